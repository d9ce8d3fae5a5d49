"""Exports and templates that Excel opens without changing or running anything in them."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from common.tables import cells
from common.tables.cells.dates import in_japan
from common.tables.cells.spelling import EXCEL_DIGITS, spelled
from common.tables.escaping import escape
from common.tables.types import CellError, FileColumn

Rows = Iterable[Sequence[object]]

_ROWS_PER_CHUNK = 1000
_ROWS_PER_SHEET = 1_048_575
_MEASURED_ROWS = 200
_NARROWEST, _WIDEST = 12, 60
_NOT_IN_SHEET_NAME = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")
_NUMBERS_AND_DAYS = (
    cells.integer,
    cells.signed_integer,
    cells.meter_index,
    cells.index_in_tenths,
    cells.volume,
    cells.decimal,
    cells.day,
    cells.day_of_moment,
)


def _plain(value: object) -> str | bool | int | Decimal | date:
    """The value as one of the types that a spreadsheet holds exactly."""
    if isinstance(value, datetime):
        return in_japan(value).replace(microsecond=0)
    if isinstance(value, float):
        value = Decimal(spelled(value))
    if isinstance(value, Decimal) and not value.is_finite():
        return str(value)
    if isinstance(value, int | Decimal):
        return value if abs(value) < 10**EXCEL_DIGITS else spelled(value)
    if isinstance(value, date):
        return value
    return "" if value is None else str(value)


def _csv_cell(value: object) -> str:
    value = _plain(value)
    if isinstance(value, str):
        return escape(value)
    return str(value).upper() if isinstance(value, bool) else spelled(value)


def csv_chunks(headings: Sequence[object], rows: Rows) -> Iterator[bytes]:
    """UTF-8 with the byte-order mark that Excel needs, in pieces for a streaming response."""
    yield codecs.BOM_UTF8
    remaining = chain([headings], rows)
    while batch := list(islice(remaining, _ROWS_PER_CHUNK)):
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\r\n").writerows(map(_csv_cell, row) for row in batch)
        yield buffer.getvalue().encode()


def _width(values: Iterable[object]) -> int:
    texts = (str(_plain(value))[:_WIDEST] for value in values)
    longest = max(sum(2 if unicodedata.east_asian_width(c) in "WFA" else 1 for c in text) for text in texts)
    return min(max(longest + 4, _NARROWEST), _WIDEST)


def _widths(headings: Sequence[object], rows: Sequence[Sequence[object]]) -> list[int]:
    return [_width(row[place] for row in (headings, *rows) if place < len(row)) for place in range(len(headings))]


class _Book:
    def __init__(self, workbook: Workbook, decimals: str = "") -> None:
        self._workbook = workbook
        self._decimal = workbook.add_format({"num_format": decimals}) if decimals else None
        self._heading = workbook.add_format({"bold": True, "bg_color": "#E8EEF4", "bottom": 1})
        self._text, self._whole, self._day, self._moment = (
            workbook.add_format({"num_format": pattern}) for pattern in ("@", "#,##0", "yyyy/mm/dd", "yyyy/mm/dd hh:mm")
        )

    def add_sheet(
        self, name: str, headings: Sequence[object], widths: list[int], text_columns: Collection[int]
    ) -> Worksheet:
        sheet = self._workbook.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        for place, heading in enumerate(headings):
            sheet.set_column(place, place, widths[place], self._text if place in text_columns else None)
            self._write_text(sheet, 0, place, str(heading), self._heading)
        return sheet

    def write_row(self, sheet: Worksheet, row: int, values: Sequence[object]) -> None:
        for place, value in enumerate(map(_plain, values)):
            if isinstance(value, bool):
                sheet.write_boolean(row, place, value)
            elif isinstance(value, int | Decimal):
                sheet.write_number(row, place, value, self._whole if isinstance(value, int) else self._decimal)
            elif isinstance(value, date):
                sheet.write_datetime(row, place, value, self._moment if isinstance(value, datetime) else self._day)
            elif value:
                self._write_text(sheet, row, place, value, self._text)

    @staticmethod
    def _write_text(sheet: Worksheet, row: int, place: int, value: str, style: object) -> None:
        if value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would take this for its own rich-text markup and copy it unescaped into the sheet.
            sheet.write_rich_string(row, place, value[0], value[1], value[2:], style)
        else:
            sheet.write_string(row, place, value, style)


def _xlsx(headings: Sequence[object], rows: Rows, title: object, text_columns: Collection[int]) -> bytes:
    remaining = iter(rows)
    measured = list(islice(remaining, _MEASURED_ROWS))
    widths = _widths(headings, measured)
    name = _NOT_IN_SHEET_NAME.sub(" ", str(title)).strip()[:27] or "Sheet1"
    output = io.BytesIO()
    with Workbook(output, {"constant_memory": True}) as workbook:
        book = _Book(workbook)
        sheet = book.add_sheet(name, headings, widths, text_columns)
        for count, values in enumerate(chain(measured, remaining)):
            full_sheets, row = divmod(count, _ROWS_PER_SHEET)
            if full_sheets and not row:
                sheet = book.add_sheet(f"{name} {full_sheets + 1}", headings, widths, text_columns)
            book.write_row(sheet, row + 1, values)
    return output.getvalue()


def xlsx_bytes(headings: Sequence[object], rows: Rows, *, title: object) -> bytes:
    """A workbook with a frozen header. Rows past Excel's last one continue on another sheet."""
    return _xlsx(headings, rows, title, ())


def xlsx_sheets(sheets: Mapping[str, Sequence[Sequence[object]]]) -> bytes:
    """A report of several sheets, by their names. The first row of each is its headings."""
    output = io.BytesIO()
    with Workbook(output, {"constant_memory": True}) as workbook:
        book = _Book(workbook, decimals="#,##0.0##")
        for name, (headings, *rows) in sheets.items():
            sheet = book.add_sheet(name, headings, _widths(headings, rows[:_MEASURED_ROWS]), ())
            for row, values in enumerate(rows, start=1):
                book.write_row(sheet, row, values)
    return output.getvalue()


def _example(column: FileColumn) -> object:
    if column.parse in _NUMBERS_AND_DAYS:
        with suppress(CellError):
            return column.parse(column.example)
    return column.example


def _rows_or_example(columns: Sequence[FileColumn], rows: Rows) -> Rows:
    remaining = iter(rows)
    return chain([next(remaining, [_example(column) for column in columns])], remaining)


def template_xlsx(columns: Sequence[FileColumn], rows: Rows = ()) -> bytes:
    """A workbook to fill in. Columns other than numbers and days are Text, so Excel keeps what is typed."""
    text_columns = {place for place, column in enumerate(columns) if column.parse not in _NUMBERS_AND_DAYS}
    return _xlsx([column.heading for column in columns], _rows_or_example(columns, rows), "入力", text_columns)


def template_csv(columns: Sequence[FileColumn], rows: Rows = ()) -> bytes:
    return b"".join(csv_chunks([column.heading for column in columns], _rows_or_example(columns, rows)))
