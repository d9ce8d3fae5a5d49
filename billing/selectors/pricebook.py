"""The three-month price of each fuel for a billing month, or the reason why there is none."""

from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from billing.models import FeedstockFigure, Fuel, Subsidy
from common.text import in_both_languages
from tariffs.errors import MissingPrice
from tariffs.feedstock import price_per_ton, price_window
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.text import Text
from tariffs.working import Step, round_to_ten

# Government subsidies cover contracts for less than this many m³ a year.
SUBSIDY_LIMIT = 10_000_000

_MISSING = _("The %(fuel)s price for %(month)s (trade of %(first)s to %(last)s) has not been entered.")
_UNAPPROVED = _("The %(fuel)s price for %(month)s is awaiting approval.")
_CONFLICT = _("For %(month)s, the published %(fuel)s price (%(published)s) differs from the trade figures (%(trade)s).")


@dataclass(frozen=True)
class FuelPrice:
    fuel: str
    yen_per_ton: int | None = None
    step: Step | None = None
    # Why it cannot be billed on; an unapproved price has both a figure and a problem.
    problem: Text | None = None

    @property
    def name(self) -> str:
        return str(Fuel(self.fuel).label)


class PriceBook:
    """All prices and subsidies, read once: a few rows a month."""

    def __init__(self) -> None:
        self.figures = {(each.basis, each.month, each.fuel): each for each in FeedstockFigure.objects.all()}
        self.subsidies = dict(Subsidy.objects.values_list("month", "yen_per_m3"))
        self._prices: dict[tuple[Month, str], FuelPrice] = {}
        self._latest: dict[tuple[Month, tuple[str, ...]], dict[str, int]] = {}

    def price(self, month: Month, fuel: str) -> FuelPrice:
        if (month, fuel) not in self._prices:
            self._prices[month, fuel] = self._work_out(month, fuel)
        return self._prices[month, fuel]

    def billable(self, month: Month, *tariffs: Tariff) -> dict[str, int]:
        """The approved prices of every fuel that these tariffs weigh."""
        prices = {}
        for fuel in dict.fromkeys(fuel for tariff in tariffs for fuel in tariff.fuels):
            price = self.price(month, fuel)
            if price.problem:
                raise MissingPrice(price.problem)
            assert price.yen_per_ton
            prices[fuel] = price.yen_per_ton
        return prices

    def latest(self, month: Month, tariff: Tariff) -> dict[str, int]:
        """For looking ahead: the month's prices, or else the newest of the two years before it."""
        key = (month, tariff.fuels)
        if key not in self._latest:
            months = (month - back for back in range(24))
            priced = (each for each in months if not any(self.price(each, fuel).problem for fuel in tariff.fuels))
            self._latest[key] = self.billable(next(priced, month), tariff)
        return self._latest[key]

    def steps(self, month: Month, tariff: Tariff) -> list[Step]:
        """How the tariff's fuel prices follow from trade figures; nothing for a published price."""
        clause = tariff.adjustment.average_clause if tariff.adjustment else ""
        return [step._replace(clause=clause) for fuel in tariff.fuels if (step := self.price(month, fuel).step)]

    def subsidy(self, month: Month, quantities: Quantities | None = None, *, excluded: bool = False) -> Decimal:
        if excluded or (quantities and quantities.annual >= SUBSIDY_LIMIT):
            return Decimal(0)
        return self.subsidies.get(month, Decimal(0))

    def figures_for(self, month: Month) -> list[FeedstockFigure]:
        return [figure for figure in self.figures.values() if month in figure.billing_months]

    def _work_out(self, month: Month, fuel: str) -> FuelPrice:
        window = price_window(month)
        published = self.figures.get((FeedstockFigure.Basis.PUBLISHED, month, fuel))
        trade = [figure for each in window if (figure := self.figures.get((FeedstockFigure.Basis.TRADE, each, fuel)))]
        facts = {"fuel": Fuel(fuel).label, "month": month, "first": window[0], "last": window[-1]}
        used, price, step = [], None, None
        if len(trade) == len(window):
            used = trade
            price, step = price_per_ton((each.tons or 0, each.thousand_yen or 0) for each in trade)
            step = step._replace(key=f"price_per_ton_{fuel}")
        if published and published.yen_per_ton:
            if price is not None and price != round_to_ten(published.yen_per_ton):
                conflict = in_both_languages(
                    _CONFLICT, published=f"{published.yen_per_ton:,}", trade=f"{price:,}", **facts
                )
                return FuelPrice(fuel, problem=conflict)
            used, price = [*used, published], price or published.yen_per_ton
        if price is None:
            return FuelPrice(fuel, problem=in_both_languages(_MISSING, **facts))
        approved = all(figure.approved for figure in used)
        return FuelPrice(fuel, price, step, None if approved else in_both_languages(_UNAPPROVED, **facts))
