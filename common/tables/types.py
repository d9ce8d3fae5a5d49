"""What goes into the reader and what comes out."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

from common.tables.units import Unit

MEGABYTE = 1024 * 1024


class CellError(ValueError):
    """A value that cannot be read. The message gives the cause and the fix."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message


class StruckThrough(CellError):
    def __init__(self, value: Any) -> None:
        super().__init__(_("The value is struck through. Delete it, or remove the line."))
        self.value = value


class FileFault(Exception):
    """Nothing more can be read from the file. `read_table` reports it as a `Problem`."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


@dataclass(frozen=True)
class FileColumn:
    """A required column may be blank in a row where the column keyed `unless` is filled in (and is not "no").

    If that one is required too, they are alternatives, and a file needs the heading of only one.

    A figure has a `unit`. Free text has a `joint`: it may run over lines, and over columns such as 住所1 and 住所2 or
    its `parts`, which are then joined with that. Where `parts` has the heading itself, the others add to it.
    """

    key: str
    heading: str
    parse: Callable[[Any], Any]
    aliases: Sequence[str] = ()
    required: bool = True
    example: Any = ""
    unless: str = ""
    unit: Unit | None = None
    joint: str | None = None
    parts: Sequence[str] = ()
    # Only people read it, so it may say 同上.
    is_remark: bool = False


@dataclass(frozen=True)
class Limits:
    """`max_rows` counts every line of a file, titles and header included. `max_cells` is one sheet's rectangle."""

    max_bytes: int = 2048 * MEGABYTE
    max_rows: int = 20_000_000
    max_unpacked_bytes: int = 512 * MEGABYTE
    max_cells: int = 12_000_000
    max_text_bytes: int = 256 * MEGABYTE

    def check_rows(self, count: int) -> None:
        if count > self.max_rows:
            raise FileFault(
                _("The file has more than %(limit)s rows. Split it into smaller files.")
                % {"limit": f"{self.max_rows:,}"}
            )


@dataclass(slots=True)
class Row:
    number: int
    values: dict[str, Any]


@dataclass(frozen=True)
class Problem:
    row: int | None
    column: str
    message: str

    def __str__(self) -> str:
        row = "" if self.row is None else _("Row %(number)s") % {"number": self.row}
        place = ", ".join(part for part in (row, str(self.column)) if part)
        return f"{place}: {self.message}" if place else str(self.message)


@dataclass(frozen=True)
class Unsplit(Problem):
    """A row of CSV that has no cells. An unclosed quotation mark makes it take in the `lines` that follow."""

    lines: Sequence[str]
    delimiter: str


# A row's number as Excel shows it, and its cells, or why it could not be split into cells.
Record = tuple[int, list[Any] | Unsplit]
Warn = Callable[[Problem], None]


@dataclass(frozen=True)
class MergedDown:
    """A cell that is merged with the one above it, and so shows that one's value."""

    value: Any

    def __str__(self) -> str:
        return str(self.value)


class MergedRight(str):
    """A cell that is merged with the one to its left. It is blank."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    """A sheet, or a CSV file. `records` starts from the top each time. Rows count from 1, and columns from 0."""

    records: Callable[[], Iterator[Record]]
    name: str = ""
    is_delimited: bool = False
    is_empty: bool = False
    is_hidden: bool = False
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    # Its formulas' stored results may be older than their inputs.
    may_be_stale: bool = False
