"""On which day a bank debits."""

from datetime import date, timedelta

from tariffs.deadlines import working_day_from
from tariffs.months import Month


def debit_day_from(earliest: date, day_of_month: int) -> date:
    """The first debit date on or after `earliest`. One that falls on a holiday moves to the next banking day."""
    month = Month.of(earliest - timedelta(31))  # Last month's may have moved into this one.
    while (day := working_day_from(month.day(day_of_month), ())) < earliest:
        month += 1
    return day
