from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import MonthField
from tariffs.months import Month


class Fuel(models.TextChoices):
    LNG = "lng", "LNG"
    LPG = "lpg", "LPG"
    PROPANE = "propane", _("Propane")


class FeedstockFigure(models.Model):
    """One month's trade quantity and value, or the published three-month price for one billing month."""

    class Basis(models.TextChoices):
        TRADE = "trade", _("Trade statistics")
        PUBLISHED = "published", _("Published price")

    basis = models.CharField(_("Basis"), max_length=10, choices=Basis.choices)
    month = MonthField(_("Month"))
    fuel = models.CharField(_("Fuel"), max_length=10, choices=Fuel.choices)
    tons = models.PositiveBigIntegerField(_("Quantity (t)"), null=True)
    thousand_yen = models.PositiveBigIntegerField(_("Value (thousand yen)"), null=True)
    yen_per_ton = models.PositiveIntegerField(_("Yen per ton"), null=True)
    approved = models.BooleanField(_("Approved"), default=False)
    entered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Entered by"), null=True, related_name="+"
    )

    audit_named_by = ("fuel", "month")

    class Meta:
        verbose_name = _("Feedstock price")
        constraints = (
            models.UniqueConstraint(fields=["month", "basis", "fuel"], name="one_figure_a_month"),
            models.CheckConstraint(
                name="figure_is_whole",
                condition=models.Q(basis="published", yen_per_ton__isnull=False, yen_per_ton__gt=0)
                | models.Q(basis="trade", tons__isnull=False, tons__gt=0, thousand_yen__isnull=False),
            ),
        )

    def __str__(self) -> str:
        return f"{self.fuel} {self.month}"

    @property
    def values(self) -> tuple[int | None, ...]:
        return self.tons, self.thousand_yen, self.yen_per_ton

    @property
    def billing_months(self) -> list[Month]:
        """The months whose bills this figure prices."""
        return [self.month] if self.basis == self.Basis.PUBLISHED else [self.month + lag for lag in (3, 4, 5)]


class Subsidy(models.Model):
    month = MonthField(_("Reading month"))
    yen_per_m3 = models.DecimalField(_("Yen per m³, with tax"), max_digits=5, decimal_places=2)

    audit_named_by = ("month",)

    class Meta:
        verbose_name = _("Subsidy")
        constraints = (models.UniqueConstraint(fields=["month"], name="one_subsidy_a_month"),)

    def __str__(self) -> str:
        return f"{self.month} {self.yen_per_m3}"
