"""Finding an address however it was typed: either width, either kana, and 一丁目2番3号 for 1-2-3."""

import re
import unicodedata

import jaconv

_KANJI_NUMBERS = dict(zip("一二三四五六七八九十", map(str, range(1, 11)), strict=True))
_SEPARATOR = "(?:丁目|番地|番|号|[-‐‑–—―−－ーｰの])"
_PARTS = re.compile(rf"([0-9]+)({_SEPARATOR}*)|(\S)")
_SPACE = "[ 　]*"
_ALIKE = ("ケヶがガ", "高髙", "崎﨑", "浜濵", "辺邊邉", "沢澤")
LONGEST = 100


def _character(character: str) -> str:
    katakana = jaconv.hira2kata(character)
    forms = {character, katakana, jaconv.kata2hira(character), jaconv.z2h(katakana)}
    forms |= {jaconv.h2z(each, ascii=True, digit=True) for each in (character.lower(), character.upper())}
    forms |= {each for group in _ALIKE if character in group for each in group}
    return f"(?:{'|'.join(map(re.escape, sorted(forms)))})"


def _number(digits: str) -> str:
    kanji = [f"|{numeral}" for numeral, number in _KANJI_NUMBERS.items() if number == digits]
    return f"(?:{''.join(map(_character, digits))}{''.join(kanji)})"


def address_pattern(query: str) -> str | None:
    """A regular expression for PostgreSQL. Digits alone are some record's number, and no address."""
    text = unicodedata.normalize("NFKC", query[:LONGEST]).replace("\x00", "").strip()
    if not text or text.isdecimal():
        return None
    text = re.sub("(?<![一二三四五六七八九十])([一二三四五六七八九十])(?=丁目)", lambda at: _KANJI_NUMBERS[at[1]], text)
    parts = []
    for digits, separator, other in _PARTS.findall(text):
        if other:
            parts.append(_character(other))
        else:
            # 1-2 is neither 11-2 nor 1-23.
            parts.append(f"(?<![0-9０-９]){_number(digits)}(?![0-9０-９])" + (f"{_SEPARATOR}*" if separator else ""))
    return _SPACE.join(parts)
