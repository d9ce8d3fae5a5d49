"""What has happened in some contract years, read in a fixed number of queries."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from django.db.models import BigIntegerField, FilteredRelation, Q, QuerySet
from django.db.models.functions import Coalesce

from contracts.models import Contract, ContractYear
from metering.models import HourlyMaximum, Meter, Period, Reduction, TrueUp
from settlements.models import Cause, Change, Settlement, Termination, Undertaking
from tariffs.months import Month
from tariffs.quantities import Quantities


class PeriodFacts(NamedTuple):
    """The last three are None until the period is billed."""

    month: Month
    starts_on: date
    ends_on: date
    usage: int
    unit_price: Decimal | None
    charge_before_subsidy: int | None
    charge: int | None


def read_periods(contract_ids: list[int], first: Month, last: Month) -> dict[int, list[PeriodFacts]]:
    periods = Period.objects.filter(contract__among=contract_ids, month__range=(first, last), usage__isnull=False)
    rows = periods.annotate(bill=FilteredRelation("invoices", condition=Q(invoices__cancelled=False))).values_list(
        "contract",
        "month",
        "starts_on",
        "ends_on",
        "usage",
        Coalesce("bill__unit_price", "prior_bill__unit_price"),
        Coalesce("bill__charge_before_subsidy", "prior_bill__charge_before_subsidy", output_field=BigIntegerField()),
        Coalesce("bill__charge", "prior_bill__charge", output_field=BigIntegerField()),
    )
    by_contract: dict[int, list[PeriodFacts]] = defaultdict(list)
    for contract_id, *facts in rows.order_by("ends_on"):
        by_contract[contract_id].append(PeriodFacts(*facts))
    return by_contract


@dataclass
class YearFacts:
    year: ContractYear
    periods: list[PeriodFacts] = field(default_factory=list)
    maxima: dict[Month, tuple[int | None, str]] = field(default_factory=dict)
    meters: list[Meter] = field(default_factory=list)
    previous_year: ContractYear | None = None
    next_year: ContractYear | None = None
    # The first year of a contract on another plan of the same tariff, which begins when this term ends.
    successor_year: ContractYear | None = None
    settlements: list[Settlement] = field(default_factory=list)
    undertaken: set[str] = field(default_factory=set)
    change: Change | None = None
    termination: Termination | None = None
    curtailed: bool = False
    # Months invoiced on an estimate that a real reading has overturned, and not yet issued again.
    overestimated: set[Month] = field(default_factory=set)

    @property
    def contract(self) -> Contract:
        return self.year.contract

    @property
    def following_year(self) -> ContractYear | None:
        """The tariff's "next contract period", whose quantities can waive this year's excess."""
        return self.next_year or self.successor_year

    @cached_property
    def quantities(self) -> Quantities | None:
        return self.year.quantities

    @cached_property
    def months(self) -> list[Month]:
        """The months that the year has, or will have had when it ends."""
        ends_on = self.contract.ends_on
        return [month for month in self.year.months if ends_on is None or month.first_day <= ends_on]

    @cached_property
    def by_month(self) -> dict[Month, list[PeriodFacts]]:
        by_month: dict[Month, list[PeriodFacts]] = {}
        for period in self.periods:
            by_month.setdefault(period.month, []).append(period)
        return by_month

    @cached_property
    def months_read(self) -> list[Month]:
        return list(takewhile(self.by_month.__contains__, self.months))

    @cached_property
    def months_billed(self) -> list[Month]:
        return list(takewhile(lambda m: all(each.charge is not None for each in self.by_month[m]), self.months_read))

    def usage(self, months: list[Month]) -> list[int]:
        return [sum(period.usage for period in self.by_month[month]) for month in months]

    @property
    def is_fully_billed(self) -> bool:
        final_day_read = self.termination is None or any(p.ends_on == self.contract.ends_on for p in self.periods)
        return self.months_billed == self.months and final_day_read

    @property
    def runs_to_its_end(self) -> bool:
        if self.change or self.termination is None:
            return self.change is None
        assert self.contract.ends_on
        last_reading = self.year.last_month.day(self.contract.supply_point.reading_day)
        return self.termination.cause == Cause.EXPIRY or self.contract.ends_on >= last_reading

    @property
    def open_settlement(self) -> Settlement | None:
        return next((settlement for settlement in self.settlements if settlement.is_open), None)

    def decided(self, column: str) -> Counter[str]:
        """Yen by kind, `billed` or `forgiven`, over the year's settlements so far."""
        totals: Counter[str] = Counter()
        for settlement in self.settlements:
            totals.update(getattr(settlement, column))
        return totals


def load_years(years: QuerySet[ContractYear]) -> list[YearFacts]:
    loaded = {year.pk: YearFacts(year) for year in years.select_related("contract__supply_point").order_by("pk")}
    if not loaded:
        return []
    by_contract: dict[int, list[YearFacts]] = defaultdict(list)
    for facts in loaded.values():
        by_contract[facts.year.contract_id].append(facts)
    for settlement in Settlement.objects.filter(year__among=list(loaded)).order_by("pk"):
        loaded[settlement.year_id].settlements.append(settlement)
    for year_id, kind in Undertaking.objects.filter(year__among=list(loaded)).values_list("year", "kind"):
        loaded[year_id].undertaken.add(kind)
    for change in Change.objects.filter(year__among=list(loaded)):
        loaded[change.year_id].change = change
    _add_contract_facts(by_contract)
    _add_metering(by_contract)
    return list(loaded.values())


def load_year(year: ContractYear) -> YearFacts:
    [facts] = load_years(ContractYear.objects.filter(pk=year.pk))
    return facts


def _add_contract_facts(by_contract: dict[int, list[YearFacts]]) -> None:
    for other in ContractYear.objects.filter(contract__among=list(by_contract)):
        for facts in by_contract[other.contract_id]:
            if other.first_month - facts.year.last_month == 1:
                facts.next_year = other
            elif facts.year.first_month - other.last_month == 1:
                facts.previous_year = other
    expiring: dict[int, YearFacts] = {}
    for termination in Termination.objects.filter(contract__among=list(by_contract)):
        for facts in by_contract[termination.contract_id]:
            if facts.contract.ends_on and Month.of(facts.contract.ends_on) in facts.year.months:
                facts.termination = termination
                if termination.cause == Cause.EXPIRY and termination.successor_id:
                    expiring[termination.successor_id] = facts
    for other in ContractYear.objects.filter(contract__in=expiring).select_related("contract"):
        facts = expiring[other.contract_id]
        if other.contract.tariff_code == facts.contract.tariff_code and other.first_month - facts.year.last_month == 1:
            facts.successor_year = other


def _add_metering(by_contract: dict[int, list[YearFacts]]) -> None:
    ids, everything = list(by_contract), [facts for years in by_contract.values() for facts in years]
    first, last = min(each.year.first_month for each in everything), max(each.year.last_month for each in everything)
    periods = read_periods(ids, first, last)
    meters = defaultdict(list)
    sites = [facts.contract.supply_point_id for facts in everything]
    for meter in Meter.objects.filter(supply_point__among=sites):
        meters[meter.supply_point_id].append(meter)
    maxima: dict[int, dict[Month, tuple[int | None, str]]] = defaultdict(dict)
    recorded = HourlyMaximum.objects.filter(contract__among=ids, month__range=(first, last))
    for contract_id, month, volume, source in recorded.values_list("contract", "month", "volume", "source"):
        maxima[contract_id][month] = (volume, source)
    for facts in everything:
        year = facts.year
        facts.periods = [
            each for each in periods[year.contract_id] if year.first_month <= each.month <= year.last_month
        ]
        facts.meters, facts.maxima = meters[facts.contract.supply_point_id], maxima[year.contract_id]
    waiting = TrueUp.objects.filter(reading__period__contract__among=ids)
    for contract_id, month in waiting.values_list("reading__period__contract", "reading__period__month"):
        for facts in by_contract[contract_id]:
            facts.overestimated.add(month)
    for reduction in Reduction.objects.filter(contract__among=ids).select_related("curtailment"):
        for facts in by_contract[reduction.contract_id]:
            if facts.periods and reduction.curtailment.hours_within(
                facts.periods[0].starts_on, facts.periods[-1].ends_on
            ):
                facts.curtailed = True
