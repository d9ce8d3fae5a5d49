"""Stored readings as the usage that they come to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from metering.domain import Count, Usage, usage_of
from metering.models import Period, Reading
from metering.selectors.places import Places


def usage_from(readings: Iterable[Reading], read_on: date, places: int) -> Usage:
    return usage_of((Count(each.usage, each.meter.factors_on(read_on)) for each in readings), places)


def counted(period_ids: Iterable[int]) -> Iterator[tuple[Period, list[Reading], Usage]]:
    """Those of the periods that have readings, in a fixed number of queries."""
    rows = Reading.objects.filter(period__in=list(period_ids)).select_related("meter", "period__contract")
    by_period, places = defaultdict(list), Places()
    for reading in rows.order_by("-at_removal", "pk"):
        by_period[reading.period].append(reading)
    for period, readings in by_period.items():
        day = period.ends_on
        yield period, readings, usage_from(readings, day, places.of(period.contract.tariff_code, day))
