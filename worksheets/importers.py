"""A customer's hourly load file, read as the import of load reads it. Nothing of it is stored."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import IO, NamedTuple

from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from common.imports.capped import SECONDS_IN_REQUEST
from common.imports.parsing import read_capped
from common.tables import Limits, Problem, Row, cells
from common.tables.types import MEGABYTE
from metering.importers.load import LOAD_COLUMNS, interval_of
from tariffs.planning.usage import LEAST_KNOWN, MeasuredYear, measured_year

LIMITS = Limits(max_bytes=10 * MEGABYTE, max_rows=120_000)
PROBLEMS_SHOWN = 5
# A prospect has no supply point yet, and its file may name the site in any way.
COLUMNS = [
    replace(column, required=False, parse=cells.text) if column.key == "supply_point" else column
    for column in LOAD_COLUMNS
]


class _Stamp(NamedTuple):
    meter: str
    day: date
    slot: int


def read_load(file: IO[bytes], reading_day: int) -> MeasuredYear:
    volumes = _volumes(file)
    _refuse_indexes(volumes)
    hours = _whole_hours(volumes)
    if not hours:
        raise Refusal(_("The file has no whole hour of load."))
    year = measured_year(hours, reading_day)
    if not year.monthly:
        message = _(
            "No billing month in the year up to %(day)s has %(percent)s%% of its hours. The file needs a row for "
            "each hour or half hour, over a month at least."
        )
        raise Refusal(message % {"day": formatting.day(year.last_day), "percent": LEAST_KNOWN})
    if not year.peak_hourly:
        raise Refusal(_("Every volume in the file is 0."))
    return year


def _volumes(file: IO[bytes]) -> dict[_Stamp, Decimal]:
    rows: dict[_Stamp, Row] = {}
    sites, problems = set(), []
    for row in read_capped(file, COLUMNS, limits=LIMITS, seconds=SECONDS_IN_REQUEST):
        if isinstance(row, Problem):
            problems.append(row)
            continue
        values = row.values
        sites.add(values["supply_point"])
        try:
            stamp = _Stamp(values["meter"] or "", *interval_of(values["at"], values["date"], values["time"]))
        except Refusal as refusal:
            problems.append(Problem(row.number, "", str(refusal)))
            continue
        if (first := rows.setdefault(stamp, row)) is not row:
            message = _("Duplicate: row %(row)s has the same meter and time stamp.") % {"row": first.number}
            problems.append(Problem(row.number, "", message))
    if len(sites - {None, ""}) > 1:
        raise Refusal(_("The file has more than one supply point. A worksheet is for one."))
    if problems:
        more = [_("The file has %(count)s problems in all.") % {"count": formatting.number(len(problems))}]
        raise Refusal(*map(str, problems[:PROBLEMS_SHOWN]), *(more if len(problems) > PROBLEMS_SHOWN else ()))
    return {stamp: row.values["volume"] for stamp, row in rows.items()}


def _refuse_indexes(volumes: dict[_Stamp, Decimal]) -> None:
    in_order = sorted(volumes.items())
    steps = [later - earlier for (one, earlier), (other, later) in pairwise(in_order) if one.meter == other.meter]
    if sum(step > 0 for step in steps) > 24 and min(steps) >= 0:
        raise Refusal(_("The volumes only ever rise, as a meter's index does. Give what was used in each interval."))


def _whole_hours(volumes: dict[_Stamp, Decimal]) -> dict[tuple[date, int], Decimal]:
    """The site's meters are added up. An hour is left out unless each meter of that day has all of it."""
    half_hourly = {stamp.meter for stamp in volumes if stamp.slot % 2 == 0}
    meters: dict[date, set[str]] = defaultdict(set)
    for stamp in volumes:
        meters[stamp.day].add(stamp.meter)
    hours = {}
    for day, of_day in meters.items():
        if "" in of_day and len(of_day) > 1:
            message = _("This day has figures both for the whole site and by meter. Give only one kind.")
            raise Refusal(f"{formatting.day(day)}: {message}")
        for hour in range(24):
            stamps = [_Stamp(meter, day, hour * 2 + 1) for meter in of_day]
            stamps += [_Stamp(meter, day, hour * 2) for meter in of_day & half_hourly]
            if all(stamp in volumes for stamp in stamps):
                hours[day, hour] = sum((volumes[stamp] for stamp in stamps), Decimal(0))
    return hours
