from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import TypeVar

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import ArrayField, RangeOperators
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from common.dated import Dated
from common.fields import MonthField, VolumeField, days_between, same_id
from common.ui.forms import printable
from contracts.models import Contract, SupplyPoint
from metering.domain import COMBINED, DEDUCTED, PLAIN, SEPARATE, Factors
from tariffs.contract_months import month_of_period
from tariffs.months import Month
from tariffs.volumes import Volume

ModelT = TypeVar("ModelT", bound=models.Model)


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


class Standing(models.Manager[ModelT]):
    """Leaves out what a correction has made void. A join does not, so it must ask for `voided=False` itself."""

    def get_queryset(self) -> models.QuerySet[ModelT]:
        return super().get_queryset().filter(voided=False)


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


class Period(models.Model):
    """The days from one reading of a supply point to the next. `usage` is null until every meter is read."""

    class CutOff(models.TextChoices):
        ENDS = "ends", _("Up to a cut-off")
        DURING = "during", _("While supply is cut off")
        RESTARTS = "restarts", _("From the restart of supply")

    supply_point = models.ForeignKey(
        SupplyPoint, models.PROTECT, verbose_name=_("Supply point"), related_name="periods", db_index=False
    )
    contract = models.ForeignKey(
        Contract, models.PROTECT, verbose_name=_("Contract"), related_name="periods", db_index=False
    )
    month = MonthField(_("Month"))
    starts_on = models.DateField(_("From"))
    ends_on = models.DateField(_("Reading date"))
    usage = VolumeField(_("Usage (m³)"), null=True)
    billed_elsewhere = models.BooleanField(_("Billed by the old system"), default=False, db_default=False)
    rescheduled = models.BooleanField(_("The regular reading date was changed"), default=False, db_default=False)
    lengthened_by_utility = models.BooleanField(
        _("The utility caused the long period"),
        default=False,
        db_default=False,
        help_text=_("A period of 36 days or more is then not prorated."),
    )
    cut_off = models.CharField(
        _("Supply cut-off"),
        max_length=8,
        choices=CutOff.choices,
        blank=True,
        default="",
        db_default="",
        editable=False,
    )
    # Its days turned out not to be its contract's. It is kept for its cancelled bills, and for its indexes.
    voided = models.BooleanField(_("Void period"), default=False, db_default=False, editable=False)

    objects = Standing["Period"]()
    with_void = models.Manager["Period"]()
    audit_named_by = ("contract", "month")

    class Meta:
        verbose_name = _("Billing period")
        constraints = (
            ExclusionConstraint(
                name="periods_never_overlap",
                expressions=[
                    (same_id("supply_point"), RangeOperators.OVERLAPS),
                    (days_between("starts_on", "ends_on"), RangeOperators.OVERLAPS),
                ],
                condition=models.Q(voided=False),
            ),
        )
        indexes = (
            models.Index(fields=["contract", "month"], name="period_by_contract"),
            models.Index(fields=["supply_point", "ends_on"], name="period_by_site"),
            models.Index(
                fields=["month", "contract"], include=["usage", "billed_elsewhere", "voided"], name="period_by_month"
            ),
        )

    def __str__(self) -> str:
        return f"{self.starts_on} – {self.ends_on}"

    def get_absolute_url(self) -> str:
        return reverse("period", args=[self.pk])

    @property
    def days(self) -> int:
        return (self.ends_on - self.starts_on).days + 1

    @property
    def contract_month(self) -> Month:
        """The month that it counts in for seasons and years. `month` is the one that it is billed in."""
        return month_of_period(self.starts_on, self.ends_on, supplied_since=self.contract.starts_on)


class Reading(models.Model):
    """One meter's share of a period. Periods never overlap, so neither do a meter's readings.

    Its figures are the dial's own. `metering.domain.usage_of` makes the period's usage of them.
    """

    period = models.ForeignKey(
        Period, models.CASCADE, verbose_name=_("Billing period"), related_name="readings", db_index=False
    )
    meter = models.ForeignKey(Meter, models.PROTECT, verbose_name=_("Meter"), related_name="readings")
    previous_index = VolumeField(_("Previous index"))
    index = VolumeField(_("Index"))
    usage = VolumeField(_("Usage (m³)"))
    at_removal = models.BooleanField(_("Index at removal"), default=False)
    # An estimated reading keeps the last real index. Its usage differs from the estimate once that is trued up.
    estimate = VolumeField(_("Estimated usage (m³)"), null=True)
    absent = models.BooleanField(_("Known absence"), default=False, db_default=False)
    # How the usage came about, where it is neither the difference of the indexes nor the estimate.
    formula = models.TextField(_("Formula"), blank=True, default="", db_default="")
    by_days = models.BooleanField(_("Shared out by days"), default=False, db_default=False)
    # As its period is.
    voided = models.BooleanField(_("Void period"), default=False, db_default=False, editable=False)

    objects = Standing["Reading"]()
    with_void = models.Manager["Reading"]()
    audit_named_by = ("meter", "period__month")

    class Meta:
        verbose_name = _("Reading")
        constraints = (models.UniqueConstraint(fields=["period", "meter"], name="one_reading_a_period"),)

    def __str__(self) -> str:
        return f"{self.meter} {self.index}"

    @property
    def is_estimated(self) -> bool:
        return self.estimate is not None

    @property
    def is_absent(self) -> bool:
        """Estimated at nought, as the customer was known to be away."""
        return self.absent and self.is_estimated

    @property
    def real_index(self) -> Volume | None:
        return None if self.is_estimated else self.index


class TrueUp(models.Model):
    """The usage that an invoiced estimate turned out to have. It waits here until its bill is issued again."""

    reading = models.OneToOneField(Reading, models.CASCADE, verbose_name=_("Reading"), related_name="true_up")
    usage = VolumeField(_("Usage (m³)"))
    formula = models.TextField(_("Formula"), blank=True)

    audit_named_by = ("reading__meter", "reading__period__month")

    class Meta:
        verbose_name = _("True-up of an estimate")

    def __str__(self) -> str:
        return f"{self.reading.meter} {self.usage}"


class LoadDay(models.Model):
    """A day's load of one meter or, with no meter, of the whole site."""

    supply_point = models.ForeignKey(
        SupplyPoint, models.PROTECT, verbose_name=_("Supply point"), related_name="load_days", db_index=False
    )
    meter = models.ForeignKey(Meter, models.PROTECT, verbose_name=_("Meter"), related_name="load_days", null=True)
    day = models.DateField(_("Date"))
    half_hourly = models.BooleanField(_("Half-hourly"), default=False)
    intervals = models.PositiveSmallIntegerField(_("Intervals recorded"))
    # 48 places, each for the interval that ends with that half hour. Hourly figures fill every second one.
    volumes = ArrayField(models.DecimalField(max_digits=13, decimal_places=6, null=True))

    audit_omitted = ("volumes",)
    audit_named_by = ("supply_point", "day")

    class Meta:
        verbose_name = _("Hourly load")
        constraints = (
            models.UniqueConstraint(
                fields=["supply_point", "day", "meter"], nulls_distinct=False, name="one_load_a_day"
            ),
        )

    def __str__(self) -> str:
        return f"{self.supply_point} {self.day}"


class HourlyMaximum(models.Model):
    """The most that a contract used in one hour of a contract month."""

    class Source(models.TextChoices):
        LOAD_METER = "load_meter", _("Load meter")
        AGREED = "agreed", _("Agreed, as the load meter failed")
        FAILED = "failed", _("No figure, as the load meter failed")

    contract = models.ForeignKey(
        Contract, models.CASCADE, verbose_name=_("Contract"), related_name="hourly_maxima", db_index=False
    )
    month = MonthField(_("Month"))
    volume = models.PositiveIntegerField(_("Actual hourly maximum (m³/h)"), null=True)
    source = models.CharField(_("Source"), max_length=10, choices=Source.choices)
    from_load = models.BooleanField(_("From the load file"), default=False, db_default=False)

    audit_named_by = ("contract", "month")

    class Meta:
        verbose_name = _("Actual hourly maximum (m³/h)")
        constraints = (
            models.UniqueConstraint(fields=["contract", "month"], name="one_maximum_a_month"),
            models.CheckConstraint(
                name="only_failures_lack_a_figure",
                condition=models.Q(source="failed", volume=None)
                | (~models.Q(source="failed") & ~models.Q(volume=None)),
            ),
        )

    def __str__(self) -> str:
        return f"{self.contract} {self.month}"


class Curtailment(models.Model):
    """An emergency curtailment (緊急調整), recorded once for all the contracts that took part."""

    starts_at = models.DateTimeField(_("Start"))
    ends_at = models.DateTimeField(_("End"))
    cause = models.CharField(_("Cause"), max_length=200)

    class Meta:
        verbose_name = _("Curtailment")
        constraints = (
            models.CheckConstraint(
                condition=models.Q(ends_at__gt=models.F("starts_at")), name="curtailment_has_length"
            ),
        )

    def __str__(self) -> str:
        return self.cause

    def get_absolute_url(self) -> str:
        return reverse("curtailment", args=[self.pk])

    @property
    def first_day(self) -> date:
        return timezone.localdate(self.starts_at)

    @property
    def last_day(self) -> date:
        return timezone.localdate(self.ends_at - timedelta(seconds=1))

    def hours_within(self, first: date, last: date) -> Fraction:
        """A period runs from 0:00 on its first day to 24:00 on its reading date."""
        zone = timezone.get_default_timezone()
        start = max(self.starts_at, datetime.combine(first, time(), zone))
        end = min(self.ends_at, datetime.combine(last + timedelta(1), time(), zone))
        return Fraction(max((end - start) // timedelta(seconds=1), 0), 3600)


class Reduction(models.Model):
    """One contract's part in a curtailment."""

    curtailment = models.ForeignKey(
        Curtailment, models.CASCADE, verbose_name=_("Curtailment"), related_name="reductions"
    )
    contract = models.ForeignKey(Contract, models.CASCADE, verbose_name=_("Contract"), related_name="reductions")
    hourly = models.DecimalField(_("Average reduction (m³/h)"), max_digits=9, decimal_places=2)

    audit_named_by = ("contract", "curtailment")

    class Meta:
        verbose_name = _("Reduction in a curtailment")
        constraints = (models.UniqueConstraint(fields=["curtailment", "contract"], name="one_reduction_a_contract"),)

    def __str__(self) -> str:
        return f"{self.contract} {self.hourly}"


class Interruption(models.Model):
    """A stop of supply (供給中止), recorded once for all the sites that it reached."""

    stopped_on = models.DateField(_("Supply stopped on"))
    restarted_on = models.DateField(
        _("Supply restarted on"),
        null=True,
        blank=True,
        help_text=_("Leave it empty until it is known. A site can have its own day."),
    )
    cause = models.CharField(_("Cause"), max_length=200)

    class Meta:
        verbose_name = _("Interruption of supply")
        constraints = (
            models.CheckConstraint(
                condition=models.Q(restarted_on__gte=models.F("stopped_on")), name="restart_follows_stop"
            ),
        )

    def __str__(self) -> str:
        return self.cause

    def get_absolute_url(self) -> str:
        return reverse("interruption", args=[self.pk])


class InterruptedSite(models.Model):
    """One supply point's part in an interruption. Without a day of its own, it restarted with the rest."""

    interruption = models.ForeignKey(
        Interruption, models.CASCADE, verbose_name=_("Interruption of supply"), related_name="sites", db_index=False
    )
    supply_point = models.ForeignKey(
        SupplyPoint, models.CASCADE, verbose_name=_("Supply point"), related_name="interruptions"
    )
    restarted_on = models.DateField(_("The site's own day of restart"), null=True, blank=True)

    audit_named_by = ("supply_point", "interruption")

    class Meta:
        verbose_name = _("Site without supply")
        constraints = (models.UniqueConstraint(fields=["interruption", "supply_point"], name="one_stop_a_site"),)

    def __str__(self) -> str:
        return str(self.supply_point)
