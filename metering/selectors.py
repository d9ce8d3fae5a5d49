from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery, Sum

from contracts.catalog import Catalog
from contracts.models import Contract, ContractYear
from metering.models import Curtailment, HourlyMaximum, Meter, Period, Reading, TrueUp
from tariffs.contract_months import month_of_day
from tariffs.months import Month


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
    return max(month_of_day(day, read_on=taken or month.day(contract.supply_point.reading_day)), contract.first_month)


def overdue_readings(month: Month, today: date) -> int:
    """Contracts whose regular reading day of this month has come, with no reading."""
    unread = contracts_to_read(month, unread_only=True)
    return (unread if today >= month.last_day else unread.filter(supply_point__reading_day__lte=today.day)).count()


def lacking_maxima(month: Month, catalog: Catalog) -> QuerySet[Contract]:
    """Contracts read in this month of their peak season, whose settlement will wait for its hourly maximum."""
    in_peak = [t for t in catalog.all_in_force(month.last_day) if t.settlement and month.month in t.peak_months]
    by_capacity = [t.id for t in in_peak if t.settlement and t.settlement.meter_capacity_clause]
    measurable = Meter.objects.filter(supply_point=OuterRef("supply_point"), unmeasurable=False)
    measurable = measurable.filter(installed_on__lte=month.last_day).exclude(removed_on__lt=month.first_day)
    return Contract.objects.filter(
        Exists(Period.objects.filter(contract=OuterRef("pk"), month=month, billed_elsewhere=False)),
        ~Exists(HourlyMaximum.objects.filter(contract=OuterRef("pk"), month=month)),
        ~Q(tariff_code__in=by_capacity) | Exists(measurable),
        tariff_code__in=[tariff.id for tariff in in_peak],
    )


def monthly_usage(contract_ids: Iterable[int], first: Month, last: Month) -> dict[int, dict[Month, int]]:
    """Each contract's usage by billing month. A month that is not fully read is absent."""
    periods = Period.objects.filter(contract__among=list(contract_ids), month__range=(first, last), usage__isnull=False)
    usage: dict[int, dict[Month, int]] = defaultdict(dict)
    for contract_id, month, volume in periods.values_list("contract", "month").annotate(Sum("usage")):
        usage[contract_id][month] = volume
    return usage


def curtailable_contracts(curtailment: Curtailment) -> QuerySet[Any]:
    """Contracts with a curtailment discount while it lasted, with their `max_hourly` then."""
    day = curtailment.first_day
    codes = [code for code, versions in Catalog().versions.items() if any(v.curtailment for v in versions)]
    # Days after a month's reading belong to the next billing month, which may open a new year.
    years = ContractYear.objects.filter(contract=OuterRef("pk"), first_month__lte=Month.of(day) + 1)
    latest = years.filter(last_month__gte=Month.of(day)).order_by("-max_hourly").values("max_hourly")[:1]
    contracts = Contract.objects.filter(tariff_code__in=codes, starts_on__lte=curtailment.last_day)
    return contracts.exclude(ends_on__lt=day).annotate(max_hourly=Subquery(latest)).filter(max_hourly__isnull=False)


def true_ups_due() -> QuerySet[TrueUp]:
    """Those whose real reading has been invoiced. Until then it can still be withdrawn as mistyped."""
    invoiced = Reading.objects.filter(
        meter=OuterRef("reading__meter"),
        estimate=None,
        period__ends_on__gt=OuterRef("reading__period__ends_on"),
        period__invoices__cancelled=False,
    )
    return TrueUp.objects.filter(Exists(invoiced))
