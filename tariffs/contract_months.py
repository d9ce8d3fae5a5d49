"""Seasons and contract years end at readings, so a contract month runs from one regular reading to the next.

A bill belongs to the calendar month in which its period ends. The two differ only for the days between a month's
regular reading and a last day of supply in that same month: they are billed in it, and count in the next.
"""

from datetime import date

from tariffs.months import Month


def month_of_period(starts_on: date, ends_on: date, *, supplied_since: date) -> Month:
    month = Month.of(ends_on)
    follows_this_months_reading = starts_on > month.first_day and starts_on != supplied_since
    return month + 1 if follows_this_months_reading else month


def month_of_day(day: date, *, read_on: date) -> Month:
    """`read_on` is the regular reading of the day's calendar month, taken or still to come."""
    return Month.of(day) + 1 if day > read_on else Month.of(day)
