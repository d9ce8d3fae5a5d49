"""Meters, and the indexes that they showed outside any billing period."""

from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _

from common.dated import Dated
from common.fields import MonthField, VolumeField
from common.ui.forms import printable
from contracts.models import Contract, SupplyPoint
from metering.domain import COMBINED, DEDUCTED, PLAIN, SEPARATE, Factors

# A meter whose installation date is not given has simply always been there.
LONG_AGO = date(2000, 1, 1)


class Meter(Dated):
    class Arrangement(models.TextChoices):
        OWN_CHARGE = SEPARATE, _("Added, with its own basic charge")
        PARALLEL = COMBINED, _("In parallel: added, with no basic charge of its own")
        SUB_METER = DEDUCTED, _("Sub-meter in series: deducted")

    supply_point = models.ForeignKey(SupplyPoint, models.PROTECT, verbose_name=_("Supply point"), related_name="meters")
    serial = models.CharField(_("Meter number"), max_length=20, validators=[printable])
    installed_on = models.DateField(_("Installed on"))
    initial_index = VolumeField(_("Opening index"), help_text=_("The index from which the first bill here counts."))
    digits = models.PositiveSmallIntegerField(
        _("Digits on the dial"), null=True, blank=True, help_text=_("Needed to recognise a rollover past all nines.")
    )
    capacity = models.DecimalField(_("Capacity (m³/h)"), max_digits=8, decimal_places=2, null=True, blank=True)
    certified_until = MonthField(  # type: ignore[misc]
        _("Certified until"), null=True, blank=True, help_text=_("The year and month on the meter's seal.")
    )
    unmeasurable = models.BooleanField(
        _("No load meter can measure it"),
        default=False,
        help_text=_("Where the tariff says so, its capacity then counts as its hourly maximum."),
    )
    multiplier = models.PositiveIntegerField(
        _("Multiplier"), default=1, db_default=1, help_text=_("What one unit on the dial stands for, in m³.")
    )
    pressure = models.DecimalField(
        _("Supply pressure (kPa)"),
        max_digits=6,
        decimal_places=2,
        null=True,
        blank=True,
        help_text=_("Only above 2.5 kPa, and only if the meter does not correct for it by itself."),
    )
    arrangement = models.CharField(
        _("How it counts"), max_length=10, choices=Arrangement.choices, default=SEPARATE, db_default=SEPARATE
    )
    # Only a correction sets it, once the meter has been taken out and tested.
    error_percent = models.DecimalField(
        _("Error (%, fast if positive)"), max_digits=4, decimal_places=2, null=True, blank=True
    )
    removed_on = models.DateField(_("Removed on"), null=True, blank=True)
    final_index = VolumeField(_("Index at removal"), null=True, blank=True)
    # A real index from between two reading days, for a meter that went unread. Its usage is shared out by days.
    checked_on = models.DateField(_("Read by itself on"), null=True, blank=True)
    checked_index = VolumeField(_("Index on that day"), null=True, blank=True)
    search_text = models.CharField(max_length=100, editable=False, db_index=True)

    audit_omitted = ("search_text",)
    dated_fields = ("digits", "capacity", "unmeasurable", *Factors._fields)
    api_path = "meters"

    class Meta:
        verbose_name = _("Meter")
        constraints = (
            models.UniqueConstraint(
                fields=["supply_point", "search_text"], condition=models.Q(removed_on=None), name="meter_number_taken"
            ),
        )
        # For those that are due for exchange.
        indexes = (models.Index(fields=["certified_until", "installed_on"], name="meter_by_term"),)

    def __str__(self) -> str:
        return self.serial

    def as_read_on(self, day: date) -> "Meter":
        """With the dial that it had then. Digits that were not known at the time are taken to be today's."""
        then = self.as_on(day)
        return then if then.digits else self

    def factors_on(self, day: date) -> Factors:
        """Those of a period that is read on that day."""
        then = self.as_on(day)
        return Factors(then.multiplier, then.pressure, then.error_percent, then.arrangement)

    def is_deducted_on(self, day: date) -> bool:
        return self.as_on(day).arrangement == DEDUCTED

    @property
    def factors_in_words(self) -> list[str]:
        words = []
        for name, plain in PLAIN._asdict().items():
            if (value := getattr(self, name)) != plain:
                label = "" if name == "arrangement" else f"{self.column(name).verbose_name} "
                words.append(label + self.shown(name, value))
        return words

    def in_place_on(self, day: date) -> bool:
        return self.installed_on <= day and (self.removed_on is None or day < self.removed_on)


# The meters that have, or may have had, any factor.
HAS_FACTORS = ~models.Q(**PLAIN._asdict(), former_values=[])


class VacantIndex(models.Model):
    """The index last seen on a meter while its site had no contract."""

    meter = models.OneToOneField(Meter, models.CASCADE, verbose_name=_("Meter"), related_name="vacant_index")
    read_on = models.DateField(_("Reading date"))
    index = VolumeField(_("Index"))
    cause = models.CharField(_("Cause"), max_length=200, blank=True)

    audit_named_by = ("meter",)

    class Meta:
        verbose_name = _("Index with no contract")

    def __str__(self) -> str:
        return f"{self.meter} {self.index}"


class OpeningIndex(models.Model):
    """What a meter showed when a contract's holder moved in. Gas that passed before then is not theirs."""

    contract = models.ForeignKey(
        Contract, models.CASCADE, verbose_name=_("Contract"), related_name="opening_indexes", db_index=False
    )
    meter = models.ForeignKey(Meter, models.CASCADE, verbose_name=_("Meter"), related_name="opening_indexes")
    index = VolumeField(_("Index on moving in"))

    audit_named_by = ("contract", "meter")

    class Meta:
        verbose_name = _("Index on moving in")
        constraints = (models.UniqueConstraint(fields=["contract", "meter"], name="one_opening_a_meter"),)

    def __str__(self) -> str:
        return f"{self.meter} {self.index}"
