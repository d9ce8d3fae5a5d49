"""Writing a user's table out again, so that each cell reads back as it was read: a wrong one is still wrong."""

import csv
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from common.tables.escaping import EXCEL_ERROR, escape, unescape
from common.tables.types import CellError, StruckThrough

# The column that a copy gains. It is no part of a file's layout.
CAUSES_HEADING = "エラーの原因 / Cause"
_TIMES = ((datetime, "yyyy/mm/dd hh:mm"), (date, "yyyy/mm/dd"), (time, "hh:mm"), (timedelta, "[h]:mm"))


def write_csv_copy(rows: Iterable[list[Any]], path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file).writerows(
            [cell if EXCEL_ERROR.fullmatch(cell) else escape(unescape(cell)) for cell in row] for row in rows
        )


def write_xlsx_copy(rows: Iterable[list[Any]], path: Path) -> None:
    with Workbook(path, {"constant_memory": True, "tmpdir": path.parent}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_column(0, 99, 20)

        @cache
        def style(pattern: str, is_struck: bool) -> Any:
            return workbook.add_format({"num_format": pattern, "font_strikeout": is_struck})

        for row, cells in enumerate(rows):
            for place, given in enumerate(cells):
                is_struck = isinstance(given, StruckThrough)
                cell = given.value if is_struck else given
                plain, text = style("General", is_struck), style("@", is_struck)
                if isinstance(cell, CellError):
                    sheet.write_formula(row, place, "=NA()", plain, "#N/A")
                elif isinstance(cell, bool):
                    sheet.write_boolean(row, place, cell, plain)
                elif isinstance(cell, int | float):
                    sheet.write_number(row, place, cell, plain)
                elif not isinstance(cell, str):
                    pattern = next(each for kind, each in _TIMES if isinstance(cell, kind))
                    sheet.write_datetime(row, place, cell, style(pattern, is_struck))
                elif cell.startswith("<r>") and cell.endswith("</r>"):
                    # XlsxWriter would take this for its own markup.
                    sheet.write_rich_string(row, place, cell[0], cell[1], cell[2:], text)
                elif cell:
                    sheet.write_string(row, place, str(cell), text)
