"""What one heading means: which column it names, and whether the words around the name change that."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from enum import Enum, auto

from common.tables.cells.spelling import name_key
from common.tables.types import FileColumn
from common.tables.units import is_a_unit

LONGEST_HEADING = 200
_MOST_PARTS = 5
_MARKS = re.compile(r"[(\[【<](?:必須|任意|required|optional)[)\]】>]|※?必須|[*※★:#'\"]")
_BRACKETED = re.compile(r"[(\[【〔<《]([^()\[\]【】〔〕<>《》]*)[)\]】〕>》]")
_NOTE_GAP = re.compile(r"、|,(?!\d{3})|単位|^units?|(税込み?|税抜き?|税別)")
_CURRENT = r"(?:今回|今月|当月|本月|当期)分?|current|thismonth|税込み?|消費税込み?|込|incl(?:uding)?tax"
_OTHER_TIME = r"(?:前々?[回月年期]|先々?月|昨年|次回|翌月|来月)分?|予定|旧|prev(?:ious)?|last(?:month|year)?|old|next"
_BEFORE_TAX = r"(?:消費)?税(?:抜き?|別)|外税|本体|excl?(?:uding)?tax|beforetax|net"
_AFFIX = f"{_CURRENT}|{_OTHER_TIME}|{_BEFORE_TAX}"
_AFFIXED = re.compile(rf"(?:({_AFFIX})の?)?(.+?)({_AFFIX})?")
_HINT = re.compile(
    rf"(?:{_CURRENT}|半角|全角|英?数字|数値|整数|文字列?|漢字|西暦|和暦|日付|日|\d+桁|以内|ハイフン(?:なし|あり)|実績|確定|"
    r"yy[ymdhs/年月日]+|hhmm(?:ss)?|number|integer|text|date)+"
)
_MEANS_OTHER_TIME = re.compile(rf"{_OTHER_TIME}|前")
_READING_AID = re.compile("カナ|かな|ガナ|がな|kana")


class Doubt(Enum):
    OTHER_TIME = auto()
    OTHER_UNIT = auto()
    BEFORE_TAX = auto()
    UNKNOWN_NOTE = auto()
    HIDDEN = auto()


@dataclass(frozen=True)
class Meaning:
    """`part` orders the columns of a text that is spread over several. `note` is the word that raised the doubt."""

    column: FileColumn
    part: int | None = None
    doubt: Doubt | None = None
    note: str = ""


def _key(heading: str) -> str:
    return _MARKS.sub("", name_key(heading[:LONGEST_HEADING]))


def _split(notes: Sequence[str]) -> list[str]:
    return [word for note in notes for word in _NOTE_GAP.split(note) if word]


def _notes_in(heading: str) -> list[str]:
    """What stands in brackets, and the rest."""
    return _split(_BRACKETED.split(_key(heading)))


def is_qualifier(cell: str) -> bool:
    """Such as 前回 or 税抜, which say something of the headings below or above them."""
    return re.fullmatch(_AFFIX, _key(cell)) is not None


def is_note(cell: str) -> bool:
    """A cell of the row of units or hints that some tables have under their headings."""
    key = _key(cell)
    if _BRACKETED.fullmatch(key):
        return not key[1:-1].replace(",", "").isdigit()
    return all(is_a_unit(word) or is_qualifier(word) or _HINT.fullmatch(word) for word in _split([key]))


def _wrong_measure(column: FileColumn, note: str) -> Doubt | None:
    if column.unit is None or column.unit.is_written(note):
        return None
    if re.fullmatch(_BEFORE_TAX, note):
        return Doubt.BEFORE_TAX if "円" in column.unit.name else None
    return Doubt.OTHER_UNIT if is_a_unit(note) else None


def measured_otherwise(column: FileColumn, texts: Sequence[str]) -> Meaning | None:
    """Whether any heading or title, known or not, gives another unit than the column's, or leaves out the tax."""
    for note in (note for text in texts for note in _notes_in(text)):
        affixed = _AFFIXED.fullmatch(note)
        for word in filter(None, (note, *(affixed.group(1, 3) if affixed else ()))):
            if doubt := _wrong_measure(column, word):
                return Meaning(column, doubt=doubt, note=word)
    return None


def stated_units(title: str) -> list[str]:
    """Those of a title such as （単位：千円）."""
    tail = re.split("単位|units?", _key(title), maxsplit=1)[-1]
    return [note for note in _notes_in(tail.rstrip(")]】")) if is_a_unit(note)] + [
        unit for note in _notes_in(title) if (unit := note.removeprefix("金額")) != note and is_a_unit(unit)
    ]


def _doubt(column: FileColumn, note: str, *, is_group: bool) -> Doubt | None:
    if _HINT.fullmatch(note) or (column.unit and column.unit.is_written(note)):
        return None
    if doubt := _wrong_measure(column, note):
        return doubt
    if _MEANS_OTHER_TIME.search(note.replace("名前", "")):
        return Doubt.OTHER_TIME
    if _READING_AID.search(note) and not _READING_AID.search(column.heading):
        return Doubt.UNKNOWN_NOTE
    # Any word may change what a figure means, whereas a name or a number stays what it is.
    if (column.unit and not is_group) or re.search("[千万]|thousand|000", note):
        return Doubt.UNKNOWN_NOTE
    return None


class Names:
    """Every name that the columns go by."""

    def __init__(self, columns: Sequence[FileColumn]) -> None:
        self._exact: dict[str, Meaning] = {}
        self._keys: dict[str, list[str]] = {}
        sharing: dict[str, dict[str, FileColumn]] = {}
        for column in columns:
            keys = self._keys[column.key] = [_key(str(name)) for name in (column.heading, column.key, *column.aliases)]
            for key in keys:
                self._exact.setdefault(key, Meaning(column))
                sharing.setdefault(_BRACKETED.sub("", key), {})[column.key] = column
        for column in (column for column in columns if column.joint is not None):
            for order, part in enumerate(column.parts, start=1):
                self._exact.setdefault(_key(part), Meaning(column, order * _MOST_PARTS))
            for key in self._keys[column.key]:
                for number in range(1, _MOST_PARTS):
                    self._exact.setdefault(f"{key}{number}", Meaning(column, order_of_whole(column) + number))
        # Headings that differ only inside their brackets must be written in full.
        self._bare = {bare: Meaning(each.popitem()[1]) for bare, each in sharing.items() if len(each) == 1}

    def meaning(self, levels: Sequence[str]) -> Meaning | None:
        """`levels` are a heading's cells from the top down, where it takes several rows."""
        if found := self._named("".join(levels), ()):
            return found
        for level in reversed(range(len(levels)) if len(levels) > 1 else ()):
            notes = "".join(f"({_key(below).strip('()')})" for below in levels[level + 1 :])
            if found := self._named(levels[level] + notes, levels[:level]):
                return found
        return None

    def _named(self, heading: str, groups: Sequence[str]) -> Meaning | None:
        key = _key(heading)
        found, notes = self._exact.get(key), []
        if not found:
            bare, notes = _BRACKETED.sub("", key), _BRACKETED.findall(key)
            if not bare and notes:
                bare, *notes = notes
            found, affixes = self._around(bare)
            notes = _split([*notes, *affixes])
        if not found:
            return None
        above = [note for group in groups for note in _notes_in(group)]
        for note in (*notes, *above):
            if doubt := _doubt(found.column, note, is_group=note not in notes):
                return Meaning(found.column, found.part, doubt, note)
        return found

    def _around(self, bare: str) -> tuple[Meaning | None, list[str]]:
        """The name within 今回指針 or 使用量m3, and the words beside it."""
        if found := self._exact.get(bare) or self._bare.get(bare):
            return found, []
        affixed = _AFFIXED.fullmatch(bare)
        if affixed and (found := self._bare.get(affixed[2])):
            return found, [word for word in affixed.group(1, 3) if word]
        for name, found in self._bare.items():
            if found.column.unit and bare.startswith(name) and is_a_unit(unit := bare[len(name) :].lstrip("/")):
                return found, [unit]
        return None, []

    def likeness(self, heading: str, column: FileColumn) -> float:
        key = _key(heading)
        return max(SequenceMatcher(None, key, name).ratio() for name in self._keys[column.key])


def order_of_whole(column: FileColumn) -> int:
    return (1 + column.parts.index(column.heading)) * _MOST_PARTS if column.heading in column.parts else 0
