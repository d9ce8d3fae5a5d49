"""The average price of each fuel for a billing month, or the reason why there is none."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models import FeedstockFigure, Fuel, Subsidy
from common.text import in_both_languages
from contracts.selectors.catalog import Catalog
from tariffs.errors import MissingPrice
from tariffs.feedstock import USUAL_LAGS, Lags, lags_of, price_per_ton
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.text import Text
from tariffs.working import Step, round_to_ten

# Government subsidies cover contracts for less than this many m³ a year.
SUBSIDY_LIMIT = 10_000_000
CHANGEOVER_MONTHS = 3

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


def bills_priced_on(figure: FeedstockFigure, catalog: Catalog) -> list[tuple[Q, list[Month]]]:
    """For each window: the bills of the tariffs that have it, and the months that the figure prices on it."""
    codes = defaultdict(set)
    for code in catalog.versions:
        for tariff in catalog.readable(code):
            codes[lags_of(tariff)].add(code)
    # An unreadable version may have any window, so the usual one leaves out only tariffs known to have another.
    others = set().union(*codes.values()) - codes.pop(USUAL_LAGS, set())
    bills = {lags: Q(contract__tariff_code__in=sorted(each)) for lags, each in codes.items()}
    bills[USUAL_LAGS] = ~Q(contract__tariff_code__in=sorted(others)) if others else Q()
    return [(each, months) for lags, each in bills.items() if (months := figure.months_priced(lags))]


class PriceBook:
    """All prices and subsidies, read once: a few rows a month."""

    def __init__(self) -> None:
        self.by_key = {each.key: each for each in FeedstockFigure.objects.all()}
        self.subsidies = dict(Subsidy.objects.values_list("month", "yen_per_m3"))
        self._prices: dict[tuple[Month, str, Lags], FuelPrice] = {}
        self._latest: dict[tuple[Month, tuple[str, ...], Lags], dict[str, int]] = {}

    @cached_property
    def figures(self) -> dict[tuple[str, Month, str], FeedstockFigure]:
        """By basis, month and fuel: the trade figures, and the published prices of the usual window."""
        return {key[:3]: each for key, each in self.by_key.items() if each.lags == USUAL_LAGS}

    @cached_property
    def _catalog(self) -> Catalog:
        return Catalog()

    def tariffs_for(self, month: Month) -> list[Tariff]:
        """The versions that may need the month's prices. A change-over keeps one in use after the next has begun."""
        found = []
        for code in self._catalog.versions:
            earliest = self._catalog.nearest(code, (month - CHANGEOVER_MONTHS).first_day).effective_from
            found += [
                tariff
                for tariff in self._catalog.readable(code)
                if tariff.adjustment and earliest <= tariff.effective_from <= (month + 1).last_day
            ]
        return found

    def windows(self, month: Month) -> list[Lags]:
        """The usual one first, then any other that a tariff or a published price of the month has."""
        entered = {each.lags for each in self.by_key.values() if each.month == month}
        return [USUAL_LAGS, *sorted({*entered, *map(lags_of, self.tariffs_for(month))} - {USUAL_LAGS})]

    def price(self, month: Month, fuel: str, lags: Lags = USUAL_LAGS) -> FuelPrice:
        if (month, fuel, lags) not in self._prices:
            self._prices[month, fuel, lags] = self._work_out(month, fuel, lags)
        return self._prices[month, fuel, lags]

    def prices_of(self, month: Month, tariff: Tariff) -> list[FuelPrice]:
        """Of each fuel that the tariff weighs, over its own window."""
        lags = lags_of(tariff)
        return [self.price(month, fuel, lags) for fuel in tariff.fuels]

    def billable(self, month: Month, *tariffs: Tariff) -> dict[str, int]:
        """The approved prices of every fuel that these tariffs weigh. Several tariffs must share a window."""
        prices = {}
        for tariff in tariffs:
            for price in self.prices_of(month, tariff):
                if price.problem:
                    raise MissingPrice(price.problem)
                assert price.yen_per_ton
                prices[price.fuel] = price.yen_per_ton
        return prices

    def latest(self, month: Month, tariff: Tariff) -> dict[str, int]:
        """For looking ahead: the month's prices, or else the newest of the two years before it."""
        key = (month, tariff.fuels, lags_of(tariff))
        if key not in self._latest:
            months = (month - back for back in range(24))
            priced = (each for each in months if not any(price.problem for price in self.prices_of(each, tariff)))
            self._latest[key] = self.billable(next(priced, month), tariff)
        return self._latest[key]

    def steps(self, month: Month, tariff: Tariff) -> list[Step]:
        """How the tariff's fuel prices follow from trade figures; nothing for a published price."""
        clause = tariff.adjustment.average_clause if tariff.adjustment else ""
        return [price.step._replace(clause=clause) for price in self.prices_of(month, tariff) if price.step]

    def subsidy(self, month: Month, quantities: Quantities | None = None, *, excluded: bool = False) -> Decimal:
        if excluded or (quantities and quantities.annual >= SUBSIDY_LIMIT):
            return Decimal(0)
        return self.subsidies.get(month, Decimal(0))

    def figures_for(self, month: Month) -> list[FeedstockFigure]:
        windows = self.windows(month)
        return [each for each in self.by_key.values() if any(month in each.months_priced(lags) for lags in windows)]

    def _work_out(self, month: Month, fuel: str, lags: Lags) -> FuelPrice:
        window = lags.months(month)
        published = self.by_key.get((FeedstockFigure.Basis.PUBLISHED, month, fuel, lags))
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
