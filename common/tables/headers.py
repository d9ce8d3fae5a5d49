"""Finding the header, which may take several rows, and the place of each column in it."""

import hashlib
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from common.tables.account import ANY_LAYOUT, Choices
from common.tables.cells.spelling import name_key, narrowed, spelled
from common.tables.copies import CAUSES_HEADING
from common.tables.names import (
    LONGEST_HEADING,
    Doubt,
    Meaning,
    Names,
    is_note,
    is_qualifier,
    measured_otherwise,
    order_of_whole,
)
from common.tables.types import CellError, FileColumn, MergedDown, MergedRight, Record

SEARCHED_ROWS = 100
SAMPLES = 3
_FIGURE = re.compile(r"[-+¥\\]?\d[-\d,./: ]*|\d{4}年.*")

Levels = tuple[str, ...]


def _label(cell: object) -> str:
    words = "" if isinstance(cell, MergedDown | CellError) else " ".join(spelled(cell)[:LONGEST_HEADING].split())
    return "".join(filter(str.isprintable, words))


def _is_identifier(column: FileColumn) -> bool:
    return column.required and column.key in ("supply_point", "meter", "customer")


def is_labels(cells: list[Any]) -> bool:
    """Whether a row has words, and no figure or date."""
    filled = [cell for cell in cells if not isinstance(cell, MergedDown) and spelled(cell)]
    return bool(filled) and all(isinstance(cell, str) and not _FIGURE.fullmatch(narrowed(cell[:40])) for cell in filled)


def _stacked(upper: list[Levels], upper_cells: list[Any], lower: list[Any]) -> list[Levels]:
    """An upper heading also covers the blank cells to its right: those merged with it, or else all with a lower one."""
    stacked: list[Levels] = []
    covering: Levels = ()
    is_merged = False
    for above, cell, below in zip_longest(upper, upper_cells, map(_label, lower)):
        if above:
            covering, is_merged = above, False
        elif isinstance(cell, MergedRight):
            is_merged = True
        elif is_merged or not below:
            covering = ()
        stacked.append((*covering, below) if below else above or ())
        if above and not below:
            covering = ()
    return stacked


@dataclass(frozen=True)
class Header:
    """`number` is its last row. `meanings` has each place that names a column, even one that is not read."""

    columns: Sequence[FileColumn]
    number: int
    rows: list[list[Any]]
    levels: list[Levels]
    meanings: dict[int, Meaning]
    chosen: Collection[int] = ()
    samples: list[list[Any]] = field(default_factory=list)

    @property
    def first_row(self) -> int:
        return self.number - len(self.rows) + 1

    @cached_property
    def cells(self) -> list[str]:
        return [" ".join(levels) for levels in self.levels]

    @cached_property
    def names(self) -> list[str]:
        counts = Counter(self.cells)
        return [
            cell if cell and counts[cell] == 1 else f"{cell} [{xl_col_to_name(place)}]".strip()
            for place, cell in enumerate(self.cells)
        ]

    @property
    def layout_key(self) -> str:
        written = "\n".join("" if cell == CAUSES_HEADING else name_key(cell) for cell in self.cells).rstrip()
        return hashlib.sha256(written.encode(errors="replace")).hexdigest()[:32]

    @cached_property
    def places(self) -> dict[str, list[int]]:
        """By column, the places that are read. The parts of a text are in their order."""
        places: dict[str, list[int]] = {}
        for column in self.columns:
            own = {p: m.part for p, m in self.meanings.items() if m.column is column and not m.doubt}
            wholes = [place for place, part in own.items() if part is None]
            parts = [(part,) for part in column.parts]
            if wholes and column.heading not in column.parts:
                # Beside 氏名, 姓 and 名 only repeat it.
                own = {p: part for p, part in own.items() if p in self.chosen or self.levels[p][-1:] not in parts}
            order = {place: order_of_whole(column) if part is None else part for place, part in own.items()}
            # 都道府県 or 住所2 alone is no address.
            if len(order) > 1 or any(p in self.chosen or order[p] - order_of_whole(column) in (0, 1) for p in order):
                places[column.key] = sorted(order, key=order.__getitem__)
        return places

    @cached_property
    def missing(self) -> list[FileColumn]:
        alternatives = {column.key for column in self.columns if column.required and column.key in self.places}
        return [c for c in self.columns if c.required and c.key not in self.places and c.unless not in alternatives]

    @cached_property
    def doubled(self) -> list[FileColumn]:
        def repeats(column: FileColumn) -> bool:
            parts = [self.meanings[place].part for place in self.places.get(column.key, ())]
            return len(set(parts)) < len(parts)

        return [column for column in self.columns if repeats(column)]

    @property
    def known(self) -> int:
        return len({meaning.column.key for meaning in self.meanings.values()})

    @property
    def complete(self) -> bool:
        return bool(self.places) and not self.missing

    @cached_property
    def rank(self) -> tuple[bool, bool, int]:
        """Where no row has all the headings, the widest row of words is the one that the user will recognise."""
        words = sum(map(bool, self.cells)) if not self.complete and all(map(is_labels, self.rows)) else 0
        return bool(self.chosen), self.complete, 2 * self.known + (words if words > 1 else 0)


class Headings:
    def __init__(self, columns: Sequence[FileColumn], choices: Choices) -> None:
        self.columns = columns
        self.choices = choices
        self.names = Names(columns)

    def match(self, number: int, cells: list[Any]) -> Header:
        return self._header(number, [cells], [(label,) if label else () for label in map(_label, cells)])

    def _header(self, number: int, rows: list[list[Any]], levels: list[Levels]) -> Header:
        # No upper heading reaches over the column of causes.
        levels = [(CAUSES_HEADING,) if CAUSES_HEADING in each else each for each in levels]
        meanings = {place: found for place, each in enumerate(levels) if each and (found := self.names.meaning(each))}
        return Header(self.columns, number, rows, levels, meanings)

    def _extended(self, header: Header, cells: list[Any]) -> Header:
        levels = _stacked(header.levels, header.rows[-1], cells)
        return self._header(header.number + 1, [*header.rows, cells], levels)

    def _joined(self, upper: Header, lower: Header) -> Header | None:
        """The two as one header, unless the upper is only a title or the lower is data."""
        cells, words = lower.rows[0], [cell for cell in lower.cells if cell]
        if upper.number + 1 != lower.number or len(upper.rows) > 2 or not is_labels(upper.rows[0]):
            return None
        if upper.rank[-1] and not words and any(isinstance(cell, MergedDown) for cell in cells):
            return replace(upper, number=lower.number, rows=[*upper.rows, cells])
        if not is_labels(cells):
            return None
        both = self._extended(upper, cells)
        below_known = [cell for place, cell in enumerate(lower.cells) if cell and place in upper.meanings]
        is_one = (
            both.known > max(upper.known, lower.known)
            or (upper.known and all(map(is_note, below_known or words)))
            or (lower.known and any(map(is_qualifier, upper.cells)))
            or (lower.doubled and sum(map(bool, upper.cells)) > 1)
            or any(isinstance(cell, MergedDown) for cell in cells)
        )
        return both if is_one else None

    def _settled(self, header: Header, hidden: Collection[int]) -> Header:
        """With what merged headings, hidden columns and the user's choices make of it."""
        meanings = dict(header.meanings)
        for place, cell in enumerate(header.rows[-1]):
            left = meanings.get(place - 1)
            if isinstance(cell, MergedRight) and left and left.column.joint is not None and place not in meanings:
                meanings[place] = replace(left, part=(left.part or order_of_whole(left.column)) + 1)
        named = Counter(meaning.column.key for meaning in meanings.values())
        for place, meaning in meanings.items():
            # Forms hide the number that a row goes by. A hidden figure or date may well be last month's.
            is_the_key = _is_identifier(meaning.column) and named[meaning.column.key] == 1
            if place in hidden and not meaning.doubt and not is_the_key:
                meanings[place] = replace(meaning, doubt=Doubt.HIDDEN)
        given = self.choices.columns
        choices = {**given.get(header.layout_key, {}), **given.get(ANY_LAYOUT, {})} if header.rank[-1] else {}
        by_key = {column.key: column for column in self.columns}
        chosen = {place: choices[name] for place, name in enumerate(header.names) if name in choices}
        for place, key in chosen.items():
            own = meanings.pop(place, None)
            if column := by_key.get(key):
                part = None if column.joint is None else 1000 + place
                plain = own if own and own.column is column and not own.doubt else None
                if plain and column.joint is not None and column in header.doubled:
                    plain = None
                meanings[place] = plain or measured_otherwise(column, header.levels[place]) or Meaning(column, part)
        return replace(header, meanings=dict(sorted(meanings.items())), chosen=chosen.keys())

    def find(self, records: Iterable[Record], hidden: Collection[int] = ()) -> Header:
        """The first of the opening rows that is most like the header."""
        best = previous = self.match(0, [])
        samples: list[list[Any]] = []
        is_final = False
        for number, cells in islice(records, SEARCHED_ROWS):
            if not isinstance(cells, list):
                continue
            if not is_final:
                alone = self.match(number, cells)
                joined = self._joined(previous, alone)
                previous = joined or alone
                header = self._settled(previous, hidden)
                if header.rank > best.rank or (joined and best.number == number - 1):
                    best, samples = header, []
                    continue
            if any(map(spelled, cells)):
                samples.append(cells)
                is_final = best.complete
            if is_final and len(samples) >= SAMPLES:
                break
        return replace(best, samples=samples[:SAMPLES])
