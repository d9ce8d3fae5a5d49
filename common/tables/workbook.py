"""xlsx workbooks. Each sheet is surveyed before calamine, which holds its whole rectangle in memory, loads it."""

import re
import zipfile
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, repeat
from typing import IO, Any
from xml.parsers import expat

from django.utils.translation import gettext as _
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from common.tables.delimited import unknown_format
from common.tables.expansion import refuse_expansion
from common.tables.number_formats import NumberFormat
from common.tables.types import (
    MEGABYTE,
    CellError,
    FileFault,
    Grid,
    Limits,
    MergedDown,
    MergedRight,
    Record,
    StruckThrough,
)

_WORKBOOK = "xl/workbook.xml"
_STRING_COUNT = re.compile(rb"uniqueCount\s*=\s*[\"'](\d+)")
_LONGEST_FORMAT = 255
_COLUMNS = 16_384
Attributes = dict[str, str]


def _damaged() -> FileFault:
    return FileFault(_("The workbook is damaged. Open it in Excel and save it again."))


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (FileFault, MemoryError):
        raise
    except BaseException as error:
        # The unpackers raise many kinds of error, and a panic in calamine is not an Exception.
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":
            raise _damaged() from error
        raise


def _parser(on_element: Callable[[str, Attributes], None]) -> expat.XMLParserType:
    def refuse_doctype(*_declaration: object) -> None:
        raise _damaged()

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = on_element
    return parser


def _elements(part: IO[bytes], wanted: str) -> list[Attributes]:
    found = []

    def collect(tag: str, attributes: Attributes) -> None:
        if tag.rpartition(":")[2] == wanted:
            found.append({name.rpartition(":")[2]: value for name, value in attributes.items()})

    with part:
        _parser(collect).ParseFile(part)
    return found


def _is_set(attribute: str | None) -> bool:
    return attribute in ("1", "true")


def _is_hidden(attributes: Attributes, size: str) -> bool:
    return _is_set(attributes.get("hidden")) or attributes.get(size) in ("0", "0.0")


@dataclass
class _Book:
    """What the sheets share. Cell styles go by their numbers."""

    # The number formats that add zeros or letters.
    formats: dict[int, NumberFormat] = field(default_factory=dict)
    struck: set[int] = field(default_factory=set)
    # A program that cannot calculate stores 0 as each result, and asks Excel to calculate on opening.
    awaits_calculation: bool = False
    calculates_by_hand: bool = False

    def read_calculation(self, part: IO[bytes]) -> None:
        for settings in _elements(part, "calcPr"):
            self.awaits_calculation = _is_set(settings.get("fullCalcOnLoad"))
            self.calculates_by_hand = settings.get("calcMode") == "manual"

    def read_styles(self, part: IO[bytes]) -> None:
        codes: dict[str, str] = {}
        styles: list[Attributes] = []
        struck_fonts: set[str] = set()
        within, fonts = "", 0

        def collect(tag: str, attributes: Attributes) -> None:
            nonlocal within, fonts
            tag = tag.rpartition(":")[2]
            if tag in ("numFmts", "fonts", "cellStyleXfs", "cellXfs", "dxfs"):
                within = tag
            elif (within, tag) == ("numFmts", "numFmt"):
                codes[attributes["numFmtId"]] = attributes["formatCode"][:_LONGEST_FORMAT]
            elif (within, tag) == ("fonts", "font"):
                fonts += 1
            elif (within, tag) == ("fonts", "strike") and _is_set(attributes.get("val", "1")):
                struck_fonts.add(str(fonts - 1))
            elif (within, tag) == ("cellXfs", "xf"):
                styles.append(attributes)

        with part:
            _parser(collect).ParseFile(part)
        formats = {key: found for key, code in codes.items() if (found := NumberFormat(code)).alters_digits}
        for number, style in enumerate(styles):
            if style.get("numFmtId") in formats:
                self.formats[number] = formats[style["numFmtId"]]
            if style.get("fontId") in struck_fonts:
                self.struck.add(number)


class _Survey:
    """Checks a sheet's extent, and finds what calamine leaves out: failed, hidden and merged cells, and formats."""

    def __init__(self, name: str, part: IO[bytes], limits: Limits, book: _Book) -> None:
        self._book, self._formats = book, book.formats
        self.hidden_rows: set[int] = set()
        self.hidden_columns: set[int] = set()
        # By top row: the left column, the bottom row and the right column.
        self.merged: dict[int, list[tuple[int, int, int]]] = {}
        self.struck: set[tuple[int, int]] = set()
        self.may_be_stale = False
        # By column and row: one more than the cell's style if that is in `formats`, or else 0.
        self._styles: dict[int, array[int]] = {}
        self.errors: set[tuple[int, int]] = set()
        self.uncalculated: set[tuple[int, int]] = set()
        self._name, self._limits = name, limits
        self._row = self._column = -1
        self._height = self._width = 0
        self._kind, self._style, self._is_in_cells = "", 0, False
        self._parser = _parser(self._on_element)
        with part:
            self._parser.ParseFile(part)

    def _on_element(self, tag: str, attributes: Attributes) -> None:
        tag = tag.rpartition(":")[2]
        self._parser.CharacterDataHandler = None
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if _is_hidden(attributes, "ht"):
                self.hidden_rows.add(self._row + 1)
        elif tag == "c":
            reference = attributes.get("r")
            self._row, self._column = xl_cell_to_rowcol(reference) if reference else (self._row, self._column + 1)
            self._is_in_cells = True
            self._kind, self._style = attributes.get("t", ""), int(attributes.get("s") or 0)
        elif tag == "f" and self._is_in_cells:
            self.uncalculated.add((self._row, self._column))
            self.may_be_stale = self._book.awaits_calculation or self._book.calculates_by_hand
            self._extend()
        elif tag == "col" and _is_hidden(attributes, "width"):
            self.hidden_columns.update(range(max(int(attributes["min"]) - 1, 0), min(int(attributes["max"]), _COLUMNS)))
        elif tag == "mergeCell":
            first, _colon, last = attributes["ref"].partition(":")
            (top, left), (bottom, right) = xl_cell_to_rowcol(first), xl_cell_to_rowcol(last or first)
            self.merged.setdefault(top, []).append((left, bottom, max(left, right)))
        elif tag == "extLst":
            self._is_in_cells = False  # The rules of validation that follow have formulas too.
        elif tag in ("v", "is"):
            if self._style in self._book.struck:
                self.struck.add((self._row, self._column))
            if self._kind in ("str", "inlineStr"):
                self.uncalculated.discard((self._row, self._column))
            if self._kind == "e":
                self.errors.add((self._row, self._column))
            if (self._row, self._column) in self.uncalculated:
                self._parser.CharacterDataHandler = self._on_result
            self._extend()
            if self._style in self._formats:
                styles = self._styles.setdefault(self._column, array("I"))
                styles.extend(repeat(0, self._row + 1 - len(styles)))
                styles[self._row] = self._style + 1

    def apply_formats(self, row: int, cells: list[Any]) -> None:
        for column, styles in self._styles.items():
            if row < len(styles) and styles[row] and column < len(cells):
                cells[column] = self._formats[styles[row] - 1].applied_to(cells[column])

    @property
    def is_empty(self) -> bool:
        return not self._height

    def _on_result(self, value: str) -> None:
        if value.strip() and not (self._book.awaits_calculation and value == "0"):
            self.uncalculated.discard((self._row, self._column))

    def _extend(self) -> None:
        if self._row < self._height and self._column < self._width:
            return
        self._height, self._width = max(self._height, self._row + 1), max(self._width, self._column + 1)
        self._limits.check_rows(self._height)
        if self._height * self._width > self._limits.max_cells:
            message = _(
                "Sheet “%(sheet)s” reaches as far as cell %(cell)s, which is too large. "
                "Delete stray cells far from the table, or save it as CSV."
            )
            raise FileFault(message % {"sheet": self._name, "cell": xl_rowcol_to_cell(self._row, self._column)})

    def unreadable(self) -> dict[int, dict[int, CellError | None]]:
        """By row and column. None is for a value that is struck through."""
        failed = CellError(_("The cell holds an Excel error such as #N/A. Correct its formula or enter the value."))
        pending = CellError(_("The cell holds a formula with no result. Open the file in Excel and save it again."))
        by_row: dict[int, dict[int, CellError | None]] = {}
        for places, error in ((self.struck, None), (self.uncalculated, pending), (self.errors, failed)):
            for row, column in places:
                by_row.setdefault(row, {})[column] = error
        return by_row


def _survey_sheets(source: IO[bytes], limits: Limits) -> dict[str, _Survey]:
    with zipfile.ZipFile(source) as archive:
        parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}
        if _WORKBOOK not in parts:
            raise unknown_format()
        unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > limits.max_unpacked_bytes:
            message = _("The workbook unpacks to more than %(limit)s MB. Split it, or save it as CSV.")
            raise FileFault(message % {"limit": f"{limits.max_unpacked_bytes / MEGABYTE:,g}"})
        refuse_expansion(archive, limits)
        # Checksums prove the stated sizes, which calamine does not look at.
        if archive.testzip() or len(parts) != len(archive.infolist()):
            raise _damaged()
        if strings := parts.get("xl/sharedstrings.xml"):
            with archive.open(strings) as part:
                if any(int(count) > unpacked for count in _STRING_COUNT.findall(part.read(4096))):
                    raise _damaged()
        links = _elements(archive.open(parts["xl/_rels/workbook.xml.rels"]), "Relationship")
        targets = {link["Id"]: link["Target"].lower().removeprefix("/").removeprefix("xl/") for link in links}
        book = _Book()
        book.read_calculation(archive.open(parts[_WORKBOOK]))
        if styles := parts.get("xl/styles.xml"):
            book.read_styles(archive.open(styles))
        return {
            sheet["name"]: _Survey(sheet["name"], archive.open(parts[f"xl/{targets[sheet['id']]}"]), limits, book)
            for sheet in _elements(archive.open(parts[_WORKBOOK]), "sheet")
        }


def _records(sheet: CalamineSheet, survey: _Survey) -> Iterator[Record]:
    unreadable = survey.unreadable()
    # calamine gives the empty rows above the first value, but not the empty columns to its left.
    margin: list[Any] = [""] * (sheet.start[1] if sheet.start else 0)
    rows: Iterator[list[Any]] = iter(sheet.iter_rows() if sheet.start else ())
    # It also stops before last rows that have only formulas without results.
    beyond = max(unreadable, default=-1) - (sheet.end[0] if sheet.end else -1)
    merges = _Merges(survey.merged)
    with _damage_reported():
        for row, values in enumerate(chain(rows, repeat([], beyond))):
            cells = margin + values
            survey.apply_formats(row, cells)
            for column, error in unreadable.get(row, {}).items():
                cells.extend([""] * (column + 1 - len(cells)))
                cells[column] = error or StruckThrough(cells[column])
            if survey.merged:
                merges.apply(row, cells)
            yield row + 1, cells


class _Merges:
    """Marks the cells that a merged one covers. What they may still hold, nobody sees."""

    def __init__(self, by_top_row: dict[int, list[tuple[int, int, int]]]) -> None:
        self._by_top_row = by_top_row
        self._open: dict[int, tuple[int, int, Any]] = {}

    def apply(self, row: int, cells: list[Any]) -> None:
        self._open = {left: merge for left, merge in self._open.items() if merge[0] >= row and left < len(cells)}
        for left, (_bottom, _right, value) in self._open.items():
            cells[left] = MergedDown(value) if value != "" else ""
        for left, bottom, right in self._by_top_row.get(row, ()):
            if left < len(cells):
                self._open[left] = bottom, right, cells[left]
        for left, (_bottom, right, _value) in self._open.items():
            cells[left + 1 : right + 1] = [MergedRight()] * (min(right + 1, len(cells)) - left - 1)


def sheets_of(source: IO[bytes], limits: Limits) -> Iterator[Grid]:
    """One at a time. A hidden sheet is never loaded."""
    with _damage_reported():
        surveys = _survey_sheets(source, limits)
        source.seek(0)
        with CalamineWorkbook.from_filelike(source) as workbook:
            for sheet in workbook.sheets_metadata:
                if sheet.typ != SheetTypeEnum.WorkSheet:
                    continue
                survey, is_hidden = surveys[sheet.name], sheet.visible != SheetVisibleEnum.Visible
                if is_hidden or survey.is_empty:
                    yield Grid(lambda: iter(()), sheet.name, is_empty=survey.is_empty, is_hidden=is_hidden)
                    continue
                yield Grid(
                    partial(_records, workbook.get_sheet_by_name(sheet.name), survey),
                    sheet.name,
                    hidden_rows=survey.hidden_rows,
                    hidden_columns=survey.hidden_columns,
                    may_be_stale=survey.may_be_stale,
                )
