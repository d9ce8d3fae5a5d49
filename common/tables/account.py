"""The reader's account of a file: what it read, what it left and why, and what only the user can settle."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

LEAVE_OUT = ""
ANY_LAYOUT = "*"
LISTED_RUNS = 200
HiddenRows = Literal["", "read", "leave"]


@dataclass(frozen=True)
class Choices:
    """What the user has settled. Whatever is not settled here, the reader works out or asks."""

    # By `Layout.key` (or `ANY_LAYOUT`) and then by `Heading.name`: the key of a `FileColumn`, or `LEAVE_OUT`.
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    sheet: str = ""
    hidden_rows: HiddenRows = ""


@dataclass
class Heading:
    """One column of the file. `name` is its heading, with its letter where that is blank or not the only one."""

    name: str
    letter: str
    # The key of the `FileColumn` that it is read as, or `LEAVE_OUT`.
    key: str = LEAVE_OUT
    # Why it is left, or what is unusual in how it is read.
    note: str = ""
    # The keys that it may be meant as, likeliest first.
    candidates: list[str] = field(default_factory=list)
    samples: list[str] = field(default_factory=list)
    chosen: bool = False


@dataclass
class Layout:
    """`key` is the same for all files with these headings in this order, whatever their format, titles and rows."""

    key: str
    header_row: int
    headings: list[Heading]
    # The keys of the required columns that no heading is read as.
    missing: list[str] = field(default_factory=list)
    # Nothing is read until the user has chosen columns.
    needs_choice: bool = False


@dataclass
class Sheet:
    name: str
    is_read: bool
    why_left: str = ""
    # Whether `Choices.sheet` may name it: it is visible and not empty.
    can_be_chosen: bool = False


@dataclass
class LeftRows:
    first: int
    last: int
    why: str

    @property
    def span(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}-{self.last}"


@dataclass
class Account:
    """`read_table` fills it in as it goes, in the active language. One sheet is read; CSV has no `sheets`."""

    sheets: list[Sheet] = field(default_factory=list)
    layout: Layout | None = None
    # Rows of data, with or without problems.
    rows_read: int = 0
    first_row: int | None = None
    last_row: int | None = None
    # The first `LISTED_RUNS` runs of rows that are neither data, nor the header, nor empty.
    left_rows: list[LeftRows] = field(default_factory=list)
    left_count: int = 0
    hidden_count: int = 0
    # The file is refused until `Choices.sheet`, or `Choices.hidden_rows`, is given.
    needs_sheet: bool = False
    needs_hidden_rows: bool = False

    def count(self, number: int) -> None:
        self.rows_read += 1
        self.first_row, self.last_row = self.first_row or number, number

    def leave(self, number: int, why: str) -> None:
        self.left_count += 1
        run = self.left_rows[-1] if self.left_rows else None
        if run and (run.last + 1, run.why) == (number, why):
            run.last = number
        elif len(self.left_rows) < LISTED_RUNS:
            self.left_rows.append(LeftRows(number, number, why))

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Account":
        layout = stored["layout"]
        nested = {
            "sheets": [Sheet(**sheet) for sheet in stored["sheets"]],
            "left_rows": [LeftRows(**run) for run in stored["left_rows"]],
            "layout": layout and Layout(**layout | {"headings": [Heading(**each) for each in layout["headings"]]}),
        }
        return cls(**{**stored, **nested})
