"""One version of a worksheet against what the customer pays now."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from tariffs.planning.estimates import Estimate, Outlook, estimate
from tariffs.planning.fuels import payback_years
from tariffs.planning.savings import Cost, Present
from tariffs.planning.usage import shared_out
from tariffs.text import Text
from worksheets.domain.analysis import Analysis

PRICE_PERCENTS = (80, 90, 100, 110, 120)
FEEDSTOCK_PERCENTS = (80, 100, 120)
# A plan this close to the gas that is needed, in percent, is taken as it stands.
SAME_VOLUME = 1


@dataclass(frozen=True)
class Saving:
    """`outlay` is the investment less any grant. `is_entered` is false when the comparison is with our own prices."""

    analysis: Analysis
    present: Present
    outlay: int | None = None
    is_entered: bool = True

    @property
    def volume_differs(self) -> bool:
        needed, planned = self.present.gas, self.analysis.estimate.usage
        return needed is not None and abs(planned - needed) * 100 > needed * SAME_VOLUME

    @cached_property
    def _outlook(self) -> Outlook:
        """Both sides must do the same work, so a plan for another volume is priced on the gas that is needed."""
        outlook = self.analysis.outlook
        if not self.volume_differs:
            return outlook
        shape = outlook.usage if any(outlook.usage) else [1] * 12
        return replace(outlook, usage=tuple(shared_out(self.present.gas or 0, shape)))

    def _priced(self, outlook: Outlook) -> Estimate:
        return estimate(self.analysis.offer, self.analysis.quantities, outlook)

    @cached_property
    def gas(self) -> Estimate:
        return self._priced(self._outlook) if self.volume_differs else self.analysis.estimate

    @property
    def yen(self) -> int:
        return self.present.saving(self.gas.total)

    @property
    def extra(self) -> int:
        return -self.yen

    @property
    def after(self) -> int:
        return self.present.total - self.yen

    @property
    def percent(self) -> Decimal | None:
        return Decimal(self.yen * 1000 // self.present.total).scaleb(-1) if self.yen > 0 else None

    @property
    def payback(self) -> Decimal | None:
        return payback_years(self.outlay, self.yen) if self.outlay is not None else None

    @property
    def co2_cut(self) -> Decimal | None:
        return self.present.co2[0] - self.present.co2[1] if self.present.co2 else None

    @property
    def break_even(self) -> Decimal | None:
        return self.present.break_even(self.gas.total)

    @property
    def feedstock_percents(self) -> tuple[int, ...]:
        """Another retailer's prices follow the feedstock as ours do, so there it changes little."""
        return FEEDSTOCK_PERCENTS if self.present.gas is not None and self.analysis.tariff.adjustment else (100,)

    @cached_property
    def by_prices(self) -> list[tuple[int, Decimal, list[int]]]:
        """For each percentage of today's price: that price, and the saving at each of `feedstock_percents`."""
        if not self.is_entered:
            return []
        bills = [self._bill_at(percent) for percent in self.feedstock_percents]
        moved = ((percent, self.present.at_percent(percent)) for percent in PRICE_PERCENTS)
        return [
            (percent, round(Decimal(present.costs[0].price), 2), [present.saving(bill) for bill in bills])
            for percent, present in moved
        ]

    def _bill_at(self, percent: int) -> int:
        """Less the part of the change that falls on gas which they would have bought anyway."""
        feedstock = {fuel: price * percent // 100 for fuel, price in self._outlook.feedstock.items()}
        moved = self._priced(replace(self._outlook, feedstock=feedstock))
        change = moved.charges - self.gas.charges
        return moved.total - change * self.present.gas_now // max(moved.usage, 1)


def saving_on_own_plans(analysis: Analysis) -> Saving | None:
    """Against today's contract, or else the general tariff."""
    priced = {option.role: option.estimate for option in analysis.options}
    if "current" in priced:
        label, year = Text("現在のご契約", "Today's contract"), priced["current"]
    else:
        label, year = Text("一般料金", "General tariff"), priced.get("general")
    if year is None:
        return None
    due = Cost(Text("免除した精算額の再請求", "Waived excess that falls due"), analysis.brought_back)
    return Saving(analysis, Present(label, (Cost(label, year.total),), (due,) if due.yen else ()), is_entered=False)
