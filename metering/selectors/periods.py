from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import (
    Case,
    DateField,
    Exists,
    F,
    Func,
    IntegerField,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Sum,
    Value,
    When,
)
from django.db.models.functions import Coalesce, Greatest, Least
from django.db.models.lookups import LessThan

from common.fields import MonthField
from contracts.models import Contract, ContractYear, SupplyPoint
from contracts.selectors.catalog import Catalog
from metering.models import Curtailment, HourlyMaximum, Meter, Period, Reading, TrueUp
from metering.selectors.sources import is_invoiced
from tariffs.contract_months import month_of_day, month_of_period
from tariffs.months import Month
from tariffs.volumes import Volume

# Weekends and holidays move a regular reading by this much at most.
USUAL_DRIFT = timedelta(4)


def contracts_to_read(month: Month, *, group: str = "", unread_only: bool = False) -> QuerySet[Contract]:
    contracts = Contract.objects.billed_in(month)
    if group:
        contracts = contracts.filter(supply_point__reading_group=group)
    if unread_only:
        contracts = contracts.exclude(
            Exists(Period.objects.filter(contract=OuterRef("pk"), month=month, usage__isnull=False))
        )
    return contracts


def contract_month_on(contract: Contract, day: date) -> Month:
    """By the readings where they have been taken, and until then by the regular reading day."""
    month = Month.of(day)
    taken = contract.periods.filter(month=month).order_by("ends_on").values_list("ends_on", flat=True).first()
    return max(month_of_day(day, read_on=taken or contract.supply_point.regular_reading(month)), contract.first_month)


def next_reading_day(contract: Contract, period: Period) -> date | None:
    """The next month's regular day, or the contract's last day if that is sooner. None after the final reading."""
    if contract.ends_on and contract.ends_on <= period.ends_on:
        return None
    day = contract.supply_point.regular_reading(period.month + 1)
    if day <= period.ends_on + USUAL_DRIFT:
        # This was that reading, taken early.
        day = contract.supply_point.regular_reading(period.month + 2)
    return min(day, contract.ends_on or day)


def _reading_day_in(month: Month) -> Func:
    """For a query of contracts: the day of that month's regular reading, as `contract_month_on` finds it."""
    taken = Period.objects.filter(contract=OuterRef("pk"), month=month).order_by("ends_on").values("ends_on__day")
    # Not a join, which would read every supply point for the few that are asked about.
    regular = SupplyPoint.objects.filter(pk=OuterRef("supply_point")).values("reading_day")
    return Coalesce(Subquery(taken[:1]), Subquery(regular), output_field=IntegerField())


def _contract_month_of(day: date) -> Func:
    """`contract_month_on`, for a query of contracts."""
    month = Month.of(day)
    after_reading = When(LessThan(_reading_day_in(month), day.day), then=Value(month + 1, MonthField()))
    return Greatest(Case(after_reading, default=Value(month, MonthField())), "first_month")


def periods_counting_in(month: Month) -> QuerySet[Period]:
    """Those whose `contract_month` it is."""
    after_reading = Q(starts_on__gt=F("month")) & ~Q(starts_on=F("contract__starts_on"))
    return Period.objects.filter(Q(~after_reading, month=month) | Q(after_reading, month=month - 1))


def has_contract_month(contract: Contract, month: Month) -> bool:
    if contract.ends_on and month > Month.of(contract.ends_on):
        return month == contract_month_on(contract, contract.ends_on)
    return month >= contract.first_month


def contracts_with_month(month: Month) -> QuerySet[Contract]:
    """Those billed in it, and those that ended after the reading of the month before."""
    before = month - 1
    after_reading = Q(ends_on__range=(before.first_day, before.last_day), ends_on__day__gt=_reading_day_in(before))
    return Contract.objects.billed_in(month) | Contract.objects.standing().filter(after_reading, first_month__lte=month)


def overdue_readings(month: Month, today: date) -> int:
    """Contracts whose regular reading day of this month has come, with no reading."""
    unread = contracts_to_read(month, unread_only=True)
    return (unread if today >= month.last_day else unread.filter(supply_point__reading_day__lte=today.day)).count()


def lacking_maxima(month: Month, catalog: Catalog) -> QuerySet[Contract]:
    """Contracts read for this contract month of their peak season, whose settlement will wait for its maximum."""
    in_peak = [t for t in catalog.all_in_force(month.last_day) if month.month in t.peak_months]
    in_peak = [t for t in in_peak if t.settlement and t.settlement.hourly_excess]
    by_capacity = [t.id for t in in_peak if t.settlement and t.settlement.meter_capacity_clause]
    measurable = Meter.objects.filter(supply_point=OuterRef("supply_point"), unmeasurable=False)
    measurable = measurable.exclude(arrangement=Meter.Arrangement.SUB_METER)
    since = Least(OuterRef("ends_on"), Value(month.first_day), output_field=DateField())
    measurable = measurable.filter(Q(removed_on=None) | Q(removed_on__gte=since), installed_on__lte=month.last_day)
    entered = HourlyMaximum.objects.filter(contract=OuterRef("pk"), month=month)
    without = Contract.objects.filter(~Exists(entered), tariff_code__in=[tariff.id for tariff in in_peak])
    # As a list: PostgreSQL cannot tell that hardly any lack their maximum, and would first go through all the periods.
    ids = list(without.values_list("pk", flat=True))
    read = periods_counting_in(month).filter(contract=OuterRef("pk"), billed_elsewhere=False)
    lacking = Contract.objects.filter(Exists(read), ~Q(tariff_code__in=by_capacity) | Exists(measurable), pk__among=ids)
    return lacking if ids else lacking.none()


def monthly_usage(contract_ids: Iterable[int], first: Month, last: Month) -> dict[int, dict[Month, Volume]]:
    """Each contract's usage by billing month. A month that is not fully read is absent."""
    periods = Period.objects.filter(contract__among=list(contract_ids), month__range=(first, last), usage__isnull=False)
    usage: dict[int, dict[Month, Volume]] = defaultdict(dict)
    for contract_id, month, volume in periods.values_list("contract", "month").annotate(Sum("usage")):
        usage[contract_id][month] = volume
    return usage


class Used(NamedTuple):
    """A period's usage, and the contract month that it counts in."""

    month: Month
    read_on: date
    usage: Volume


def usage_by_period(contract_ids: Iterable[int], first: Month, last: Month) -> dict[int, list[Used]]:
    """The fully read periods of these billing months."""
    periods = Period.objects.filter(contract__among=list(contract_ids), month__range=(first, last), usage__isnull=False)
    used: dict[int, list[Used]] = defaultdict(list)
    for pk, since, start, end, volume in periods.values_list(
        "contract", "contract__starts_on", "starts_on", "ends_on", "usage"
    ):
        assert volume is not None
        used[pk].append(Used(month_of_period(start, end, supplied_since=since), end, volume))
    return used


def usage_by_contract_month(contract_ids: Iterable[int], first: Month, last: Month) -> dict[int, dict[Month, Volume]]:
    """As `monthly_usage`, for comparing with the plan."""
    usage: dict[int, dict[Month, Volume]] = defaultdict(dict)
    for pk, periods in usage_by_period(contract_ids, first - 1, last).items():
        for month, _read_on, volume in periods:
            if first <= month <= last:
                usage[pk][month] = usage[pk].get(month, 0) + volume
    return usage


def curtailable_contracts(curtailment: Curtailment) -> QuerySet[Any]:
    """Contracts with a curtailment discount while it lasted, with the lowest `max_hourly` of the years it falls in."""
    first, last, catalog = curtailment.first_day, curtailment.last_day, Catalog()
    codes = [code for code in catalog.versions if any(version.curtailment for version in catalog.readable(code))]
    contracts = (
        Contract.objects.standing().filter(tariff_code__in=codes, starts_on__lte=last).exclude(ends_on__lt=first)
    )
    contracts = contracts.annotate(from_month=_contract_month_of(first), to_month=_contract_month_of(last))
    years = ContractYear.objects.filter(contract=OuterRef("pk"), first_month__lte=OuterRef("to_month"))
    lowest = years.order_by("max_hourly").values("max_hourly")
    max_hourly = Coalesce(
        Subquery(lowest.filter(last_month__gte=OuterRef("from_month"))[:1]),
        # Until it is renewed, the year that has just had its last reading stands for the next.
        Subquery(lowest.filter(last_month=Month.of(first))[:1]),
    )
    # Most have a year that counts whatever their reading day, which is far quicker to see.
    surely = ContractYear.objects.filter(
        contract=OuterRef("pk"), first_month__lte=Month.of(last), last_month__gte=Month.of(first)
    )
    has_one = Q(Exists(surely.exclude(max_hourly=None)), first_month__lte=Month.of(first))
    return contracts.annotate(max_hourly=max_hourly).filter(has_one | Q(max_hourly__isnull=False))


def true_ups_due() -> QuerySet[TrueUp]:
    """Those whose real reading has been invoiced. Until then it can still be withdrawn as mistyped."""
    invoiced = Reading.objects.filter(
        is_invoiced("period"),
        meter=OuterRef("reading__meter"),
        estimate=None,
        period__ends_on__gt=OuterRef("reading__period__ends_on"),
    )
    # EXISTS would become a join, which goes through every reading and invoice for each while the statistics are stale.
    return TrueUp.objects.alias(later=Subquery(invoiced.values("pk")[:1])).filter(later__isnull=False)
