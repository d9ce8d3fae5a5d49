"""The rate plan, hourly maximum and take with the lowest expected total.

The search rests on how the total moves:

- In the take it is piecewise linear, so only the ends and the corners need trying: each scenario's annual volume, and
  the take at which its overlapping shortfalls stop falling.
- In the hourly maximum only the hourly excess ever falls. So a range costs at least its lowest point's total with its
  highest point's excess, and a range whose bound is no better than the best so far is dropped whole.
- Settlements only add, so a range whose bills alone are no better is dropped before any is worked out.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

from tariffs.bill import Bill
from tariffs.eligibility import check_quantities
from tariffs.planning.estimates import Offer, Outlook, assumed_actuals, year_bills, year_settlement
from tariffs.planning.reach import hourly_range, least_take
from tariffs.planning.scenarios import SCENARIOS
from tariffs.quantities import Quantities
from tariffs.settlement import HOURLY, OVERLAPPING, YearSettlement, settle_excesses


@dataclass(frozen=True)
class Choice:
    offer: Offer
    quantities: Quantities
    expected: Fraction


def weighted_outlooks(outlook: Outlook, weights: Mapping[str, int]) -> list[tuple[Fraction, Outlook]]:
    """Subsidies are left out: they are the same on every plan."""
    total, unsubsidised = sum(weights.values()), replace(outlook, subsidies={})
    return [
        (Fraction(weights[scenario.key], total), scenario.applied_to(unsubsidised))
        for scenario in SCENARIOS
        if weights.get(scenario.key)
    ]


class PlanCosts:
    """One plan's expected total for any hourly maximum and take, on fixed monthly volumes.

    `floor` is the least hourly maximum that last year's excess leaves open, and `brought_back` a waived excess that
    this plan makes due.
    """

    def __init__(
        self,
        offer: Offer,
        monthly: Sequence[int],
        outlooks: list[tuple[Fraction, Outlook]],
        floor: int = 0,
        declared: Mapping[str, int] | None = None,
        brought_back: int = 0,
    ) -> None:
        self.offer = offer
        self.monthly = tuple(monthly)
        self.outlooks = outlooks
        self.floor = floor
        self.brought_back = brought_back
        self.first_month, self.annual = outlooks[0][1].first_month, sum(monthly)
        self.tariff = offer.tariff_in(self.first_month)
        self.takes = range(least_take(self.tariff, offer.plan_id, self.annual), self.annual + 1)
        self.declared = dict(declared or {})
        months = (self.first_month + offset for offset in range(12))
        self.has_take = any("take" in offer.tariff_in(month).asks_for(offer.plan_id) for month in months)
        if not self.has_take:
            self.takes = range(1)
        self.bills = cache(self._bills)
        self.settlement = cache(self._settlement)
        self.best_at = cache(self._best_at)

    def quantities(self, hourly: int, take: int) -> Quantities:
        return Quantities.of(self.first_month, hourly, self.monthly, take if self.has_take else None, self.declared)

    def _bills(self, scenario: int, hourly: int) -> list[Bill]:
        return year_bills(self.offer, self.quantities(hourly, 0), self.outlooks[scenario][1])

    def _settlement(self, scenario: int, hourly: int, take: int) -> YearSettlement:
        outlook = self.outlooks[scenario][1]
        return year_settlement(self.offer, self.quantities(hourly, take), outlook, self.bills(scenario, hourly))

    def _mean(self, amount_in: Callable[[int], int]) -> Fraction:
        return sum((weight * amount_in(i) for i, (weight, _outlook) in enumerate(self.outlooks)), Fraction(0))

    def charges(self, hourly: int) -> Fraction:
        return self.brought_back + self._mean(lambda i: sum(bill.charge for bill in self.bills(i, hourly)))

    def expected(self, hourly: int, take: int) -> Fraction:
        return self.charges(hourly) + self._mean(lambda i: self.settlement(i, hourly, take).total)

    def hourly_excess(self, hourly: int) -> Fraction:
        tariff = self.offer.tariff_in(self.first_month + 11)
        if not (tariff.settlement and tariff.settlement.hourly_excess):
            return Fraction(0)
        quantities = self.quantities(hourly, 0)

        def excess_in(scenario: int) -> int:
            actuals = assumed_actuals(self.offer, quantities, self.outlooks[scenario][1])
            return settle_excesses(tariff, self.offer.plan_id, quantities, actuals).amount(HOURLY)

        return self._mean(excess_in)

    def _corners(self, scenario: int, hourly: int) -> Iterable[int]:
        def overlapping(take: int) -> int:
            return max(map(self.settlement(scenario, hourly, take).amount, OVERLAPPING))

        yield sum(self.outlooks[scenario][1].usage)
        if overlapping(self.takes[0]) > (lowest := overlapping(self.takes[-1])):
            flat_from = self.takes[bisect_left(self.takes, True, key=lambda take: overlapping(take) == lowest)]
            yield from (flat_from - 1, flat_from)

    def _best_at(self, hourly: int) -> Choice:
        corners = {take for i in range(len(self.outlooks)) for take in self._corners(i, hourly) if take in self.takes}
        expected, take = min((self.expected(hourly, take), take) for take in corners | {self.takes[0], self.takes[-1]})
        return Choice(self.offer, self.quantities(hourly, take), expected)

    def hourlies(self, at_least: int) -> range:
        """The eligible hourly maxima from `at_least` up to where no scenario exceeds it."""
        least, greatest = hourly_range(self.tariff, self.offer.plan_id, self.annual)
        first = max(least, at_least, self.floor, 1)
        last = max(first, *(outlook.peak_hourly for _weight, outlook in self.outlooks))
        if not self.takes or not all(
            condition.holds
            for condition in check_quantities(self.tariff, self.offer.plan_id, self.quantities(first, self.takes[0]))
        ):
            return range(0)
        return range(first, min(last, greatest or last) + 1)


def best_contract(plans: Iterable[PlanCosts], *, at_least_hourly: int) -> Choice | None:
    """Of equals, the earlier plan, then the lower hourly maximum, then the lower take."""
    best: Choice | None = None
    for costs in plans:
        waiting = [costs.hourlies(at_least_hourly)]
        while waiting:
            if not (hourlies := waiting.pop()):
                continue
            if best and costs.charges(hourlies[0]) >= best.expected:
                continue
            lowest = costs.best_at(hourlies[0])
            if best is None or lowest.expected < best.expected:
                best = lowest
            bound = lowest.expected - costs.hourly_excess(hourlies[0]) + costs.hourly_excess(hourlies[-1])
            if len(hourlies) > 1 and bound < best.expected:
                middle = len(hourlies) // 2
                waiting += [hourlies[middle:], hourlies[:middle]]
    return best
