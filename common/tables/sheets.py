"""Settling which one sheet of a workbook is read. Where another may hold rows too, the user is asked."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from django.utils.translation import gettext as _

from common.tables.account import Account, Sheet
from common.tables.cells.spelling import name_key
from common.tables.headers import Header, Headings
from common.tables.types import CellError, FileColumn, FileFault, Grid, MergedDown, Problem, Warn
from common.tables.values import ValueReader

_EXAMPLE = re.compile(
    r".*(?:記入|入力|記載|作成)(?:例|見本|サンプル).*|\W*(?:例|見本|サンプル|examples?|samples?)[\W\d]*"
)
_OPENING_ROWS = 20


@dataclass(frozen=True)
class _Seen:
    sheet: Sheet
    header: Header
    opening: list[list[Any]]

    @property
    def is_example(self) -> bool:
        return bool(_EXAMPLE.fullmatch(name_key(self.sheet.name)))

    @property
    def is_table(self) -> bool:
        """It has rows, under all of the headings, or all but one that may go by another name."""
        header = self.header
        if header.complete or len(header.missing) != 1 or header.known < 2:
            return header.complete and bool(header.samples)
        read = {place for places in header.places.values() for place in places}
        spare = (cell for row in header.samples for place, cell in enumerate(row) if place not in read)
        return any(_could_be(header.missing[0], cell) for cell in spare)

    def rank(self, wanted: str) -> tuple[Any, ...]:
        header = self.header
        return self.sheet.name == wanted, not self.is_example, self.is_table, header.rank


def _could_be(column: FileColumn, cell: Any) -> bool:
    if isinstance(cell, CellError | MergedDown):
        return True
    try:
        return cell != "" and column.parse(cell) is not None
    except CellError:
        return False


def choose_sheet(grids: Iterable[Grid], headings: Headings, account: Account, warn: Warn) -> tuple[Header, Grid]:
    wanted = headings.choices.sheet
    seen: list[_Seen] = []
    best: tuple[_Seen, Grid] | None = None
    hidden = []
    for grid in grids:
        sheet = Sheet(grid.name, is_read=False)
        account.sheets.append(sheet)
        if grid.is_empty:
            sheet.why_left = _("It is empty.")
        elif grid.is_hidden:
            sheet.why_left = _("It is hidden.")
            hidden.append(sheet)
        else:
            sheet.can_be_chosen = True
            filled = (cells for _number, cells in grid.records() if isinstance(cells, list) and any(cells))
            header = headings.find(grid.records(), grid.hidden_columns)
            seen.append(_Seen(sheet, header, list(islice(filled, _OPENING_ROWS))))
            if best is None or seen[-1].rank(wanted) > best[0].rank(wanted):
                best = seen[-1], grid
    for sheet in hidden:
        warn(_left(sheet))
    if best is None:
        raise FileFault(_("No visible sheet has anything in it."))
    chosen, grid = best
    if wanted and wanted != grid.name:
        account.needs_sheet = True
        message = _("There is no visible sheet “%(sheet)s” to read. Choose one of these: %(sheets)s.")
        raise FileFault(message % {"sheet": wanted, "sheets": ", ".join(each.sheet.name for each in seen)})
    others = [each for each in seen if each is not chosen]
    rivals = [each for each in others if not each.is_example and _may_hold_rows(each, chosen.header)]
    for each in others:
        if each.is_example:
            each.sheet.why_left = _("Its name says that it is an example.")
        elif each in rivals:
            each.sheet.why_left = _("It has rows too, which need an import of their own.")
        elif each.header.known > 1 and each.header.missing:
            lacking = ", ".join(str(column.heading) for column in each.header.missing)
            each.sheet.why_left = _("It lacks these columns: %(headings)s.") % {"headings": lacking}
        else:
            each.sheet.why_left = _("It has no rows under these headings.")
    if rivals and not wanted:
        account.needs_sheet = True
        chosen.sheet.why_left = rivals[0].sheet.why_left
        names = ", ".join(each.sheet.name for each in seen if each is chosen or each in rivals)
        message = _(
            "Several sheets have rows to import (%(sheets)s). Choose one at a time, or put all the rows on one sheet."
        )
        raise FileFault(message % {"sheets": names})
    chosen.sheet.is_read = True
    for each in others:
        warn(_left(each.sheet))
    return chosen.header, grid


def _may_hold_rows(other: _Seen, header: Header) -> bool:
    """A second page often has no headings of its own."""
    if other.is_table or not header.complete:
        return other.is_table
    values = ValueReader(header, lambda: iter(()), delimited=False)
    return any(map(values.is_data, other.opening))


def _left(sheet: Sheet) -> Problem:
    return Problem(None, "", _("Sheet “%(sheet)s” is not read. %(why)s") % {"sheet": sheet.name, "why": sheet.why_left})
