"""Turning the records under a header into rows and problems."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from django.utils.translation import gettext as _

from common.tables import cells as parsers
from common.tables.account import Account
from common.tables.cells.spelling import PADDING, name_key, narrowed, refusal, spelled
from common.tables.escaping import EXCEL_ERROR, unescape
from common.tables.headers import Header, Headings
from common.tables.types import CellError, Problem, Record, Row

_MAY_BE_TOTAL = re.compile("計|total|sum|ｔｏｔａｌ", re.IGNORECASE)
_TOTAL = re.compile(r"[(\[【<*]*(?:(?:総合|合|総|小)?計|(?:grand|sub)?totals?|sum)[)\]】>*:]*(?:\(?\d+件\)?)?")
_FILLER = re.compile(r"-*|[\d,]+ ?件")
_AMOUNT = re.compile(r"[-▲△¥\\]*\d[\d,. ]*\D{0,6}3?")
_IDENTIFYING = (
    parsers.code,
    parsers.day,
    parsers.moment,
    parsers.month,
    parsers.postal_code,
    parsers.supply_point_number,
)
_THOUSANDS_GROUP = re.compile(r"\d{3}(?!\d)")


def _filled(cells: list[Any]) -> list[str]:
    return [value for value in map(spelled, cells) if value]


class _RoundingWatch:
    """Excel ends every 17-digit number in 00. One true number may end so, but hardly all those of a file."""

    def __init__(self, place: int, heading: str) -> None:
        self.place, self._heading = place, heading
        self._first_rows: dict[str, int] = {}
        self.cleared = False

    def see(self, number: int, raw: str) -> None:
        value = raw.strip(PADDING)
        if len(value) == 17 and value.isascii() and value.isdigit() and value[0] != "0":
            if not value.endswith("00"):
                self.cleared = True
            elif len(self._first_rows) < 2:
                self._first_rows.setdefault(value, number)

    def problems(self) -> Iterator[Problem]:
        if not self.cleared and len(self._first_rows) > 1:
            value, number = next(iter(self._first_rows.items()))
            message = _(
                "“%(value)s” and the other numbers in this column end in 00, so Excel has probably rounded them to "
                "15 digits. Enter them again from the original in the xlsx template, "
                "which also accepts true 00 endings."
            )
            yield Problem(number, self._heading, message % {"value": value})


class RowReader:
    def __init__(self, headings: Headings, header: Header, account: Account, *, delimited: bool) -> None:
        self._account = account
        self._headings = headings
        self._header = header
        self._delimited = delimited
        self._present = [(header.places[c.key][0], c) for c in headings.columns if c.key in header.places]
        self._blank = dict.fromkeys(column.key for column in headings.columns)
        self._named_width = 1 + max(place for place, cell in enumerate(header.cells) if spelled(cell))
        self._required_width = 1 + max((place for place, column in self._present if column.required), default=0)
        self._titles: list[list[str]] = []

    def read(self, records: Iterable[Record]) -> Iterator[Row | Problem]:
        header, first_place = self._header, self._present[0][0]
        watches = [
            _RoundingWatch(place, column.heading)
            for place, column in self._present
            if self._delimited and column.parse is parsers.supply_point_number
        ]
        has_data = False
        for number, cells in records:
            if number <= header.number:
                if number < header.number and isinstance(cells, list):
                    yield from self._above_header(number, cells)
                continue
            if isinstance(cells, Problem):
                has_data = True
                yield cells
                continue
            lead = spelled(cells[0]) if cells else ""
            lead = lead or next(iter(_filled(cells)), "")
            if not lead or (_MAY_BE_TOTAL.search(lead) and self._is_total(lead, cells)):
                continue
            ragged = self._ragged(number, cells)
            values, problems = ({}, [ragged]) if ragged else self._parse(number, cells)
            if problems or cells[first_place] == header.cells[first_place]:
                again = self._headings.match(number, cells)
                if again.places == header.places or (problems and _filled(cells) in self._titles):
                    continue
                if again.complete:
                    message = _("A second header with other columns starts here. Import each table as its own file.")
                    yield Problem(number, "", message)
                    return
            has_data = True
            self._account.count(number)
            if problems:
                yield from problems
                continue
            for watch in watches:
                if not watch.cleared:
                    watch.see(number, cells[watch.place])
            yield Row(number, values)
        for watch in watches:
            yield from watch.problems()
        if not has_data:
            yield Problem(None, "", _("There are no rows of data under the header."))

    def _above_header(self, number: int, cells: list[Any]) -> Iterator[Problem]:
        """Sorting a whole sheet can leave data above the header, where it must not pass for a title."""
        filled = _filled(cells)
        typed = any(column.required and column.parse is not parsers.text for _place, column in self._present)
        if typed and len(filled) > 1 and not self._parse(number, cells)[1]:
            yield Problem(number, "", _("This row of data is above the header. Move the header to the top."))
        else:
            self._titles.append(filled)

    def _is_total(self, lead: str, cells: list[Any]) -> bool:
        """Only the word, and sums. A row with a name, a date or an identifier besides is data."""
        if not _TOTAL.fullmatch(name_key(lead)):
            return False
        identifying = {place for place, column in self._present if column.parse in _IDENTIFYING}
        others = [(place, narrowed(cell)) for place, cell in enumerate(cells) if spelled(cell)][1:]
        return all(
            isinstance(cells[place], CellError)
            or _FILLER.fullmatch(value)
            or (place not in identifying and _AMOUNT.fullmatch(value))
            for place, value in others
        )

    def _ragged(self, number: int, cells: list[Any]) -> Problem | None:
        count = len(cells)
        width = len(self._header.cells)
        named = self._named_width
        if count == named or not self._delimited:
            return None
        if count < self._required_width:
            message = _("The row has %(count)s cells, but the header has %(expected)s. Add the missing cells.")
        elif count < named:
            return None
        else:
            beyond = _filled(cells[named:])
            if count <= width and not (beyond and _THOUSANDS_GROUP.match(beyond[0])):
                return None
            # A trailing delimiter is harmless, unless it could be a blank last cell pushed aside by a stray comma.
            if not beyond and self._required_width == named:
                return None
            message = _(
                "The row has %(count)s cells, but the header has %(expected)s. "
                'Remove the comma from a value such as 1,234, or put the value in quotes: "1,234".'
            )
        return Problem(number, "", message % {"count": count, "expected": named})

    def _parse(self, number: int, cells: list[Any]) -> tuple[dict[str, Any], list[Problem]]:
        values = self._blank.copy()
        problems, blanks = [], []
        cells.extend([""] * (self._named_width - len(cells)))
        for place, column in self._present:
            raw = cells[place]
            try:
                if isinstance(raw, str):
                    raw = raw.strip(PADDING)
                    if raw[:1] in "#='":
                        raw = self._unmarked(raw)
                if isinstance(raw, CellError):
                    problems.append(Problem(number, column.heading, raw.message))
                elif raw != "":
                    values[column.key] = column.parse(raw)
                elif column.unless:
                    blanks.append(column)
                elif column.required:
                    problems.append(Problem(number, column.heading, _("A value is required.")))
            except CellError as error:
                problems.append(Problem(number, column.heading, error.message))
        if lacking := [column for column in blanks if not values[column.unless]]:
            # A cell that could not be read may be the very one that excuses them.
            faulty = {problem.column for problem in problems}
            unread = {column.key for _place, column in self._present if column.heading in faulty}
            problems += [
                Problem(number, c.heading, _("A value is required.")) for c in lacking if c.unless not in unread
            ]
        return values, problems

    def _unmarked(self, raw: str) -> str:
        if not self._delimited:
            return raw
        if EXCEL_ERROR.fullmatch(raw):
            raise refusal(_("“%(value)s” is an Excel error, not a value. Correct the cell and save again."), raw)
        return unescape(raw)
