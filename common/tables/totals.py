"""A table's own totals, which show whether rows have been lost or changed since it was made."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from common.tables import cells as parsers
from common.tables.cells.spelling import name_key, narrowed, printable, spelled
from common.tables.types import CellError, FileColumn, Problem

MAY_BE_TOTAL = re.compile("計|total|sum|ｔｏｔａｌ", re.IGNORECASE)
_TOTAL = re.compile(
    r"[(\[【<*]*(?:.{0,16}(?:[合総小]|[\d班月日頁分区]|ページ)計|計|(?:grand|sub)?totals?|sum)(?:金?額)?[)\]】>*:]*"
    r"(?:\(?\d+件\)?)?"
)
_FILLER = re.compile(r"-*|[\d,]+ ?件")
_COUNT = re.compile(r"(\d[\d,]{0,12}) ?件")
_AMOUNT = re.compile(r"[-▲△¥\\]*\d[\d,. ]*\D{0,6}3?")
_IDENTIFYING = (
    parsers.code,
    parsers.day,
    parsers.day_of_moment,
    parsers.moment,
    parsers.month,
    parsers.postal_code,
    parsers.supply_point_number,
)
_COUNTED = -1


@dataclass(frozen=True)
class _Stated:
    number: int
    label: str
    place: int
    figure: Decimal


class Totals:
    """A total may cover the rows since any earlier total, or all of them. Money that does not add up is an error."""

    def __init__(self, present: Sequence[tuple[int, FileColumn]]) -> None:
        self._identifying = {place for place, column in present if column.parse in _IDENTIFYING}
        self._columns = {place: column for place, column in present if column.unit and column.unit.adds_up}
        self._sums: dict[int, Any] = dict.fromkeys((*self._columns, _COUNTED), 0)
        self._earlier: dict[int, set[Any]] = {place: {0} for place in self._sums}
        self._unmatched: list[tuple[_Stated, Any]] = []
        self._has_fractions: set[int] = set()
        # Once a row is faulty or left out, the sums say nothing.
        self.is_partial = False

    def is_total(self, lead: str, cells: list[Any]) -> bool:
        """Only the word, and sums. A row with a name, a date or an identifier besides is data."""
        if not _TOTAL.fullmatch(name_key(lead[:40])):
            return False
        others = [(place, narrowed(cell)) for place, cell in enumerate(cells) if spelled(cell)][1:]
        return all(
            isinstance(cells[place], CellError)
            or _FILLER.fullmatch(value)
            or (place not in self._identifying and _AMOUNT.fullmatch(value))
            for place, value in others
        )

    def add(self, values: dict[str, Any], cells: list[Any]) -> None:
        self._sums[_COUNTED] += 1
        for place, column in self._columns.items():
            self._sums[place] += values[column.key] or 0
            if place not in self._has_fractions and "." in spelled(cells[place]):
                self._has_fractions.add(place)

    def see_total(self, number: int, label: str, cells: list[Any]) -> None:
        figures = {}
        for place in self._columns:
            with suppress(CellError, IndexError):
                if "件" not in spelled(cells[place]):
                    figures[place] = parsers.decimal(cells[place])
        if count := _COUNT.search(" ".join(map(narrowed, cells))):
            figures[_COUNTED] = Decimal(count[1].replace(",", ""))
        for place, figure in figures.items():
            if not self._is_met(place, figure):
                self._unmatched.append((_Stated(number, label, place, figure), self._sums[place]))
        for place, so_far in self._sums.items():
            self._earlier[place].add(so_far)

    def _is_met(self, place: int, figure: Decimal) -> bool:
        if self._sums[place] - figure in self._earlier[place]:
            return True
        # Volumes are cut to tenths as they are read, and their total may be rounded.
        is_cut = place in self._has_fractions and not self._is_money(place)
        slack = 1 + Decimal(self._sums[_COUNTED]) / 10
        return is_cut and any(abs(self._sums[place] - start - figure) < slack for start in self._earlier[place])

    def _is_money(self, place: int) -> bool:
        column = self._columns.get(place)
        return bool(column and column.unit and "円" in column.unit.name)

    def differences(self) -> Iterator[tuple[Problem, bool]]:
        """Each with whether it is an error. A total above its rows is compared with the whole table."""
        for stated, so_far in () if self.is_partial else self._unmatched:
            if not so_far and self._is_met(stated.place, stated.figure):
                continue
            column = self._columns.get(stated.place)
            if column:
                message = _(
                    "“%(label)s” is %(stated)s, but the rows add up to %(sum)s. Look for a missing or changed row."
                )
            else:
                message = _("“%(label)s” counts %(stated)s rows, but there are %(sum)s. Look for a missing row.")
            figures = {"stated": f"{stated.figure:,}", "sum": f"{so_far or self._sums[stated.place]:,}"}
            text = message % {"label": printable(stated.label), **figures}
            yield Problem(stated.number, column.heading if column else "", text), self._is_money(stated.place)
