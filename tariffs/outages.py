"""Counting a period's days without supply."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple


class Outage(NamedTuple):
    """Its days run from the day after the stop to the day of restart. With no restart it still lasts."""

    stopped_on: date
    restarted_on: date | None


def days_without_supply(outages: Iterable[Outage], first: date, last: date) -> int:
    """Among the days from `first` to `last`. A day that several outages cover counts once."""
    days: set[int] = set()
    for stopped_on, restarted_on in outages:
        since = max(stopped_on.toordinal() + 1, first.toordinal())
        days.update(range(since, min(restarted_on or last, last).toordinal() + 1))
    return len(days)
