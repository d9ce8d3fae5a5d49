"""Billing periods, and the readings that give them their usage."""

from typing import TypeVar

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import RangeOperators
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from common.fields import MonthField, VolumeField, days_between, same_id
from contracts.models import Contract, SupplyPoint
from metering.models.meters import Meter
from tariffs.contract_months import month_of_period
from tariffs.months import Month
from tariffs.volumes import Volume

ModelT = TypeVar("ModelT", bound=models.Model)


class Standing(models.Manager[ModelT]):
    """Leaves out what a correction has made void. A join does not, so it must ask for `voided=False` itself."""

    def get_queryset(self) -> models.QuerySet[ModelT]:
        return super().get_queryset().filter(voided=False)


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
