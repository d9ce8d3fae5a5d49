from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.fields import MonthField
from tariffs.feedstock import USUAL_LAGS, Lags
from tariffs.months import Month


class Fuel(models.TextChoices):
    LNG = "lng", "LNG"
    LPG = "lpg", "LPG"
    PROPANE = "propane", _("Propane")
    BUTANE = "butane", _("Butane")


def window_title(month: Month, lags: Lags) -> str:
    first, last = formatting.month(month - lags.first), formatting.month(month - lags.last)
    return _("average of %(first)s to %(last)s") % {"first": first, "last": last}


class FeedstockFigure(models.Model):
    """One month's trade quantity and value, or the published average price for one billing month."""

    class Basis(models.TextChoices):
        TRADE = "trade", _("Trade statistics")
        PUBLISHED = "published", _("Published price")

    basis = models.CharField(_("Basis"), max_length=10, choices=Basis.choices)
    month = MonthField(_("Month"))
    fuel = models.CharField(_("Fuel"), max_length=10, choices=Fuel.choices)
    tons = models.PositiveBigIntegerField(_("Quantity (t)"), null=True)
    thousand_yen = models.PositiveBigIntegerField(_("Value (thousand yen)"), null=True)
    yen_per_ton = models.PositiveIntegerField(_("Yen per ton"), null=True)
    # A published price is the average of these months only, and prices no tariff with another window.
    first_lag = models.PositiveSmallIntegerField(
        _("First month of the average (months before)"), default=USUAL_LAGS.first, db_default=USUAL_LAGS.first
    )
    last_lag = models.PositiveSmallIntegerField(
        _("Last month of the average (months before)"), default=USUAL_LAGS.last, db_default=USUAL_LAGS.last
    )
    approved = models.BooleanField(_("Approved"), default=False)
    entered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("Entered by"), null=True, related_name="+"
    )

    audit_named_by = ("fuel", "month")

    class Meta:
        verbose_name = _("Feedstock price")
        constraints = (
            models.UniqueConstraint(
                fields=["month", "basis", "fuel", "first_lag", "last_lag"], name="one_figure_a_month"
            ),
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
    def lags(self) -> Lags:
        return Lags(self.first_lag, self.last_lag)

    @property
    def key(self) -> tuple[str, Month, str, Lags]:
        return self.basis, self.month, self.fuel, self.lags

    @property
    def title(self) -> str:
        title = f"{self.get_fuel_display()} {formatting.month(self.month)}"
        return title if self.lags == USUAL_LAGS else f"{title} ({window_title(self.month, self.lags)})"

    @property
    def billing_months(self) -> list[Month]:
        """The months whose bills this figure prices: for trade figures, on the usual window."""
        return self.months_priced(self.lags)

    def months_priced(self, lags: Lags) -> list[Month]:
        """On tariffs with that window."""
        if self.basis == self.Basis.PUBLISHED:
            return [self.month] if lags == self.lags else []
        return [self.month + lag for lag in range(lags.last, lags.first + 1)]


class Subsidy(models.Model):
    month = MonthField(_("Reading month"))
    yen_per_m3 = models.DecimalField(_("Yen per m³, with tax"), max_digits=5, decimal_places=2)

    audit_named_by = ("month",)

    class Meta:
        verbose_name = _("Subsidy")
        constraints = (models.UniqueConstraint(fields=["month"], name="one_subsidy_a_month"),)

    def __str__(self) -> str:
        return f"{self.month} {self.yen_per_m3}"
