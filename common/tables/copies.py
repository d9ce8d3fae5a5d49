"""Writing a user's table out again, so that each cell reads back as it was read: a wrong one is still wrong."""

import csv
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from common.tables.escaping import EXCEL_ERROR, escape, unescape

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
        text = workbook.add_format({"num_format": "@"})
        times = [(kind, workbook.add_format({"num_format": pattern})) for kind, pattern in _TIMES]
        for row, cells in enumerate(rows):
            for place, cell in enumerate(cells):
                if isinstance(cell, bool):
                    sheet.write_boolean(row, place, cell)
                elif isinstance(cell, int | float):
                    sheet.write_number(row, place, cell)
                elif not isinstance(cell, str):
                    sheet.write_datetime(row, place, cell, next(each for kind, each in times if isinstance(cell, kind)))
                elif cell.startswith("<r>") and cell.endswith("</r>"):
                    # XlsxWriter would take this for its own markup.
                    sheet.write_rich_string(row, place, cell[0], cell[1], cell[2:], text)
                elif cell:
                    sheet.write_string(row, place, str(cell), text)
