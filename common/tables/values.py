"""Reading the values of one row, by the places that the header gives."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from django.utils.translation import gettext as _

from common.tables import cells as parsers
from common.tables.cells.numbers import AmbiguousDot
from common.tables.cells.spelling import PADDING, narrowed, refusal
from common.tables.escaping import EXCEL_ERROR, unescape
from common.tables.headers import Header
from common.tables.types import CellError, FileColumn, MergedDown, Problem, Record

_DITTO = frozenset(("〃", "同上", "同左", "同右", "々", "″", "↑", "上に同じ"))
_LINE_BREAK = re.compile(r"[ \u3000]*(?:_x000D_|[\r\n])+[ \u3000]*")
# No grouping of thousands gives 12345.912, 0.912 or 678.9.
_DECIMAL_POINT = re.compile(r"(?:(?:\d{4,}|0|\d{1,3}(?:,\d{3})+)\.\d+|\d+\.(?:\d\d?|\d{4,}))(?![\d.,]).*")


class ValueReader:
    def __init__(self, header: Header, records: Callable[[], Iterator[Record]], *, delimited: bool) -> None:
        self._header, self._records, self._delimited = header, records, delimited
        self.present = [(header.places[c.key][0], c) for c in header.columns if c.key in header.places]
        self._blank = dict.fromkeys(column.key for column in header.columns)
        self._width = 1 + max(place for places in header.places.values() for place in places)
        self._has_decimals: dict[int, bool] = {}

    def is_data(self, cells: list[Any]) -> bool:
        """Whether a row outside the table would pass for one of its rows."""
        typed = any(column.required and column.parse is not parsers.text for _place, column in self.present)
        return typed and sum(cell != "" for cell in cells) > 1 and not self.parse(0, list(cells))[1]

    def parse(self, number: int, cells: list[Any]) -> tuple[dict[str, Any], list[Problem]]:
        values = self._blank.copy()
        problems, blanks = [], []
        cells.extend([""] * (self._width - len(cells)))
        for place, column in self.present:
            try:
                raw = self._cell(cells[place], column) if column.joint is None else self._text(cells, column)
                if raw != "":
                    try:
                        values[column.key] = column.parse(raw)
                    except AmbiguousDot:
                        if not self._dot_is_decimal(place):
                            raise
                        values[column.key] = column.parse(parsers.decimal(raw))
                elif column.unless:
                    blanks.append(column)
                elif column.required:
                    problems.append(Problem(number, column.heading, _("A value is required.")))
            except CellError as error:
                problems.append(Problem(number, column.heading, error.message))
        if lacking := [column for column in blanks if not values[column.unless]]:
            # A cell that could not be read may be the very one that excuses them.
            faulty = {problem.column for problem in problems}
            unread = {column.key for _place, column in self.present if column.heading in faulty}
            problems += [
                Problem(number, c.heading, _("A value is required.")) for c in lacking if c.unless not in unread
            ]
        return values, problems

    def _cell(self, raw: Any, column: FileColumn) -> Any:
        if isinstance(raw, MergedDown):
            if column.unit:
                raise CellError(_("This figure is merged over several rows. Give each row its own."))
            raw = raw.value
        if isinstance(raw, str):
            raw = raw.strip(PADDING)
            if raw in _DITTO and not column.is_remark:
                raise refusal(_("“%(value)s” stands for another cell. Write the value itself."), raw)
            if self._delimited and raw[:1] in "#='":
                if EXCEL_ERROR.fullmatch(raw):
                    message = _("“%(value)s” is an Excel error, not a value. Correct the cell and save again.")
                    raise refusal(message, raw)
                return unescape(raw)
        elif isinstance(raw, CellError):
            raise CellError(raw.message)
        return raw

    def _text(self, cells: list[Any], column: FileColumn) -> str:
        """One line, from all of the text's lines and columns."""
        parts = {}
        for place in self._header.places[column.key]:
            raw = self._cell(cells[place], column)
            parts[place] = parsers.text(_LINE_BREAK.sub(" ", raw) if isinstance(raw, str) else raw)
        whole = next((part for place, part in parts.items() if self._header.meanings[place].part is None), "")
        text = ""
        for part in filter(None, parts.values()):
            # 住所 may or may not repeat 都道府県.
            if part is whole or part not in whole or part.isdigit():
                # 1-1 and 101号 must not become 1-1101号.
                text += (column.joint or " " * text[-1].isdigit() if text else "") + part
        return text

    def _dot_is_decimal(self, place: int) -> bool:
        """678.912 alone is ambiguous, but not in a column that also has 12345.912."""
        if place not in self._has_decimals:
            self._has_decimals[place] = any(
                _DECIMAL_POINT.fullmatch(narrowed(cells[place]))
                for number, cells in self._records()
                if number > self._header.number and isinstance(cells, list) and place < len(cells)
            )
        return self._has_decimals[place]
