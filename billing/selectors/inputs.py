"""Everything that the bills of some contracts for one month depend on, read in a fixed number of queries."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import F, Q, QuerySet

from billing.domain.content import how_to_pay, printed_issuer
from billing.domain.document import HowToPay, Issuer, MeterReading
from billing.domain.postponing import Extension
from billing.models import FreeMonth, Invoice, PendingCharge, Revision
from billing.selectors.pricebook import PriceBook
from billing.selectors.runs import periods_to_bill
from billing.selectors.sources import extensions_in_force
from contracts.models import Addressee, Contract, ContractYear, PaymentMethod, Suspension, Utility
from contracts.selectors.catalog import Catalog
from contracts.selectors.utility import the_utility
from metering.domain import PLAIN, Count, Factors, Usage, meters_charged, usage_of
from metering.models import HAS_FACTORS, Meter, Period, Reading, Reduction
from metering.selectors.interruptions import outages_at
from metering.selectors.periods import Used
from tariffs.contract_months import month_of_period
from tariffs.months import Month
from tariffs.outages import Outage
from tariffs.volumes import Volume, volume


@dataclass(frozen=True)
class SharedInputs:
    revision: int
    utility: Utility
    catalog: Catalog
    prices: PriceBook

    # The same on every bill of a run, so made once.
    @cached_property
    def issuer(self) -> Issuer:
        return printed_issuer(self.utility)

    @cached_property
    def how_to_pay(self) -> dict[str, HowToPay]:
        return {method: how_to_pay(self.utility, method) for method in PaymentMethod.values}

    @cached_property
    def extensions(self) -> list[Extension]:
        return extensions_in_force()


class Dial(NamedTuple):
    """A reading with its meter's particulars, for judging whether it can be right."""

    meter_id: int
    previous_index: Volume
    index: Volume  # type: ignore[assignment]
    usage: Volume
    at_removal: bool
    digits: int | None
    capacity: Decimal | None
    certified_until: Month | None
    installed_on: date
    removed_on: date | None
    factors: Factors = PLAIN
    # Whether they differ from those of the reading before.
    has_new_factors: bool = False


_OF_METER = [f"meter__{name}" for name in ("digits", "capacity", "certified_until", "installed_on", "removed_on")]


@dataclass
class ContractMonth:
    contract: Contract
    revision: int
    year: ContractYear | None = None
    year_of_next_month: ContractYear | None = None
    periods: list[Period] = field(default_factory=list)
    billed_period_ids: set[int] = field(default_factory=set)
    # All three by period. A meter that was removed in the period has a reading, but is not in place.
    readings: dict[int, list[MeterReading]] = field(default_factory=lambda: defaultdict(list))
    meters_in_place: dict[int, int] = field(default_factory=lambda: defaultdict(int))
    dials: dict[int, list[Dial]] = field(default_factory=lambda: defaultdict(list))
    # The readings that are estimates, or take up the difference from some.
    estimates: list[Reading] = field(default_factory=list)
    reductions: list[Reduction] = field(default_factory=list)
    outages: list[Outage] = field(default_factory=list)
    suspensions: list[Suspension] = field(default_factory=list)
    pending: list[PendingCharge] = field(default_factory=list)
    # The last reading of an earlier month that is still to be billed. Read only where a late charge waits.
    unbilled_before: date | None = None
    history: dict[Month, Volume] = field(default_factory=dict)
    # The same months by period. Read only for a contract with a minimum take.
    used: list[Used] = field(default_factory=list)
    # The periods whose usage is more than the sum of whole differences of indexes.
    converted: set[int] = field(default_factory=set)
    # The site's, by customer: a corrected bill may be a former holder's.
    addressees: dict[int, Addressee] = field(default_factory=dict)

    @property
    def addressee(self) -> Addressee | None:
        return self.addressees.get(self.contract.customer_id)

    @property
    def has_take(self) -> bool:
        return any(year and year.take for year in (self.year, self.year_of_next_month))

    def usage_of(self, period: Period, places: int) -> Usage | None:
        """None where there is nothing to explain."""
        if period.pk not in self.converted:
            return None
        return usage_of((Count(dial.usage, dial.factors) for dial in self.dials[period.pk]), places)

    def factors_in_place(self, period: Period) -> list[Factors]:
        return [dial.factors for dial in self.dials[period.pk] if not dial.at_removal]

    def meters_charged(self, period: Period) -> int:
        is_plain = period.pk not in self.converted
        return self.meters_in_place[period.pk] if is_plain else meters_charged(self.factors_in_place(period))

    def year_of(self, period: Period) -> ContractYear | None:
        """The year that holds the period's contract month, or failing that its calendar month."""
        return self.year if period.contract_month == period.month else self.year_of_next_month or self.year


def load_shared_inputs() -> SharedInputs:
    # A revision is read before what it counts, so a change in between makes a draft stale rather than wrong.
    revision = Revision.objects.get(contract_id=Revision.SHARED).number
    return SharedInputs(revision, the_utility(), Catalog(), PriceBook())


def _with_factors(dial: Dial, meter: Meter, period: Period) -> Dial:
    last_read_on, factors = period.starts_on - timedelta(1), meter.factors_on(period.ends_on)
    before = meter.factors_on(last_read_on) if meter.installed_on < last_read_on else PLAIN
    return dial._replace(factors=factors, has_new_factors=factors != before)


def load_month(contracts: QuerySet[Contract], month: Month) -> list[ContractMonth]:
    revisions = dict(
        Revision.objects.filter(contract_id__in=contracts.values("pk")).values_list("contract_id", "number")
    )
    ids = list(revisions)
    loaded = {
        contract.pk: ContractMonth(contract, revisions[contract.pk])
        for contract in Contract.objects.filter(pk__among=ids).select_related("customer", "supply_point").order_by("pk")
    }
    for year in ContractYear.objects.filter(contract__among=ids, first_month__lte=month + 1, last_month__gte=month):
        if year.first_month <= month:
            loaded[year.contract_id].year = year
        if year.last_month > month:
            loaded[year.contract_id].year_of_next_month = year
    periods = {
        period.pk: period for period in Period.objects.filter(contract__among=ids, month=month).order_by("ends_on")
    }
    for period in periods.values():
        period.contract = loaded[period.contract_id].contract
        loaded[period.contract_id].periods.append(period)
        if period.billed_elsewhere:
            loaded[period.contract_id].billed_period_ids.add(period.pk)
    readings = Reading.objects.filter(period__among=list(periods)).order_by("-at_removal", "pk")
    sites = [inputs.contract.supply_point_id for inputs in loaded.values()]
    with_factors = {meter.pk: meter for meter in Meter.objects.filter(HAS_FACTORS, supply_point__among=sites)}
    for period_id, serial, previous, index, usage, at_removal, estimate, meter_id, *particulars in readings.values_list(
        "period", "meter__serial", "previous_index", "index", "usage", "at_removal", "estimate", "meter", *_OF_METER
    ):
        inputs = loaded[periods[period_id].contract_id]
        inputs.readings[period_id].append(MeterReading(serial, previous, index if estimate is None else None, usage))
        dial = Dial(meter_id, previous, index, usage, at_removal, *particulars)
        if meter_id in with_factors:
            dial = _with_factors(dial, with_factors[meter_id], periods[period_id])
        if meter_id in with_factors or type(usage) is not int:
            inputs.converted.add(period_id)
        inputs.dials[period_id].append(dial)
        if not at_removal:
            inputs.meters_in_place[period_id] += 1
    for reading in readings.exclude(estimate=None, formula=""):
        loaded[periods[reading.period_id].contract_id].estimates.append(reading)
    billed = Invoice.objects.live().filter(period__among=list(periods)).values_list("period", flat=True)
    for period_id in billed.union(FreeMonth.objects.filter(period__among=list(periods)).values_list("period")):
        loaded[periods[period_id].contract_id].billed_period_ids.add(period_id)
    recent = Reduction.objects.filter(contract__among=ids, curtailment__ends_at__date__gte=(month - 1).first_day)
    for reduction in recent.select_related("curtailment").order_by("curtailment__starts_at"):
        loaded[reduction.contract_id].reductions.append(reduction)
    outages = outages_at(inputs.contract.supply_point_id for inputs in loaded.values())
    for inputs in loaded.values() if outages else ():
        inputs.outages = outages[inputs.contract.supply_point_id]
    for suspension in Suspension.objects.filter(contract__among=ids):
        loaded[suspension.contract_id].suspensions.append(suspension)
    addressees: dict[int, dict[int, Addressee]] = defaultdict(dict)
    for addressee in Addressee.objects.filter(supply_point__among=sites):
        addressees[addressee.supply_point_id][addressee.customer_id] = addressee
    for inputs in loaded.values() if addressees else ():
        inputs.addressees = addressees[inputs.contract.supply_point_id]
    holders_own = Q(owed_by=None) | Q(owed_by=F("contract__customer"))
    for charge in PendingCharge.objects.filter(holders_own, contract__among=ids, invoice=None).order_by("pk"):
        loaded[charge.contract_id].pending.append(charge)
    if paid_late := [pk for pk, inputs in loaded.items() if any(charge.paid_on for charge in inputs.pending)]:
        for period in periods_to_bill(paid_late).filter(month__lt=month).order_by("ends_on"):
            loaded[period.contract_id].unbilled_before = period.ends_on
    _add_history(loaded, month)
    return list(loaded.values())


def _add_history(loaded: dict[int, ContractMonth], month: Month) -> None:
    """In one row for each contract, since thirteen would cost more than all its other inputs."""
    read = Period.objects.filter(contract__among=list(loaded), month__range=(month - 12, month), usage__isnull=False)
    columns = {f"each_{name}": ArrayAgg(name) for name in ("month", "starts_on", "ends_on", "usage")}
    for contract_id, months, starts, ends, usages in read.values_list("contract").annotate(**columns):
        inputs = loaded[contract_id]
        history, since = inputs.history, inputs.contract.starts_on
        for billed_in, usage in zip(months, usages, strict=True):
            history[billed_in] = volume(history[billed_in] + usage) if billed_in in history else usage
        if inputs.has_take:
            periods = zip(starts, ends, usages, strict=True)
            inputs.used = [Used(month_of_period(a, b, supplied_since=since), b, usage) for a, b, usage in periods]
