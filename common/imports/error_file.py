"""A refused file given back with a column of causes. Once mended, it can be uploaded as it is."""

import shutil
from collections.abc import Iterator, Sequence
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from django.utils.translation import gettext as _
from xlsxwriter.utility import xl_cell_to_rowcol

from common.errors import Refusal
from common.imports import capped
from common.imports.importing import IMPORTERS
from common.models import Upload
from common.tables import Account, CellError, Choices, FileColumn, raw_rows, read_table
from common.tables.cells.spelling import FormattedNumber, spelled
from common.tables.copies import CAUSES_HEADING, write_csv_copy, write_xlsx_copy
from common.tables.types import StruckThrough

SECONDS = 100


class _LeftRows(Account):
    """An account that keeps the number of every row that is left."""

    def __init__(self) -> None:
        super().__init__()
        self.numbers: set[int] = set()

    def leave(self, number: int, why: str) -> None:
        self.numbers.add(number)


def is_offered(upload: Upload) -> bool:
    """Only where the errors lie in rows of data. A fault of the whole file may have cut the reading short."""
    layout = upload.report.get("account", {}).get("layout")
    if upload.state != Upload.State.REFUSED or not layout or layout["needs_choice"]:
        return False
    rows = [row or 0 for row, _column, _cause in upload.report["problems"]]
    return bool(upload.causes) and min(rows) > layout["header_row"]


def _as_meant(cell: Any, column: FileColumn | None) -> Any:
    """The copy has no number formats, so 345 that showed as 000345 becomes that text where this is what was read."""
    if isinstance(cell, StruckThrough):
        return StruckThrough(_as_meant(cell.value, column))
    if isinstance(cell, CellError) and column is None:
        return ""
    if not isinstance(cell, FormattedNumber):
        return cell
    try:
        return cell.shown if column is None or column.parse(cell) != column.parse(float(cell)) else cell
    except CellError:
        return cell.shown


def _rows(upload: Upload, source: IO[bytes], columns: Sequence[FileColumn]) -> Iterator[list[Any]]:
    how: dict[str, Any] = {"limits": IMPORTERS[upload.kind].limits, "choices": Choices(**upload.choices)}
    account, left = Account.from_json(upload.report["account"]), _LeftRows()
    assert account.layout
    if account.hidden_count:
        # The copy shows every row, so one that was left as hidden would now be read.
        for _item in read_table(source, columns, account=left, **how):
            pass
    by_key = {column.key: column for column in columns}
    headings = {xl_cell_to_rowcol(f"{each.letter}1")[1]: each for each in account.layout.headings}
    read_as = {at: by_key.get(heading.key) for at, heading in headings.items()}
    header_row = account.layout.header_row
    earlier = next((at for at, each in headings.items() if CAUSES_HEADING in each.name), None)
    place, written = max(headings) + 1 if earlier is None else earlier, 0
    for number, raw in raw_rows(source, columns, **how):
        is_left = number > header_row and number in left.numbers
        if str(number) not in upload.causes and number != header_row and (is_left or not any(map(spelled, raw))):
            continue
        # Each row keeps its number, by which the causes name other rows.
        yield from repeat([], number - written - 1)
        causes, written = upload.causes.get(str(number), ()) if number > written else (), number
        cells = [_as_meant(cell, read_as.get(at)) for at, cell in enumerate(raw)]
        if number < header_row:
            yield cells
            continue
        cause = CAUSES_HEADING if number == header_row else " / ".join(causes)
        # Cells beyond the headings stay beyond the causes, where a stray comma is still found out.
        beyond = cells[place if earlier is None else place + 1 :]
        beyond = beyond if any(map(spelled, beyond)) else []
        yield [*cells[:place], *[""] * (place - len(cells)), cause, *beyond]


def error_file(upload: Upload) -> tuple[IO[bytes], str]:
    """The open file, and its name. It is a workbook if the upload was one, and otherwise CSV."""
    if not is_offered(upload):
        raise Refusal(_("This file has no errors that can be shown row by row."))
    columns = IMPORTERS[upload.kind].all_columns
    with TemporaryDirectory() as folder:
        original, copy = Path(folder, "original"), Path(folder, "copy")
        try:
            with upload.file.open("rb") as stored, original.open("wb") as target:
                shutil.copyfileobj(stored, target)
        except OSError as error:
            raise Refusal(_("The file cannot be fetched from the file store. Try again later.")) from error
        with original.open("rb") as head:
            is_csv = head.read(2) != b"PK"

        def write() -> None:
            with original.open("rb") as source:
                (write_csv_copy if is_csv else write_xlsx_copy)(_rows(upload, source, columns), copy)

        capped.call(write, size=original.stat().st_size, seconds=SECONDS)
        stem = "".join(filter(str.isprintable, Path(upload.name).stem.removesuffix("-errors")))
        return copy.open("rb"), f"{stem}-errors.{'csv' if is_csv else 'xlsx'}"
