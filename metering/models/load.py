"""Hourly load, and each month's maximum."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import MonthField
from contracts.models import Contract, SupplyPoint
from metering.models.meters import Meter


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
        indexes = (models.Index(fields=["month", "contract"], name="maximum_by_month"),)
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
