"""A site's stored load as clock hours: half-hours and parallel meters added, sub-meters deducted, and the gaps."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import reduce
from itertools import groupby
from operator import or_
from typing import NamedTuple

from django.db.models import Q

from metering.models import LoadDay, Meter

Span = tuple[date, date]
HOUR = timedelta(hours=1)


class Hour(NamedTuple):
    """An hour that is not `whole` may still have part of its volume."""

    volume: Decimal | None
    whole: bool


class Gap(NamedTuple):
    start: datetime
    end: datetime

    def __str__(self) -> str:
        last = self.end - HOUR
        return f"{self.start:%Y/%m/%d %H}:00 – {last:%Y/%m/%d} {last.hour + 1:02}:00"


_NO_HOURS = [Hour(None, whole=False)] * 24


def days_of(first: date, last: date) -> list[date]:
    return [first + timedelta(count) for count in range((last - first).days + 1)]


def _hours(stored: LoadDay) -> list[Hour]:
    half = stored.half_hourly
    return [
        Hour(second if first is None else first + (second or 0), second is not None and not (half and first is None))
        for first, second in zip(stored.volumes[::2], stored.volumes[1::2], strict=True)
    ]


@dataclass
class SiteLoad:
    meters: list[Meter] = field(default_factory=list)
    # By day, then by meter; None is the site as a whole.
    stored: dict[date, dict[int | None, list[Hour]]] = field(default_factory=lambda: defaultdict(dict))

    def add(self, day: LoadDay) -> None:
        self.stored[day.day][day.meter_id] = _hours(day)

    def hours(self, day: date) -> list[Hour]:
        by_meter = self.stored.get(day)
        if not by_meter:
            return _NO_HOURS
        if None in by_meter:
            return by_meter[None]
        needed = self._needed(day)
        if len(by_meter) == 1 and needed == [list(by_meter)]:
            return by_meter[needed[0][0]]
        hours, deducted = [], {meter.pk for meter in self.meters if meter.is_deducted_on(day)}
        for hour in range(24):
            known = {pk: volume for pk, each in by_meter.items() if (volume := each[hour].volume) is not None}
            volumes = [volume for pk, volume in known.items() if pk not in deducted]
            total = max(sum(volumes, Decimal()) - sum(known[pk] for pk in deducted & known.keys()), Decimal())
            whole = all(any(by_meter.get(pk, _NO_HOURS)[hour].whole for pk in group) for group in needed)
            hours.append(Hour(total if volumes else None, whole and bool(volumes)))
        return hours

    def _needed(self, day: date) -> list[list[int]]:
        """Groups of meters, one of each of which must have a figure. On the day of an exchange either one will do."""
        present = [m for m in self.meters if not m.unmeasurable and m.installed_on <= day <= (m.removed_on or day)]
        # A sub-meter need not have a load meter.
        present = [m for m in present if not m.is_deducted_on(day) or m.pk in self.stored[day]]
        changing = [m.pk for m in present if day in (m.installed_on, m.removed_on)]
        if not any(m.removed_on == day for m in present):
            changing = []
        return [[m.pk] for m in present if m.pk not in changing] + ([changing] if changing else [])

    def highest(self, first: date, last: date) -> Decimal | None:
        volumes = (hour.volume for day in days_of(first, last) for hour in self.hours(day))
        return max((volume for volume in volumes if volume is not None), default=None)

    def volumes(self, first: date, last: date, *, within: Collection[int]) -> list[Decimal]:
        """Those that are known, of the hours that begin at these times of each day."""
        hours = (hour for day in days_of(first, last) for at, hour in enumerate(self.hours(day)) if at in within)
        return [hour.volume for hour in hours if hour.volume is not None]

    def gaps(self, first: date, last: date, *, within: Collection[int] = range(24)) -> Iterator[Gap]:
        start = datetime.combine(first, time())
        hours = (each for day in days_of(first, last) for each in enumerate(self.hours(day)))
        for whole, run in groupby(hour.whole or at not in within for at, hour in hours):
            end = start + HOUR * sum(1 for _hour in run)
            if not whole:
                yield Gap(start, end)
            start = end


def load_of(spans: Mapping[int, Span]) -> dict[int, SiteLoad]:
    """The load of a few supply points, each between two days."""
    sites = {pk: SiteLoad() for pk in spans}
    if spans:
        for meter in Meter.objects.filter(supply_point__in=list(spans)):
            sites[meter.supply_point_id].meters.append(meter)
        wanted = reduce(or_, (Q(supply_point=pk, day__range=span) for pk, span in spans.items()))
        for each in LoadDay.objects.filter(wanted):
            sites[each.supply_point_id].add(each)
    return sites
