"""A running year's outlook, by the same code that settles it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from billing.selectors.inputs import SharedInputs
from settlements.domain import DeclaredExcess
from settlements.selectors.settling import actuals as records
from settlements.selectors.settling.assessment import finding_row, still_to_bill
from settlements.selectors.settling.facts import PeriodFacts, YearFacts
from settlements.selectors.settling.remedy_costs import basic_charges_of_raising, mid_term_change, with_tax
from tariffs.checks import LIMIT
from tariffs.errors import TariffError
from tariffs.excesses import kind_of
from tariffs.forecast import Remedy, pace, project_hourly, project_measured, project_usage, recent_pace, remedies
from tariffs.settlement import Actuals, Cap, YearSettlement, settle_year
from tariffs.volumes import Volume, stored


class OwnFigures(NamedTuple):
    """What sales expect of the remaining months, in place of the trend."""

    usage: Sequence[int]
    max_hourly: int | None = None


class _Projection:
    """Settles the year for any usage of its remaining months, priced at the latest feedstock prices."""

    def __init__(self, shared: SharedInputs, facts: YearFacts) -> None:
        self.shared, self.facts, self.months = shared, facts, facts.year.months
        self.tariff = records.tariff_in(shared, facts, facts.year.last_month)
        self.versions = records.versions_of(shared, facts, self.months)
        self.peak_season_tariff = records.peak_season_tariff(shared, facts, self.months)
        self.so_far = records.actuals_of(facts, self.tariff, facts.months_read, self.versions)
        self.own_prices = facts.own_prices(self.months)
        self.declared = {
            name: quantity for each in self.versions for name, quantity in records.measured_in(facts, each).items()
        }
        self.uncapped: records.Blocked | None = None
        self._periods: dict[tuple[int, Volume], list[PeriodFacts]] = {}
        self._general: dict[PeriodFacts, int] = {}

    def periods(self, position: int, usage: Volume) -> list[PeriodFacts]:
        if (position, usage) not in self._periods:
            month, read_on = self.months[position], self.facts.contract.supply_point.regular_reading
            expected = PeriodFacts(month, read_on(month - 1) + timedelta(1), read_on(month), usage, None, None, None)
            known = self.facts.by_month.get(month, [expected])
            self._periods[position, usage] = [self._priced(period) for period in known]
        return self._periods[position, usage]

    def charges(self, usage: Sequence[Volume]) -> int:
        by_month = (self.periods(position, volume) for position, volume in enumerate(usage))
        return sum(period.charge_before_subsidy or 0 for periods in by_month for period in periods)

    def with_net_cost(self, remedy: Remedy) -> dict[str, Any]:
        if remedy.action == "raise_next_year":
            added = basic_charges_of_raising(self.tariff, self.facts, remedy.kind, remedy.volume)
            remedy = remedy._replace(charges=added)
        return remedy._asdict() | {"net": remedy.charges - with_tax(self.tariff, remedy.avoids)}

    def _priced(self, period: PeriodFacts) -> PeriodFacts:
        if period.charge is not None:
            return period
        contract = self.facts.contract
        bill = records.price_period(
            self.shared,
            self.facts,
            period,
            versions=self.shared.catalog.versions[contract.tariff_code],
            plan=contract.plan,
            quantities=self.facts.quantities,
            ahead=True,
        )
        return period._replace(unit_price=bill.unit_price, charge_before_subsidy=bill.charge, charge=bill.charge)

    def _cap(self, periods: list[PeriodFacts]) -> Cap:
        try:
            for period in (period for period in periods if period not in self._general):
                self._general[period] = records.general_charge(self.shared, self.facts, period, ahead=True)
        except records.Blocked as blocked:
            self.uncapped = blocked
            return Cap(0, LIMIT)
        return Cap(
            sum(each.charge_before_subsidy or 0 for each in periods), sum(map(self._general.__getitem__, periods))
        )

    def _measured(self, usage: Sequence[Volume], ceilings: Mapping[str, int]) -> dict[str, list[int | None]]:
        read, measured = len(self.so_far.usage), {}
        for name, quantity in self.declared.items():
            figures = project_measured(quantity, self.so_far.measured.get(name, [None] * read), usage)
            ceiling = ceilings.get(kind_of(name), LIMIT)
            measured[name] = [*figures[:read], *(each and min(each, ceiling) for each in figures[read:])]
        return measured

    def settle(
        self,
        usage: Sequence[Volume],
        hourly: Sequence[int | None],
        raised: frozenset[str],
        ceilings: Mapping[str, int] | None = None,
    ) -> YearSettlement:
        """`ceilings` hold declared quantities down in the remaining months, by their kind of excess."""
        facts = self.facts
        assert facts.quantities
        by_month = [self.periods(position, volume) for position, volume in enumerate(usage)]
        prices = [periods[0].unit_price or Decimal(0) for periods in by_month]
        measured = self._measured(usage, ceilings or {})
        actuals = Actuals(usage, hourly, prices, versions=self.versions, measured=measured, own_prices=self.own_prices)
        actuals = records.with_waivers(self.shared, facts, self.tariff, actuals)
        actuals = replace(actuals, raised_next_year=actuals.raised_next_year | raised)
        every_period = [period for periods in by_month for period in periods]
        return settle_year(
            self.tariff,
            facts.contract.plan,
            facts.quantities,
            actuals,
            lambda: self._cap(every_period),
            peak_season_tariff=self.peak_season_tariff,
        )


def can_forecast(shared: SharedInputs, facts: YearFacts) -> bool:
    tariff = records.tariff_in(shared, facts, facts.year.last_month)
    has_plan = facts.terms.has("monthly")
    return bool(has_plan and tariff.settlement and facts.runs_to_its_end and not facts.contract.voided)


def outlook(
    shared: SharedInputs,
    facts: YearFacts,
    *,
    with_working: bool = False,
    with_change: bool = False,
    own: OwnFigures | None = None,
) -> dict[str, Any]:
    """Plain JSON. `at_risk` is what the year would still be billed; None, with a `problem`, if that cannot be told.

    A remedy's `net` is what the customer pays more in all, with tax. Pricing a mid-term change reads last year too,
    so it is left out unless asked for.
    """
    quantities, projection = facts.quantities, _Projection(shared, facts)
    assert quantities
    read, tariff = facts.months_read, projection.tariff
    so_far = projection.so_far
    usage, hourly = project_usage(quantities, so_far.usage), project_hourly(so_far.max_hourly)
    if own:
        usage = [*so_far.usage, *own.usage]
        if own.max_hourly is not None:
            hourly = [*so_far.max_hourly, *[own.max_hourly] * len(own.usage)]
    result: dict[str, Any] = {
        "usage": [stored(each) for each in usage],
        "months_read": len(read),
        "pace": int(pace(quantities, so_far.usage) * 100),
        "peak_months": list(tariff.peak_months),
        "at_risk": None,
    }
    if projection.declared:
        result["declared"] = {
            kind_of(name): DeclaredExcess.of(each).to_json() for name, each in projection.declared.items()
        }
    cost = partial(still_to_bill, facts)
    try:
        expected = projection.settle(usage, hourly, frozenset())
        found = remedies(
            tariff,
            quantities,
            usage,
            hourly,
            months_known=len(read),
            expected=expected,
            settle=projection.settle,
            cost=cost,
            held_to=lambda kind, figure: projection.settle(usage, hourly, frozenset(), {kind: figure}),
            charges=projection.charges,
        )
        open_to_them = [each for each in found if not (each.action == "raise_next_year" and facts.next_year)]
        priced = [projection.with_net_cost(each) for each in open_to_them]
        if with_change and cost(expected):
            result["change"] = mid_term_change(shared, facts, usage, hourly, expected)
        # A good spring would hide a collapse in summer until the year was nearly over.
        if not own and (recent := recent_pace(quantities, so_far.usage)) is not None:
            yen = cost(projection.settle(project_usage(quantities, so_far.usage, recent), hourly, frozenset()))
            if yen > cost(expected):
                result["recent"] = {"pace": int(recent * 100), "at_risk": yen}
    except TariffError as error:
        return result | {"problem": list(error.text)}
    result |= {
        "at_risk": cost(expected),
        "total": expected.total,
        "billed": facts.decided("billed").total(),
        "tests": [finding_row(finding) for finding in expected.findings.values()],
        "remedies": priced,
        "before_tax": with_tax(tariff, 100) != 100,
        "uncapped": projection.uncapped is not None,
    }
    return result | {"working": expected.steps} if with_working else result
