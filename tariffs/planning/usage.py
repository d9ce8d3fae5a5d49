"""A year's months and its busiest hour, from what little a customer may know."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariffs.months import Month
from tariffs.planning.fuels import whole

# Twelve hours on each of twenty-five days.
WORKING_HOURS = 300
# A month of which less than this percentage of hours is known is not guessed at.
LEAST_KNOWN = 80


def assumed_load(monthly: Sequence[int]) -> int:
    """The busiest hour of a site that nobody has measured."""
    return max(-(-max(monthly) // WORKING_HOURS), 1)


def shared_out(annual: int, shape: Sequence[int]) -> list[int]:
    """In the proportions of `shape`, adding up to `annual` exactly."""
    so_far = [round(Fraction(annual * sum(shape[:count]), sum(shape))) for count in range(len(shape) + 1)]
    return [so_far[position + 1] - so_far[position] for position in range(len(shape))]


class MeasuredYear(NamedTuple):
    """`monthly` and `missing_hours` go by billing month of the year, 1 to 12. Too little is known of any other."""

    first_day: date
    last_day: date
    monthly: dict[int, int]
    missing_hours: dict[int, int]
    peak_hourly: int


def measured_year(hours: Mapping[tuple[date, int], Decimal], reading_day: int) -> MeasuredYear:
    """The latest twelve months of volumes by day and hour. A missing hour counts as its month's mean."""
    last_day = max(day for day, _hour in hours)
    last_month = Month.of(last_day)
    a_year_before = (last_month - 12).day(31 if last_day == last_month.last_day else last_day.day)
    days = [a_year_before + timedelta(1 + offset) for offset in range((last_day - a_year_before).days)]
    volumes: dict[int, list[Decimal]] = {}
    expected: Counter[int] = Counter()
    for day in days:
        month = Month.of(day)
        billed_in = (month if day <= month.day(reading_day) else month + 1).month
        expected[billed_in] += 24
        volumes.setdefault(billed_in, []).extend(hours[day, hour] for hour in range(24) if (day, hour) in hours)
    usable = {month: known for month, known in volumes.items() if len(known) * 100 >= expected[month] * LEAST_KNOWN}
    peak = max(volume for known in volumes.values() for volume in known)
    return MeasuredYear(
        min(day for day, _hour in hours if day > a_year_before),
        last_day,
        {month: whole(sum(known, Decimal(0)) * expected[month] / len(known)) for month, known in usable.items()},
        {month: lack for month, known in usable.items() if (lack := expected[month] - len(known))},
        int(peak.to_integral_value("ROUND_CEILING")),
    )
