"""Telling the rows of data from the others, and accounting for each."""

import re
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from common.tables import cells as parsers
from common.tables.account import Account
from common.tables.cells.spelling import PADDING, name_key, printable, spelled
from common.tables.headers import Header, Headings, is_labels
from common.tables.layouts import why_doubted
from common.tables.names import Doubt, Meaning, measured_otherwise, stated_units
from common.tables.totals import MAY_BE_TOTAL, Totals
from common.tables.types import Grid, MergedDown, Problem, Row, Warn
from common.tables.values import ValueReader

_THOUSANDS_GROUP = re.compile(r"\d{3}(?!\d)")
_CLOSING = re.compile(r"\W*(?:以上(?:です|\d+件)?|以下余白|以下空白|終わり|end|eof)\W*")
_REMARK = re.compile(r"(?:※|\(?注\d?[):意]|備考:|notes?:).*|\d+(?:/\d+)?(?:ページ|頁)|page\d+(?:(?:/|of)\d+)?")
_EXAMPLE_MARKS = frozenset(
    form.format(word)
    for word in ("例", "記入例", "入力例", "記載例")
    for form in ("{}", "({})", "（{}）", "【{}】", "{}）")
)
_LISTED_RUNS = 20


def _filled(cells: list[Any]) -> list[str]:
    return [value for cell in cells if not isinstance(cell, MergedDown) and (value := spelled(cell))]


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
    def __init__(self, headings: Headings, header: Header, grid: Grid, account: Account, warn: Warn) -> None:
        self._headings, self._header, self._grid, self._account, self._warn = headings, header, grid, account, warn
        self._values = ValueReader(header, grid.records, delimited=grid.is_delimited)
        self._present = self._values.present
        self._totals = Totals(self._present)
        self._read_places = {place for places in header.places.values() for place in places}
        self._named_width = 1 + max(p for p, cell in enumerate(header.cells) if cell or p in self._read_places)
        self._required_width = 1 + max((place for place, column in self._present if column.required), default=0)
        accounted = {*self._read_places, *header.chosen}
        self._unheaded = [place for place, cell in enumerate(header.cells) if not cell and place not in accounted]
        # What a printed report repeats on each page.
        self._titles = [_filled(cells) for cells in header.rows]
        self._closed_at: int | None = None
        self._hidden: list[list[int]] = []

    def read(self) -> Iterator[Row | Problem]:
        header, first_place = self._header, self._present[0][0]
        watches = [
            _RoundingWatch(place, column.heading)
            for place, column in self._present
            if self._grid.is_delimited and column.parse is parsers.supply_point_number
        ]
        for number, cells in self._grid.records():
            if number <= header.number:
                if number < header.first_row and isinstance(cells, list):
                    yield from self._above_header(number, cells)
                elif number < header.number and isinstance(cells, list):
                    captions = [text for text in _filled(cells) if name_key(text).lstrip("([【").startswith("単位")]
                    yield from self._other_measures(number, captions)
                continue
            if isinstance(cells, Problem):
                self._account.count(number)
                self._totals.is_partial = True
                yield Problem(number, "", cells.message)
                continue
            lead = spelled(cells[0]) if cells and not isinstance(cells[0], MergedDown) else ""
            lead = lead or next(iter(_filled(cells)), "")
            if not lead or self._is_set_apart(number, lead, cells):
                continue
            ragged = self._ragged(number, cells)
            values, problems = ({}, [ragged]) if ragged else self._values.parse(number, cells)
            if problems or cells[first_place] == header.cells[first_place]:
                if why := self._why_no_data(number, cells):
                    self._account.leave(number, why)
                    if len(filled := _filled(cells)) == 1:
                        yield from self._other_measures(number, filled)
                    continue
                if is_labels(cells) and self._headings.match(number, cells).complete:
                    message = _("A second header with other columns starts here. Import each table as its own file.")
                    yield Problem(number, "", message)
                    return
            if number in self._grid.hidden_rows and not self._reads_hidden(number):
                continue
            self._account.count(number)
            if problems:
                self._totals.is_partial = True
                yield from problems
                continue
            for watch in watches:
                if not watch.cleared:
                    watch.see(number, cells[watch.place])
            self._totals.add(values, cells)
            if self._unheaded or self._closed_at:
                self._warn_of_strays(number, cells)
            yield Row(number, values)
        for watch in watches:
            yield from watch.problems()
        yield from self._of_whole_table()

    def _above_header(self, number: int, cells: list[Any]) -> Iterator[Problem]:
        """Sorting a whole sheet can leave data above the header, where it must not pass for a title."""
        if not (filled := _filled(cells)):
            return
        if self._values.is_data(cells):
            yield Problem(number, "", _("This row of data is above the header. Move the header to the top."))
            return
        self._titles.append(filled)
        self._account.leave(number, _("Above the header."))
        if self._totals.is_total(filled[0], cells):
            self._totals.see_total(number, filled[0], cells)
        yield from self._other_measures(number, filled)

    def _other_measures(self, number: int, texts: list[str]) -> Iterator[Problem]:
        for text in texts:
            if meaning := self._measure_in(text):
                yield Problem(number, meaning.column.heading, why_doubted(meaning, text))

    def _measure_in(self, title: str) -> Meaning | None:
        """A title such as （単位：千円） is about the figures, unless it only gives the unit of some of them."""
        figures = [column for _place, column in self._present if column.unit]
        for column in figures:
            if (found := measured_otherwise(column, [title])) and found.doubt is Doubt.BEFORE_TAX:
                return found
        for unit in stated_units(title):
            # A file of volumes may well show amounts in yen beside them.
            is_plain = unit in ("円", "m3")
            if figures and not is_plain and not any(column.unit and column.unit.is_written(unit) for column in figures):
                return Meaning(figures[0], doubt=Doubt.OTHER_UNIT)
        return None

    def _is_set_apart(self, number: int, lead: str, cells: list[Any]) -> bool:
        """Totals and examples could pass for data, so they are looked for first."""
        if MAY_BE_TOTAL.search(lead):
            own = ["" if isinstance(cell, MergedDown) else cell for cell in cells]
            if self._totals.is_total(lead, own):
                self._totals.see_total(number, lead, own)
                self._account.leave(number, _("A total."))
                return True
        if _EXAMPLE_MARKS.isdisjoint(cells):
            return False
        self._account.leave(number, _("Marked as an example."))
        self._warn(Problem(number, "", _("This row is marked as an example, and is not read.")))
        return True

    def _why_no_data(self, number: int, cells: list[Any]) -> str:
        filled = _filled(cells)
        if filled in self._titles or (
            is_labels(cells) and self._headings.match(number, cells).places == self._header.places
        ):
            return _("A title or the header again.")
        if len(filled) == 1 and _CLOSING.fullmatch(name_key(filled[0][:40])):
            self._closed_at = number
            return _("A closing word.")
        if len(filled) == 1 and _REMARK.fullmatch(name_key(filled[0][:40])):
            return _("A remark or a page number.")
        if len(filled) <= 2 and not _filled([cell for place, cell in enumerate(cells) if place in self._read_places]):
            # Forms come with their rows numbered, or with a formula in each.
            return _("Nothing in the columns that are read.")
        return ""

    def _reads_hidden(self, number: int) -> bool:
        self._account.hidden_count += 1
        if self._hidden and self._hidden[-1][1] == number - 1:
            self._hidden[-1][1] = number
        elif len(self._hidden) <= _LISTED_RUNS:
            self._hidden.append([number, number])
        if self._headings.choices.hidden_rows == "read":
            return True
        self._account.leave(number, _("Hidden or filtered out."))
        self._totals.is_partial = True
        return False

    def _warn_of_strays(self, number: int, cells: list[Any]) -> None:
        if self._closed_at:
            message = _("Rows are read from here on, although row %(row)s closes the table.")
            self._warn(Problem(number, "", message % {"row": self._closed_at}))
            self._closed_at = None
        for place in [place for place in self._unheaded if place < len(cells) and spelled(cells[place])]:
            self._unheaded.remove(place)
            message = _("Column %(column)s has no heading, so “%(value)s” and the rest of it are not read.")
            named = {"column": self._header.names[place], "value": printable(spelled(cells[place]))}
            self._warn(Problem(number, "", message % named))

    def _of_whole_table(self) -> Iterator[Problem]:
        for problem, is_error in self._totals.differences():
            if is_error:
                yield problem
            else:
                self._warn(problem)
        runs = [str(first) if first == last else f"{first}-{last}" for first, last in self._hidden]
        rows = {"rows": ", ".join(runs[:_LISTED_RUNS]) + ("…" if len(runs) > _LISTED_RUNS else "")}
        choice = self._headings.choices.hidden_rows
        if runs and not choice:
            self._account.needs_hidden_rows = True
            message = _(
                "These rows are hidden or filtered out: %(rows)s. "
                "Unhide or delete them, or choose whether they are read."
            )
            yield Problem(None, "", message % rows)
            return
        if runs and choice == "read":
            self._warn(Problem(None, "", _("These hidden rows are read: %(rows)s.") % rows))
        elif runs:
            self._warn(Problem(None, "", _("These hidden rows are not read: %(rows)s.") % rows))
        if not self._account.rows_read:
            yield Problem(None, "", _("There are no rows of data under the header."))

    def _ragged(self, number: int, cells: list[Any]) -> Problem | None:
        count = len(cells)
        width = len(self._header.cells)
        named = self._named_width
        if count == named or not self._grid.is_delimited:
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
