"""Finding the header row, and the place of each column in it."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from django.utils.translation import gettext as _
from xlsxwriter.utility import xl_col_to_name

from common.tables.account import LEAVE_OUT, Choices, Heading, Layout
from common.tables.cells.spelling import name_key, spelled
from common.tables.types import FileColumn, Problem, Record

SEARCHED_ROWS = 100
_LONGEST_HEADING = 200
_MARKS = re.compile(r"[(\[【<](?:必須|任意|required|optional)[)\]】>]|※?必須|[*※★:#'\"]")
_BRACKETED = re.compile(r"[(\[【〔<][^()\[\]【】〔〕<>]*[)\]】〕>]")
# 指示数(前回) is another column, and 金額(千円) another scale.
_CHANGES_MEANING = re.compile(r"[千万前旧]|prev|last|old|thousand|000|kg|キロ")


def _keys(heading: object) -> tuple[str, str]:
    """A heading's key as written, and without its bracketed unit."""
    exact = _MARKS.sub("", name_key(str(heading)[:_LONGEST_HEADING]))
    bare = _BRACKETED.sub(lambda note: note[0] if _CHANGES_MEANING.search(note[0]) else "", exact)
    return exact, bare or exact[1:-1]


def _layout_key(cells: list[Any]) -> str:
    written = "\n".join(name_key(spelled(cell)[:_LONGEST_HEADING]) for cell in cells).rstrip()
    return hashlib.sha256(written.encode(errors="replace")).hexdigest()[:32]


def _names(cells: list[Any]) -> list[str]:
    names = [" ".join(spelled(cell)[:_LONGEST_HEADING].split()) for cell in cells]
    counts = Counter(names)
    return [n if n and counts[n] == 1 else f"{n} [{xl_col_to_name(p)}]".strip() for p, n in enumerate(names)]


@dataclass(frozen=True)
class Header:
    number: int
    cells: list[Any]
    places: dict[str, list[int]]
    missing: list[FileColumn]

    @property
    def complete(self) -> bool:
        return bool(self.places) and not self.missing

    @property
    def rank(self) -> tuple[bool, int]:
        return self.complete, len(self.places)


class Headings:
    """Every name that the columns go by."""

    def __init__(self, columns: Sequence[FileColumn], choices: Choices) -> None:
        self.choices = choices
        self.columns = columns
        self._exact: dict[str, str] = {}
        sharing: dict[str, set[str]] = {}
        for column in columns:
            for name in (column.heading, column.key, *column.aliases):
                exact, bare = _keys(name)
                self._exact.setdefault(exact, column.key)
                sharing.setdefault(bare, set()).add(column.key)
        # Headings that differ only inside their brackets must be written in full.
        self._bare = {bare: keys.pop() for bare, keys in sharing.items() if len(keys) == 1}

    def match(self, number: int, cells: list[Any]) -> Header:
        places: dict[str, list[int]] = {}
        chosen = self.choices.columns.get(_layout_key(cells), {})
        for place, (cell, name) in enumerate(zip(cells, _names(cells), strict=True)):
            if name in chosen:
                if chosen[name] in self._exact.values():
                    places.setdefault(chosen[name], []).append(place)
            elif cell and isinstance(cell, str):
                exact, bare = _keys(cell)
                if key := self._exact.get(exact) or self._bare.get(bare):
                    places.setdefault(key, []).append(place)
        alternatives = {column.key for column in self.columns if column.required and column.key in places}
        missing = [c for c in self.columns if c.required and c.key not in places and c.unless not in alternatives]
        return Header(number, cells, places, missing)

    def find(self, records: Iterable[Record]) -> Header:
        """The first of the opening rows that is most like the header."""
        best = self.match(0, [])
        for number, cells in islice(records, SEARCHED_ROWS):
            if isinstance(cells, list):
                header = self.match(number, cells)
                if header.rank > best.rank:
                    best = header
                elif best.complete and any(cells):
                    break
        return best

    def layout(self, header: Header) -> Layout | None:
        keys = {place: key for key, places in header.places.items() for place in places}
        missing = [column.key for column in header.missing]
        headings = [
            Heading(
                name, xl_col_to_name(place), keys.get(place, LEAVE_OUT), candidates=[] if place in keys else missing
            )
            for place, name in enumerate(_names(header.cells))
        ]
        layout = Layout(_layout_key(header.cells), header.number, headings, missing, bool(self.problems(header)))
        return layout if headings else None

    def unread(self, header: Header) -> Problem | None:
        """A warning, since a misspelt optional heading would otherwise lose its column without a word."""
        read = {place for places in header.places.values() for place in places}
        others = [" ".join(spelled(cell).split()) for place, cell in enumerate(header.cells) if place not in read]
        shown = [heading[:40] for heading in others if heading and heading.isprintable()]
        absent = [str(column.heading) for column in self.columns if column.key not in header.places]
        if not (shown and absent):
            return None
        message = _("These columns are not read: %(unread)s. If one is meant as any of these, rename it: %(absent)s.")
        return Problem(header.number, "", message % {"unread": ", ".join(shown[:30]), "absent": ", ".join(absent)})

    def problems(self, header: Header) -> list[Problem]:
        if not header.places:
            names = ", ".join(str(column.heading) for column in header.missing or self.columns)
            message = _("No header row was found. Put these headings above the data: %(headings)s.")
            return [Problem(None, "", message % {"headings": names})]
        absent = _("This column is missing. Add it, or check the spelling of its heading.")
        doubled = _("This column appears more than once. Keep only one.")
        return [Problem(header.number, column.heading, absent) for column in header.missing] + [
            Problem(header.number, column.heading, doubled)
            for column in self.columns
            if len(header.places.get(column.key, ())) > 1
        ]
