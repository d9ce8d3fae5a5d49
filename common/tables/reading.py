"""Reading a user's file, whose format is told by its content and never by its name."""

import io
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any

from django.utils.translation import gettext as _

from common.tables.account import Account, Choices
from common.tables.delimited import open_delimited, unknown_format
from common.tables.headers import Header, Headings
from common.tables.rows import RowReader
from common.tables.types import MEGABYTE, CellError, FileColumn, FileFault, Limits, Problem, Record, Row
from common.tables.workbook import open_workbook

_DEFAULT_LIMITS = Limits()
_NO_CHOICES = Choices()
_ZIP = b"PK\x03\x04"
_OLD_OR_ENCRYPTED_OFFICE = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"\x1f\x8b", b"PK\x05\x06", b"<?xml", b"<html", b"<!DOCTYPE")

Warn = Callable[[Problem], None]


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
            yield from _read(file, Headings(columns, choices), limits, warn, account or Account())
    except FileFault as fault:
        yield Problem(fault.row, "", str(fault))
    except OSError as error:
        yield Problem(None, "", _("The file cannot be read: %(cause)s.") % {"cause": error.strerror or error})


def raw_rows(
    file: IO[bytes], columns: Sequence[FileColumn], *, limits: Limits = _DEFAULT_LIMITS, choices: Choices = _NO_CHOICES
) -> Iterator[tuple[int, list[Any]]]:
    """The table that `read_table` reads, unparsed, by the same row numbers. What cannot be read is left blank."""
    with suppress(FileFault):
        for number, cells in _open(file, Headings(columns, choices), limits)[1]:
            readable = [] if isinstance(cells, Problem) else cells
            yield number, ["" if isinstance(cell, CellError) else cell for cell in readable]


def _copied(stream: IO[bytes], copy: IO[bytes], limits: Limits) -> IO[bytes]:
    while copy.tell() <= limits.max_bytes and (chunk := stream.read(MEGABYTE)):
        copy.write(chunk)
    return copy


def _open(file: IO[bytes], headings: Headings, limits: Limits) -> tuple[Header, Iterator[Record], bool]:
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
    delimited = not signature.startswith(_ZIP)
    header, records = (open_delimited if delimited else open_workbook)(file, headings, limits)
    return header, records, delimited


def _read(
    file: IO[bytes], headings: Headings, limits: Limits, warn: Warn | None, account: Account
) -> Iterator[Row | Problem]:
    header, records, delimited = _open(file, headings, limits)
    account.layout = headings.layout(header)
    if warn and header.complete and (unread := headings.unread(header)):
        warn(unread)
    yield from headings.problems(header) or RowReader(headings, header, account, delimited=delimited).read(records)
