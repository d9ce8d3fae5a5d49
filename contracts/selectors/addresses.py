"""Finding an address however it was typed: either width, either kana, and 一丁目2番3号 for 1-2-3."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import product

import jaconv
from django.db.models import BooleanField, Case, Q, When

_KANJI_NUMBERS = dict(zip("一二三四五六七八九十", map(str, range(1, 11)), strict=True))
_SEPARATOR = "(?:丁目|番地|番|号|[-‐‑–—―−－ーｰの])"
_PARTS = re.compile(rf"([0-9]+)({_SEPARATOR}*)|(\S)")
_SPACE = "[ 　]*"
_ALIKE = ("ケヶがガ", "高髙", "崎﨑", "浜濵", "辺邊邉", "沢澤")
LONGEST = 100
_CHARACTERS_TRIED = 3


def _forms(character: str) -> list[str]:
    katakana = jaconv.hira2kata(character)
    forms = {character, katakana, jaconv.kata2hira(character), jaconv.z2h(katakana)}
    forms |= {jaconv.h2z(each, ascii=True, digit=True) for each in (character.lower(), character.upper())}
    forms |= {each for group in _ALIKE if character in group for each in group}
    return sorted(forms)


def _character(character: str) -> str:
    return f"(?:{'|'.join(map(re.escape, _forms(character)))})"


def _number(digits: str) -> str:
    kanji = [f"|{numeral}" for numeral, number in _KANJI_NUMBERS.items() if number == digits]
    return f"(?:{''.join(map(_character, digits))}{''.join(kanji)})"


def _parts(query: str) -> list[tuple[str, str, str]]:
    """Each is a number and its separator, or another character. Digits alone are some record's number."""
    text = unicodedata.normalize("NFKC", query[:LONGEST]).replace("\x00", "").strip()
    if not text or text.isdecimal():
        return []
    text = re.sub("(?<![一二三四五六七八九十])([一二三四五六七八九十])(?=丁目)", lambda at: _KANJI_NUMBERS[at[1]], text)
    return _PARTS.findall(text)


def address_pattern(query: str) -> str | None:
    """A regular expression for PostgreSQL, if this can be an address."""
    parts = []
    for digits, separator, other in _parts(query):
        if other:
            parts.append(_character(other))
        else:
            # 1-2 is neither 11-2 nor 1-23.
            parts.append(f"(?<![0-9０-９]){_number(digits)}(?![0-9０-９])" + (f"{_SEPARATOR}*" if separator else ""))
    return _SPACE.join(parts) or None


def _holding(forms: Iterable[str]) -> Q:
    return Q(*(("address__contains", form) for form in forms), _connector=Q.OR)


def at_address(query: str) -> Q | None:
    """For a model with an `address`. Most rows lack one of the characters or numbers, which is far quicker to see."""
    if not (pattern := address_pattern(query)):
        return None
    parts = _parts(query)
    characters = [other for _digits, _separator, other in parts if other][::-1][:_CHARACTERS_TRIED]
    likely = [_holding(_forms(each)) for each in characters]
    number = max((digits for digits, _separator, _other in parts), key=len)
    if len(number) > 1 and number not in _KANJI_NUMBERS.values():
        likely.append(_holding(map("".join, product(*map(_forms, number[-2:])))))
    matches = Q(address__regex=pattern)
    # In a plain AND, PostgreSQL takes the pattern for the cheaper test, and tries it first.
    return Q(Case(When(Q(*likely), then=matches), default=False, output_field=BooleanField())) if likely else matches
