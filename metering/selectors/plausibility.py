"""When usage is far enough from what was expected to be worth a look. Never a reason to refuse it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import NamedTuple

from django.db.models import ExpressionWrapper, F
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.fields import VolumeField
from contracts.models import ContractYear
from metering.domain import DEDUCTED
from metering.models import Period, Reading
from metering.selectors.periods import usage_by_contract_month
from metering.selectors.usage import counted
from tariffs.contract_months import month_of_period
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.volumes import Volume

# Percent.
FAR_FROM_PLAN = 30
FAR_FROM_BEFORE = 50

_FROM_PLAN = _("Usage of %(usage)s m³ is far from the plan, %(expected)s m³.")
_FROM_BEFORE = _("Usage of %(usage)s m³ is far from that of %(month)s, %(expected)s m³.")
_BEYOND_METER = _("Usage of %(usage)s m³ is more than meter %(serial)s can pass, %(most)s m³.")


class Departures(NamedTuple):
    """The planned usage and the earlier month that a usage is far from, where it is."""

    plan: int | None
    before: Month | None


def _is_far(usage: Volume, expected: Volume | None, percent: int) -> bool:
    return expected is not None and max(usage - expected, expected - usage) * 100 > expected * percent


def departures(
    usage: Volume, month: Month, quantities: Quantities | None, history: Mapping[Month, Volume]
) -> Departures:
    """With neither a plan nor a last year, the month before has to do. `month` is the contract month."""
    quantities = quantities if quantities and quantities.has("monthly") else None
    planned = (
        quantities.monthly[month - quantities.first_month]
        if quantities and 0 <= month - quantities.first_month < 12
        else None
    )
    before = month - 12 if quantities or month - 12 in history else month - 1
    return Departures(
        planned if _is_far(usage, planned, FAR_FROM_PLAN) else None,
        before if _is_far(usage, history.get(before), FAR_FROM_BEFORE) else None,
    )


def most_hours(starts_on: date, ends_on: date) -> int:
    """Readings are taken at any time of their days, so up to a day more than the period may lie between them."""
    return ((ends_on - starts_on).days + 2) * 24


def _beyond_meters(period_ids: list[int]) -> Iterator[tuple[int, str]]:
    readings = Reading.objects.filter(period__in=period_ids, meter__capacity__gt=0)
    passed = ExpressionWrapper(F("usage") * F("meter__multiplier"), VolumeField())
    for pk, start, end, serial, capacity, usage in readings.values_list(
        "period", "period__starts_on", "period__ends_on", "meter__serial", "meter__capacity", passed
    ):
        if capacity and usage > (most := int(capacity * most_hours(start, end))):
            yield pk, _BEYOND_METER % {"usage": f"{usage:,}", "serial": serial, "most": f"{most:,}"}


def _overdrawn(period_ids: list[int]) -> Iterator[tuple[int, str]]:
    deducted = Reading.objects.filter(period__in=period_ids, meter__arrangement=DEDUCTED, period__usage=0)
    for period, _readings, usage in counted(deducted.values_list("period", flat=True)):
        if usage.is_overdrawn:
            yield period.pk, str(_("A sub-meter counted more than its main meter"))


def usage_warnings(period_ids: Iterable[int]) -> Iterator[tuple[int, str]]:
    """Each warning with its period's id."""
    by_month: dict[Month, list[tuple[int, int, Volume]]] = defaultdict(list)
    period_ids = list(period_ids)
    yield from _beyond_meters(period_ids)
    yield from _overdrawn(period_ids)
    periods = Period.objects.filter(pk__in=period_ids)
    for pk, contract_id, since, start, end, usage in periods.values_list(
        "pk", "contract", "contract__starts_on", "starts_on", "ends_on", "usage"
    ):
        if usage is not None:
            by_month[month_of_period(start, end, supplied_since=since)].append((pk, contract_id, usage))
    for month, read in by_month.items():
        ids = [contract_id for _pk, contract_id, _usage in read]
        years = ContractYear.objects.filter(contract__in=ids, first_month__lte=month, last_month__gte=month)
        plans = {year.contract_id: year.quantities for year in years}
        history = usage_by_contract_month(ids, month - 12, month)
        for pk, contract_id, usage in read:
            plan, before = departures(usage, month, plans.get(contract_id), history[contract_id])
            if plan is not None:
                yield pk, _FROM_PLAN % {"usage": f"{usage:,}", "expected": f"{plan:,}"}
            if before is not None:
                figures = {"usage": f"{usage:,}", "expected": f"{history[contract_id][before]:,}"}
                yield pk, _FROM_BEFORE % {**figures, "month": formatting.month(before)}
