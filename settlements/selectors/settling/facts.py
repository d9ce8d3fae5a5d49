"""What has happened in some contract years, read in a fixed number of queries."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import cache, cached_property
from itertools import takewhile
from typing import NamedTuple

from django.db.models import BigIntegerField, Case, F, FilteredRelation, Q, QuerySet, When
from django.db.models.functions import Coalesce

from contracts.models import Contract, ContractYear, Suspension
from metering.models import HourlyMaximum, Meter, Period, Reading, Reduction, TrueUp
from metering.selectors.interruptions import outages_at
from metering.selectors.load import SiteLoad, load_of
from settlements.models import Cause, Change, EnteredActual, Settlement, Termination, Undertaking
from settlements.selectors.life.terms import first_agreed_ends
from tariffs.contract_months import month_of_day, month_of_period
from tariffs.months import Month
from tariffs.outages import Outage
from tariffs.quantities import Quantities
from tariffs.volumes import Volume, volume


class PeriodFacts(NamedTuple):
    """`month` is the one that it is billed in. Its price and charges are None until it is billed."""

    month: Month
    starts_on: date
    ends_on: date
    usage: Volume
    unit_price: Decimal | None
    charge_before_subsidy: int | None
    charge: int | None
    rescheduled: bool = False
    lengthened_by_utility: bool = False
    cut_off: str = ""


def read_periods(contract_ids: list[int], first: Month, last: Month) -> dict[int, list[PeriodFacts]]:
    periods = Period.objects.filter(contract__among=contract_ids, month__range=(first, last), usage__isnull=False)
    nothing = Case(When(free_month__isnull=False, then=0))
    rows = periods.annotate(bill=FilteredRelation("invoices", condition=Q(invoices__cancelled=False))).values_list(
        "contract",
        "month",
        "starts_on",
        "ends_on",
        "usage",
        Coalesce("bill__unit_price", "free_month__unit_price", "prior_bill__unit_price"),
        Coalesce(
            "bill__charge_before_subsidy", "prior_bill__charge_before_subsidy", nothing, output_field=BigIntegerField()
        ),
        Coalesce("bill__charge", "prior_bill__charge", nothing, output_field=BigIntegerField()),
        "rescheduled",
        "lengthened_by_utility",
        "cut_off",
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
    suspensions: list[Suspension] = field(default_factory=list)
    reductions: list[Reduction] = field(default_factory=list)
    # By site. Only pricing needs them, so they are read when first asked for, for all the years together.
    read_outages: Callable[[], Mapping[int, list[Outage]]] = dict
    # The contract's own, or else the last of a contract on the same tariff that ended here the day before.
    previous_year: ContractYear | None = None
    next_year: ContractYear | None = None
    # The first year of a contract on another plan of the same tariff, which begins when this term ends.
    successor_year: ContractYear | None = None
    # The years that mid-term changes have begun within the twelve months after this one.
    changed_following: list[ContractYear] = field(default_factory=list)
    # The month in which the customer may leave freely: the last, or after a mid-term change the one first agreed.
    first_agreed_end: Month | None = None
    # The last month of the contract's last year, and the contract month of its last day of supply.
    agreed_until: Month | None = None
    supplied_until: Month | None = None
    settlements: list[Settlement] = field(default_factory=list)
    undertaken: set[str] = field(default_factory=set)
    change: Change | None = None
    termination: Termination | None = None
    curtailed: bool = False
    # Months invoiced on an estimate that a real reading has overturned, and not yet issued again.
    overestimated: set[Month] = field(default_factory=set)
    # Months whose usage is an estimate, or what a real reading left over after one.
    estimated: set[Month] = field(default_factory=set)

    @property
    def outages(self) -> list[Outage]:
        return self.read_outages().get(self.contract.supply_point_id, [])

    @property
    def contract(self) -> Contract:
        return self.year.contract

    @property
    def following_year(self) -> ContractYear | None:
        """The tariff's "next contract period", whose quantities can waive this year's excess."""
        return self.next_year or self.successor_year

    @property
    def following_quantities(self) -> list[Quantities]:
        """All that the next contract period runs on. A floor must hold throughout it."""
        years = [self.following_year, *self.changed_following] if self.following_year else []
        return [quantities for year in years if (quantities := year.quantities)]

    def month_of(self, period: PeriodFacts) -> Month:
        """The contract month that a period counts in. Days after the last agreed year count in its last month."""
        month = month_of_period(period.starts_on, period.ends_on, supplied_since=self.contract.starts_on)
        return min(month, max(period.month, self.agreed_until or month))

    def read_on(self, month: Month) -> date:
        """The day on which that contract month ends, or is expected to."""
        if month in self.by_month:
            return self.by_month[month][-1].ends_on
        if self.contract.ends_on and month == self.supplied_until:
            return self.contract.ends_on
        return self.contract.supply_point.regular_reading(month)

    @property
    def term_ends(self) -> Month:
        """The month up to which leaving costs a fee."""
        agreed = self.first_agreed_end
        return agreed if agreed and self.months[-1] <= agreed else self.year.last_month

    @cached_property
    def quantities(self) -> Quantities | None:
        return self.year.quantities

    @cached_property
    def terms(self) -> Quantities:
        """Its quantities, or else a year that agrees none."""
        return self.quantities or Quantities.of(self.year.first_month)

    # These two are read when first asked for, so a tariff that measures no declared quantity pays nothing for them.
    @cached_property
    def load(self) -> SiteLoad:
        site = self.contract.supply_point_id
        return load_of({site: (self.periods[0].starts_on, self.periods[-1].ends_on)})[site]

    @cached_property
    def entered(self) -> dict[tuple[str, Month], EnteredActual]:
        return {(each.quantity, each.month): each for each in EnteredActual.objects.filter(contract=self.contract)}

    @cached_property
    def months(self) -> list[Month]:
        """The months that the year has, or will have had when it ends."""
        if self.contract.voided:
            return []
        return [month for month in self.year.months if month <= (self.supplied_until or month)]

    @cached_property
    def by_month(self) -> dict[Month, list[PeriodFacts]]:
        by_month: dict[Month, list[PeriodFacts]] = {}
        for period in self.periods:
            by_month.setdefault(self.month_of(period), []).append(period)
        return by_month

    @cached_property
    def months_read(self) -> list[Month]:
        return list(takewhile(lambda month: month in self.by_month, self.months))

    @cached_property
    def months_billed(self) -> list[Month]:
        return list(takewhile(lambda m: all(each.charge is not None for each in self.by_month[m]), self.months_read))

    def usage(self, months: list[Month]) -> list[Volume]:
        return [volume(sum(period.usage for period in self.by_month[month])) for month in months]

    def own_prices(self, months: list[Month]) -> list[Mapping[str, Decimal]]:
        """At each of those months' readings. Empty if it has none in any."""
        prices = [self.contract.terms_on(self.read_on(month)).prices for month in months]
        return prices if any(prices) else []

    @property
    def is_fully_billed(self) -> bool:
        final_day_read = self.termination is None or any(p.ends_on == self.contract.ends_on for p in self.periods)
        return self.months_billed == self.months and final_day_read

    @property
    def runs_to_its_end(self) -> bool:
        """Whether it reaches its twelfth month by the calendar, where no month remains to bear a fee."""
        ends_on = self.contract.ends_on
        return self.change is None and (ends_on is None or Month.of(ends_on) >= self.year.last_month)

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
    terminations = {each.contract_id: each for each in Termination.objects.filter(contract__among=list(by_contract))}
    _add_neighbours(list(loaded.values()), terminations)
    _add_metering(by_contract)
    for facts in loaded.values():
        if facts.supplied_until in facts.year.months and not facts.contract.voided:
            facts.termination, facts.next_year = terminations.get(facts.contract.pk), None
    return list(loaded.values())


def load_year(year: ContractYear) -> YearFacts:
    [facts] = load_years(ContractYear.objects.filter(pk=year.pk))
    return facts


def _add_neighbours(everything: list[YearFacts], terminations: dict[int, Termination]) -> None:
    """The years before and after each: its contract's own, and those of other contracts at its site."""
    sites = [facts.contract.supply_point_id for facts in everything]
    at_sites = ContractYear.objects.filter(contract__supply_point__among=sites).order_by("first_month")
    at_sites = at_sites.annotate(is_void=F("contract__voided"))
    years: dict[int, list[ContractYear]] = defaultdict(list)
    ended: dict[tuple[int, str, date], ContractYear] = {}
    tariffs = {}
    for each in at_sites.annotate(
        site=F("contract__supply_point"), tariff=F("contract__tariff_code"), last_day=F("contract__ends_on")
    ):
        years[each.contract_id].append(each)
        tariffs[each.contract_id] = each.tariff
        if each.last_day and not each.is_void:
            ended[each.site, each.tariff, each.last_day] = each
    changes = {each.year_id: each for each in Change.objects.filter(year__contract__among=list(years))}
    for facts in everything:
        contract = facts.contract
        year = facts.year
        own = years[facts.contract.pk]
        facts.change, facts.agreed_until = changes.get(year.pk), own[-1].last_month
        facts.first_agreed_end = first_agreed_ends(own, changes)[year.pk]
        facts.next_year = next((each for each in own if each.first_month - year.last_month == 1), None)
        facts.previous_year = next((each for each in own if year.first_month - each.last_month == 1), None)
        if year == own[0]:
            day_before = contract.starts_on - timedelta(1)
            facts.previous_year = ended.get((contract.supply_point_id, contract.tariff_code, day_before))
        termination = terminations.get(contract.pk)
        successor = termination.successor_id if termination and termination.cause == Cause.EXPIRY else None
        if successor and tariffs.get(successor) == contract.tariff_code and year == own[-1]:
            facts.successor_year = years[successor][0]
        if following := facts.following_year:
            facts.changed_following = [
                each
                for each in years[following.contract_id]
                if following.first_month < each.first_month < following.first_month + 12
            ]


def _supplied_until(facts: YearFacts, periods: list[PeriodFacts]) -> Month | None:
    ends_on = facts.contract.ends_on
    if ends_on is None:
        return None
    month = Month.of(ends_on)
    taken = next((period.ends_on for period in periods if period.month == month), None)
    counts_in = month_of_day(ends_on, read_on=taken or facts.contract.supply_point.regular_reading(month))
    return min(counts_in, max(month, facts.agreed_until or month))


def _add_metering(by_contract: dict[int, list[YearFacts]]) -> None:
    ids, everything = list(by_contract), [facts for years in by_contract.values() for facts in years]
    first, last = min(each.year.first_month for each in everything), max(each.year.last_month for each in everything)
    periods = read_periods(ids, first - 1, last)
    meters = defaultdict(list)
    sites = [facts.contract.supply_point_id for facts in everything]
    read_outages = cache(lambda: outages_at(sites))
    for meter in Meter.objects.filter(supply_point__among=sites):
        meters[meter.supply_point_id].append(meter)
    maxima: dict[int, dict[Month, tuple[int | None, str]]] = defaultdict(dict)
    recorded = HourlyMaximum.objects.filter(contract__among=ids, month__range=(first, last))
    for contract_id, month, figure, source in recorded.values_list("contract", "month", "volume", "source"):
        maxima[contract_id][month] = (figure, source)
    for facts in everything:
        year = facts.year
        of_contract = periods[year.contract_id]
        facts.supplied_until = _supplied_until(facts, of_contract)
        facts.periods = [each for each in of_contract if year.first_month <= facts.month_of(each) <= year.last_month]
        facts.read_outages = read_outages
        facts.meters, facts.maxima = meters[facts.contract.supply_point_id], maxima[year.contract_id]
    waiting = TrueUp.objects.filter(reading__period__contract__among=ids)
    for contract_id, month in waiting.values_list("reading__period__contract", "reading__period__month"):
        for facts in by_contract[contract_id]:
            facts.overestimated.add(month)
    guessed = Reading.objects.filter(period__contract__among=ids, period__month__range=(first - 1, last))
    for contract_id, read_on in guessed.exclude(estimate=None, formula="").values_list(
        "period__contract", "period__ends_on"
    ):
        for facts in by_contract[contract_id]:
            facts.estimated |= {facts.month_of(each) for each in facts.periods if each.ends_on == read_on}
    for suspension in Suspension.objects.filter(contract__among=ids):
        for facts in by_contract[suspension.contract_id]:
            facts.suspensions.append(suspension)
    for reduction in Reduction.objects.filter(contract__among=ids).select_related("curtailment"):
        for facts in by_contract[reduction.contract_id]:
            facts.reductions.append(reduction)
            if facts.periods and reduction.curtailment.hours_within(
                facts.periods[0].starts_on, facts.periods[-1].ends_on
            ):
                facts.curtailed = True
