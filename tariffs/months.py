"""A calendar month as a value. A bill belongs to the month in which its period ends."""

from __future__ import annotations

import calendar
import re
from dataclasses import dataclass
from datetime import MAXYEAR, MINYEAR, date
from functools import lru_cache
from typing import overload

from tariffs.errors import InvalidInput
from tariffs.text import Text


@lru_cache(maxsize=1024)
def _written(year: int, month: int) -> str:
    """Every bill of a run writes the same few months."""
    return f"{year:04d}-{month:02d}"


def _not_a_month(text: object) -> InvalidInput:
    return InvalidInput(
        Text(f"「{text}」は年月ではありません（例: 2026-07）。", f"{text!r} is not a month such as 2026-07")
    )


@dataclass(frozen=True, order=True, slots=True)
class Month:
    year: int
    month: int

    def __post_init__(self) -> None:
        if not (MINYEAR <= self.year <= MAXYEAR and 1 <= self.month <= 12):
            raise _not_a_month(str(self))

    @classmethod
    def parse(cls, text: str) -> Month:
        match = re.fullmatch(r"([0-9]{4})-([0-9]{2})", text) if isinstance(text, str) else None
        if match is None:
            raise _not_a_month(text)
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def of(cls, day: date) -> Month:
        return _numbered(day.year * 12 + day.month - 1)

    def __add__(self, months: int) -> Month:
        return _numbered(self.year * 12 + self.month - 1 + months)

    @overload
    def __sub__(self, other: int) -> Month: ...

    @overload
    def __sub__(self, other: Month) -> int: ...

    def __sub__(self, other: int | Month) -> Month | int:
        if isinstance(other, Month):
            return (self.year - other.year) * 12 + self.month - other.month
        return self + -other

    def __str__(self) -> str:
        return _written(self.year, self.month)

    @property
    def first_day(self) -> date:
        return date(self.year, self.month, 1)

    @property
    def last_day(self) -> date:
        return self.day(31)

    def day(self, number: int) -> date:
        """That day of the month, or the last one if the month is shorter."""
        if number > 28:
            number = min(number, calendar.monthrange(self.year, self.month)[1])
        return date(self.year, self.month, number)


@lru_cache(maxsize=1024)
def _numbered(months_since_year_zero: int) -> Month:
    year, index = divmod(months_since_year_zero, 12)
    return Month(year, index + 1)
