from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

from billing.selectors.inputs import SharedInputs
from settlements.selectors.settling import actuals as records
from settlements.selectors.settling.facts import PeriodFacts, YearFacts
from tariffs.checks import LIMIT
from tariffs.excesses import kind_of
from tariffs.forecast import project_measured
from tariffs.settlement import Actuals, Cap, YearSettlement, settle_year
from tariffs.volumes import Volume


class Projection:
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
