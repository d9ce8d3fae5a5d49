"""Reading a user's file, whose format is told by its content and never by its name."""

import io
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any

from django.utils.translation import gettext as _

from common.tables.account import Account, Choices
from common.tables.delimited import open_delimited, salvaged, unknown_format
from common.tables.headers import Header, Headings
from common.tables.layouts import header_problems, header_warnings, layout_of
from common.tables.rows import RowReader
from common.tables.sheets import choose_sheet
from common.tables.types import (
    MEGABYTE,
    FileColumn,
    FileFault,
    Grid,
    Limits,
    MergedDown,
    MergedRight,
    Problem,
    Row,
    Warn,
)
from common.tables.workbook import sheets_of

_DEFAULT_LIMITS = Limits()
_NO_CHOICES = Choices()
_ZIP = b"PK\x03\x04"
_OLD_OR_ENCRYPTED_OFFICE = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"\x1f\x8b", b"PK\x05\x06", b"<?xml", b"<html", b"<!DOCTYPE")


def _ignore(_warning: Problem) -> None:
    """For a caller that shows no warnings."""


def read_table(
    source: IO[bytes] | Path,
    columns: Sequence[FileColumn],
    *,
    limits: Limits = _DEFAULT_LIMITS,
    warn: Warn | None = None,
    choices: Choices = _NO_CHOICES,
    account: Account | None = None,
) -> Iterator[Row | Problem]:
    """Yield each good row, and every problem of the others. A bad file never raises.

    Read to the end before saving anything: some problems only show in a whole column. A file object is read from
    its beginning and left open. `account` is filled in with what was read and what was left.
    """
    try:
        with ExitStack() as stack:
            file = stack.enter_context(source.open("rb")) if isinstance(source, Path) else source
            if not file.seekable():
                file = _copied(file, stack.enter_context(tempfile.TemporaryFile()), limits)
            yield from _read(file, Headings(columns, choices), limits, account or Account(), warn or _ignore)
    except FileFault as fault:
        yield Problem(fault.row, "", str(fault))
    except OSError as error:
        yield Problem(None, "", _("The file cannot be read: %(cause)s.") % {"cause": error.strerror or error})


def raw_rows(
    file: IO[bytes], columns: Sequence[FileColumn], *, limits: Limits = _DEFAULT_LIMITS, choices: Choices = _NO_CHOICES
) -> Iterator[tuple[int, list[Any]]]:
    """The table that `read_table` reads, unparsed, by the same row numbers. Lines that ran together share a number."""
    with suppress(FileFault):
        header, grid = _open(file, Headings(columns, choices), limits, Account(), _ignore)
        figures = {place for place, meaning in header.meanings.items() if meaning.column.unit}
        first_read = min((places[0] for places in header.places.values()), default=0)
        for number, cells in grid.records():
            if isinstance(cells, Problem):
                yield from ((number, line) for line in salvaged(cells, first_read))
                continue
            shown = list(cells)
            for place, cell in enumerate(shown):
                # A merged figure, once written in each of its rows, would count several times.
                if isinstance(cell, MergedDown):
                    shown[place] = cell.value if number > header.number and place not in figures else ""
            yield number, ["" if isinstance(cell, MergedRight) else cell for cell in shown]


def _copied(stream: IO[bytes], copy: IO[bytes], limits: Limits) -> IO[bytes]:
    while copy.tell() <= limits.max_bytes and (chunk := stream.read(MEGABYTE)):
        copy.write(chunk)
    return copy


def _open(file: IO[bytes], headings: Headings, limits: Limits, account: Account, warn: Warn) -> tuple[Header, Grid]:
    file.seek(0, io.SEEK_END)
    if file.tell() > limits.max_bytes:
        message = _("The file is larger than %(limit)s MB. Split it into smaller files.")
        raise FileFault(message % {"limit": f"{limits.max_bytes / MEGABYTE:,g}"})
    file.seek(0)
    signature = file.read(16)
    if signature.startswith(b"%PDF"):
        raise FileFault(_("This is a PDF. Use the table itself, as xlsx or CSV."))
    if signature.startswith(_OLD_OR_ENCRYPTED_OFFICE):
        raise FileFault(
            _("This workbook has a password or is in the old xls format. Save it as xlsx with no password.")
        )
    if signature.startswith(_OTHER_FORMATS):
        raise unknown_format()
    if not signature.startswith(_ZIP):
        return open_delimited(file, headings, limits)
    return choose_sheet(sheets_of(file, limits), headings, account, warn)


def _read(file: IO[bytes], headings: Headings, limits: Limits, account: Account, warn: Warn) -> Iterator[Row | Problem]:
    header, grid = _open(file, headings, limits, account, warn)
    account.layout = layout_of(header, headings.names)
    if problems := header_problems(header):
        yield from problems
        return
    for warning in header_warnings(header):
        warn(warning)
    for place in sorted(p for places in header.places.values() for p in places if p in grid.hidden_columns):
        warn(Problem(header.number, header.names[place], _("This column is hidden, and is read.")))
    if grid.may_be_stale:
        message = _("The formulas' results may be out of date. Check them, or recalculate in Excel and save again.")
        warn(Problem(None, "", message))
    yield from RowReader(headings, header, grid, account, warn).read()
