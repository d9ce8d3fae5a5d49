"""xlsx workbooks. Each sheet is surveyed before calamine, which holds its whole rectangle in memory, loads it."""

import re
import zipfile
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import repeat
from typing import IO, Any
from xml.parsers import expat

from django.utils.translation import gettext as _
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from common.tables.delimited import unknown_format
from common.tables.expansion import refuse_expansion
from common.tables.headers import Header, Headings
from common.tables.number_formats import NumberFormat
from common.tables.types import MEGABYTE, CellError, FileFault, Limits, Record

_WORKBOOK = "xl/workbook.xml"
_STRING_COUNT = re.compile(rb"uniqueCount\s*=\s*[\"'](\d+)")
_LONGEST_FORMAT = 255
Attributes = dict[str, str]


def _damaged() -> FileFault:
    return FileFault(_("The workbook is damaged. Open it in Excel and save it again."))


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except FileFault:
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


def _identifier_formats(part: IO[bytes]) -> dict[int, NumberFormat]:
    """The number formats that add zeros or letters, by the number of the cell style that has them."""
    codes: dict[str, str] = {}
    styles: list[str] = []
    within = ""

    def collect(tag: str, attributes: Attributes) -> None:
        nonlocal within
        tag = tag.rpartition(":")[2]
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            within = tag
        elif (within, tag) == ("numFmts", "numFmt"):
            codes[attributes["numFmtId"]] = attributes["formatCode"][:_LONGEST_FORMAT]
        elif (within, tag) == ("cellXfs", "xf"):
            styles.append(attributes.get("numFmtId", ""))

    with part:
        _parser(collect).ParseFile(part)
    formats = {key: found for key, code in codes.items() if (found := NumberFormat(code)).alters_digits}
    return {style: formats[key] for style, key in enumerate(styles) if key in formats}


class _Survey:
    """Checks a sheet's extent, and finds what calamine leaves out: failed cells, and number formats."""

    def __init__(self, name: str, part: IO[bytes], limits: Limits, formats: dict[int, NumberFormat]) -> None:
        self._formats = formats
        # By column and row: one more than the cell's style if that is in `formats`, or else 0.
        self._styles: dict[int, array[int]] = {}
        self.errors: set[tuple[int, int]] = set()
        self.uncalculated: set[tuple[int, int]] = set()
        self._name, self._limits = name, limits
        self._row = self._column = -1
        self._height = self._width = 0
        self._kind, self._style = "", 0
        self._parser = _parser(self._on_element)
        with part:
            self._parser.ParseFile(part)

    def _on_element(self, tag: str, attributes: Attributes) -> None:
        tag = tag.rpartition(":")[2]
        self._parser.CharacterDataHandler = None
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "c":
            reference = attributes.get("r")
            self._row, self._column = xl_cell_to_rowcol(reference) if reference else (self._row, self._column + 1)
            self._kind, self._style = attributes.get("t", ""), int(attributes.get("s") or 0)
        elif tag == "f" and self._kind != "str":
            self.uncalculated.add((self._row, self._column))
        elif tag in ("v", "is"):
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

    def _on_result(self, _value: str) -> None:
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

    def unreadable(self) -> dict[int, dict[int, CellError]]:
        failed = CellError(_("The cell holds an Excel error such as #N/A. Correct its formula or enter the value."))
        pending = CellError(_("The cell holds a formula with no result. Open the file in Excel and save it again."))
        by_row: dict[int, dict[int, CellError]] = {}
        for places, error in ((self.uncalculated, pending), (self.errors, failed)):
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
        styles = parts.get("xl/styles.xml")
        formats = _identifier_formats(archive.open(styles)) if styles else {}
        return {
            sheet["name"]: _Survey(sheet["name"], archive.open(parts[f"xl/{targets[sheet['id']]}"]), limits, formats)
            for sheet in _elements(archive.open(parts[_WORKBOOK]), "sheet")
        }


def _records(sheet: CalamineSheet, survey: _Survey) -> Iterator[Record]:
    if sheet.start is None:
        return
    unreadable = survey.unreadable()
    # calamine gives the empty rows above the first value, but not the empty columns to its left.
    margin: list[Any] = [""] * sheet.start[1]
    with _damage_reported():
        for row, values in enumerate(sheet.iter_rows()):
            cells = margin + values
            survey.apply_formats(row, cells)
            for column, error in unreadable.get(row, {}).items():
                cells.extend([""] * (column + 1 - len(cells)))
                cells[column] = error
            yield row + 1, cells


def open_workbook(source: IO[bytes], headings: Headings, limits: Limits) -> tuple[Header, Iterator[Record]]:
    best: tuple[Header, Iterator[Record]] = (headings.match(0, []), iter(()))
    with_header = []
    with _damage_reported():
        surveys = _survey_sheets(source, limits)
        source.seek(0)
        with CalamineWorkbook.from_filelike(source) as workbook:
            for name in (sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet):
                survey = surveys[name]
                sheet = workbook.get_sheet_by_name(name)
                header = headings.find(_records(sheet, survey))
                if header.complete:
                    with_header.append(name)
                if header.rank > best[0].rank:
                    best = header, _records(sheet, survey)
    if len(with_header) > 1:
        message = _("Several sheets have these headings (%(sheets)s). Keep only the one to import.")
        raise FileFault(message % {"sheets": ", ".join(with_header)})
    return best
