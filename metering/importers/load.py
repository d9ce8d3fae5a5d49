"""Hourly and half-hourly load. The rows pass through a temporary table, so a file of any order fits in memory."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from django.db import connection
from django.utils.translation import gettext_lazy as _

from common.accounts.roles import ENTER_BILLING
from common.database.bulk import copy_rows
from common.errors import Refusal
from common.imports.importing import Importer, Outcome, batches, register
from common.tables import FileColumn, Limits, Row, cells, units
from common.tables.cells.spelling import narrowed, refusal
from common.tables.checks import between
from contracts.forms.contracts import LARGEST_HOUR
from contracts.importers.references import SUPPLY_POINT
from contracts.models import SupplyPoint
from metering.models import LoadDay, Meter
from metering.selectors.load import Gap, load_of
from metering.services.load_maxima import SITES_AT_ONCE, derive_maxima
from metering.services.readings import lock_sites
from metering.services.sites import MeteredSite

STAGED_AT_ONCE = 20_000
DAYS_AT_ONCE = 500
SLOTS = 48
HALF_HOUR = timedelta(minutes=30)
_ANY_DAY = datetime.combine(date(2000, 1, 1), time())

_STAGING = """
CREATE TEMPORARY TABLE load_rows (line integer, site bigint, meter bigint, day date, slot smallint, volume numeric)
ON COMMIT DROP
"""
_BY_DAY = """
SELECT site, meter, day, array_agg(line), array_agg(slot), array_agg(volume) FROM (
  -- Of an interval's duplicates the first thousand are enough to refuse the file.
  SELECT *, row_number() OVER (PARTITION BY site, day, meter ORDER BY line) AS place FROM load_rows
) AS numbered WHERE place <= 1000 GROUP BY site, day, meter ORDER BY site, day, meter
"""


@lru_cache(maxsize=1024)
def _clock_text(written: str) -> timedelta:
    written = f"{written[:2]}:{written[2:]}" if len(written) == 4 and written.isdigit() else written
    return cells.moment(f"{_ANY_DAY:%Y/%m/%d} {written}") - _ANY_DAY


def time_of_day(raw: object) -> str:
    """From 00:00 to 24:00. Excel keeps a time as a fraction of a day."""
    if isinstance(raw, float) and 0 < raw < 1:
        raw = timedelta(days=raw)
    elif isinstance(raw, time):
        raw = datetime.combine(_ANY_DAY, raw) - _ANY_DAY
    try:
        seconds = round((raw if isinstance(raw, timedelta) else _clock_text(narrowed(raw))).total_seconds())
    except cells.CellError:
        seconds = -1
    if seconds % 60 or not 0 <= seconds <= 86_400:
        raise refusal(str(_("“%(value)s” is not a time of day. Write it like 13:30, up to 24:00.")), raw)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


def volume_of(raw: object) -> Decimal:
    """To the millilitre, as it is stored, so that a repeated file compares equal."""
    volume = cells.decimal(raw)
    return volume if volume == (rounded := round(volume, 6)) else rounded


LOAD_COLUMNS = (
    SUPPLY_POINT,
    FileColumn("meter", "メーター番号", cells.code, aliases=("メータ番号", "計器番号"), required=False),
    FileColumn(
        "at", "日時", cells.moment, aliases=("計測日時", "timestamp"), example="2026-12-01 01:00", unless="date"
    ),
    FileColumn("date", "日付", cells.day, aliases=("年月日", "計測日"), unless="at"),
    FileColumn("time", "時刻", time_of_day, aliases=("計測時刻",), unless="at"),
    FileColumn(
        "volume",
        "使用量",
        between(0, LARGEST_HOUR, volume_of),
        aliases=("流量", "usage"),
        example="42.5",
        unit=units.LOAD,
    ),
)


@lru_cache(maxsize=32_768)
def interval_of(at: datetime | None, day: date | None, clock: str | None) -> tuple[date, int]:
    """The day and the half-hour that a stamp ends."""
    if at and (day or clock):
        raise Refusal(_("Give the time stamp in one column, or as a date and a time, but not both."), field="at")
    if at is None:
        assert day
        assert clock
        at = datetime.combine(day, time()) + timedelta(hours=int(clock[:2]), minutes=int(clock[3:]))
    if at.minute % 30 or at.second:
        raise Refusal(_("A time stamp must be on the hour or the half hour."), field="time" if clock else "at")
    start = at - HALF_HOUR
    return start.date(), start.hour * 2 + start.minute // 30


class _Day(NamedTuple):
    site: int
    meter: int | None
    day: date
    lines: list[int]
    slots: list[int]
    volumes: list[Decimal]


class _LoadImport:
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.ids: dict[str, int] = {}
        self.half_hourly: set[tuple[int, int | None]] = set()
        # By site, the first and last interval in the file.
        self.extents: dict[int, tuple[tuple[date, int], tuple[date, int]]] = {}
        self.changed: set[int] = set()

    def stage(self, rows: list[Row]) -> None:
        unknown = {row.values["supply_point"] for row in rows} - self.ids.keys()
        self.ids |= SupplyPoint.objects.filter(number__in=unknown).values_list("number", "pk")
        sites: dict[int, MeteredSite] = defaultdict(MeteredSite)
        named = {self.ids.get(row.values["supply_point"], 0) for row in rows if row.values["meter"]}
        for meter in Meter.objects.filter(supply_point__in=named).order_by("installed_on", "pk"):
            sites[meter.supply_point_id].meters.append(meter)
        meters: dict[tuple[int, str, date], int] = {}
        with connection.cursor() as cursor, cursor.copy("COPY load_rows FROM STDIN") as copy:
            for row in rows:
                values, meter_id = row.values, None
                try:
                    site = self.ids.get(values["supply_point"])
                    if site is None:
                        raise Refusal(_("No supply point has this number."), field="supply_point")
                    day, slot = interval_of(values["at"], values["date"], values["time"])
                    if day > self.outcome.today:
                        raise Refusal(_("The time stamp is in the future."), field="at" if values["at"] else "date")
                    if (serial := values["meter"]) and not (meter_id := meters.get((site, serial, day))):
                        meter_id = meters[site, serial, day] = _measured_meter(sites[site], serial, day)
                except Refusal as error:
                    self.outcome.refuse(row.number, error)
                    continue
                if slot % 2 == 0:
                    self.half_hourly.add((site, meter_id))
                copy.write_row((row.number, site, meter_id, day, slot, values["volume"]))

    def merge(self, days: list[_Day]) -> None:
        near = LoadDay.objects.filter(supply_point__in={each.site for each in days}, day__in={d.day for d in days})
        wanted = {(each.site, each.day) for each in days}
        ids = [pk for pk, *key in near.values_list("pk", "supply_point", "day").iterator() if tuple(key) in wanted]
        stored: dict[tuple[int, date], dict[int | None, LoadDay]] = defaultdict(dict)
        for known in LoadDay.objects.filter(pk__in=ids):
            stored[known.supply_point_id, known.day][known.meter_id] = known
        changed = []
        for each in days:
            of_day = stored[each.site, each.day]
            if of_day and (None in of_day) != (each.meter is None):
                message = _("This day has figures both for the whole site and by meter. Give only one kind.")
                self.outcome.refuse(min(each.lines), Refusal(message, field="meter"))
                continue
            new = LoadDay(supply_point_id=each.site, meter_id=each.meter, day=each.day, volumes=[None] * SLOTS)
            if self._fill(of_day.setdefault(each.meter, new), each):
                changed.append(of_day[each.meter])
                self.changed.add(each.site)
            first, last = (each.day, min(each.slots)), (each.day, max(each.slots))
            earliest, latest = self.extents.get(each.site, (first, last))
            self.extents[each.site] = (min(earliest, first), max(latest, last))
        columns = ["supply_point_id", "meter_id", "day", "half_hourly", "intervals", "volumes"]
        copy_rows(LoadDay, columns, ([getattr(day, name) for name in columns] for day in changed if not day.pk))
        LoadDay.objects.bulk_update([day for day in changed if day.pk], columns[3:])

    def _fill(self, stored: LoadDay, given: _Day) -> bool:
        first_lines: dict[int, int] = {}
        added = 0
        for line, slot, volume in sorted(zip(given.lines, given.slots, given.volumes, strict=True)):
            known = stored.volumes[slot]
            if (first := first_lines.setdefault(slot, line)) != line:
                message = _("Duplicate: row %(row)s has the same meter and time stamp.") % {"row": first}
                self.outcome.refuse(line, Refusal(message))
            elif known is None:
                stored.volumes[slot] = volume
                added += 1
            elif known == volume:
                self.outcome.already_there += 1
            else:
                message = _("A different volume, %(volume)s, is already recorded for this time.") % {
                    "volume": f"{known.normalize():f}"
                }
                self.outcome.refuse(line, Refusal(message, field="volume"))
        self.outcome.saved += added
        stored.intervals = SLOTS - stored.volumes.count(None)
        stored.half_hourly = stored.half_hourly or (given.site, given.meter) in self.half_hourly
        return added > 0

    def finish(self) -> None:
        numbers = {pk: number for number, pk in self.ids.items()}
        for ids in batches(self.extents, SITES_AT_ONCE):
            spans = {pk: (self.extents[pk][0][0], self.extents[pk][1][0]) for pk in ids}
            for pk, load in load_of(spans).items():
                start, last = (datetime.combine(day, time(slot // 2)) for day, slot in self.extents[pk])
                for gap in load.gaps(*spans[pk]):
                    within = Gap(max(gap.start, start), min(gap.end, last + 2 * HALF_HOUR))
                    if within.start < within.end:
                        message = _("%(site)s: the load is missing for %(range)s.")
                        self.outcome.warn(None, "", message % {"site": numbers[pk], "range": within})
            if news := {pk: span for pk, span in spans.items() if pk in self.changed}:
                for warning in derive_maxima(spans=news, replace_typed=True):
                    self.outcome.warn(None, "", warning)


def _measured_meter(site: MeteredSite, serial: str, day: date) -> int:
    meter = site.meter_numbered(serial, day)
    if not meter.installed_on <= day <= (meter.removed_on or day):
        raise Refusal(_("This meter was not in place on that date."), field="meter")
    if meter.unmeasurable:
        raise Refusal(_("This meter is recorded as one that no load meter can measure."), field="meter")
    return meter.pk


def _staged_days() -> Iterator[list[_Day]]:
    with connection.chunked_cursor() as cursor:
        cursor.execute(_BY_DAY)
        fetched: list[Any]
        while fetched := cursor.fetchmany(DAYS_AT_ONCE):
            yield [_Day(*each) for each in fetched]


def save_load(rows: Iterable[Row], outcome: Outcome) -> None:
    work = _LoadImport(outcome)
    with connection.cursor() as cursor:
        cursor.execute(_STAGING)
        for some in batches(rows, STAGED_AT_ONCE):
            work.stage(some)
        for numbers in batches(sorted(work.ids)):
            lock_sites(numbers)
        for days in _staged_days():
            work.merge(days)
        cursor.execute("DROP TABLE load_rows")
    if not outcome.problems.count:
        work.finish()


register(
    Importer(
        "load",
        _("Import hourly load"),
        _("One row for each hour or half hour, stamped with its end: in one column, or as a date and a time."),
        LOAD_COLUMNS,
        ENTER_BILLING,
        save_load,
        "maxima",
        order=62,
        limits=Limits(),
    )
)
