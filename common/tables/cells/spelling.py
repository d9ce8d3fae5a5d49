"""Undoing the differences in spelling that carry no meaning."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from common.tables.types import CellError

EXCEL_DIGITS = 15
INVISIBLE = "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060"
PADDING = " \t\r\n\u3000\u00a0\u2009\u202f" + INVISIBLE
_QUOTED_LENGTH = 40
_DASHES = str.maketrans("‐‑‒–—―−", "-------", INVISIBLE)
# Narrower than NFKC, which would read 12³ and ①②③ as 123.
_NARROW = {
    **{point: point - 0xFEE0 for point in range(0xFF01, 0xFF5F)},
    **str.maketrans("\u3000\u00a0\u2009\u202f￥ーｰ’", "    ¥--'"),
    **_DASHES,
}
_SEPARATORS = re.compile(r"[\s_\-・.]")
# The ways in which offices write one word.
_SPELLINGS = [
    (re.compile(pattern), usual)
    for pattern, usual in (
        ("^[おご御](?=[客支振請])", ""),
        ("客様", "客さま"),
        ("[ヶケヵカ箇]月", "か月"),
        ("払い", "払"),
        ("振り", "振"),
        ("込み", "込"),
        ("替え", "替"),
        ("メータ(?!ー)", "メーター"),
        ("年月日", "日"),
        (r"(?<=[^\x00-\x7f])no(?![a-z])", "番号"),
    )
]


class FormattedNumber(float):
    """A number that its cell shows otherwise, as 000345. Quantities take the number, and identifiers what is shown."""

    shown: str


def as_shown(raw: object) -> object:
    return raw.shown if isinstance(raw, FormattedNumber) else raw


def spelled(raw: object) -> str:
    """A cell as text. A number has the 15 digits that Excel shows, without binary noise."""
    if isinstance(raw, float):
        raw = Decimal(f"{raw:.{EXCEL_DIGITS}g}")
    if isinstance(raw, Decimal):
        return f"{raw:f}"
    return "" if raw is None else str(raw).strip(PADDING)


def unwrapped(value: str) -> str:
    """Without the '… or ="…" that stops Excel from converting a value."""
    if value.startswith('="') and value.endswith('"'):
        return value[2:-1].strip()
    return value[1:].removesuffix("'").strip() if value.startswith(("'", "’")) else value


def narrowed(raw: object) -> str:
    return unwrapped(spelled(raw).translate(_NARROW).strip())


def normalized(value: str) -> str:
    return unicodedata.normalize("NFKC", value).translate(_DASHES)


@lru_cache(maxsize=1024)
def name_key(name: str) -> str:
    """The same key for a heading or a choice in any case, width, spacing and usual spelling."""
    key = _SEPARATORS.sub("", normalized(name).casefold())
    for pattern, usual in () if key.isascii() else _SPELLINGS:
        key = pattern.sub(usual, key)
    return key


def printable(value: str) -> str:
    """Shortened, and safe to print and to store."""
    shown = "".join(c if c.isprintable() or c == "\u3000" else "\ufffd" for c in value[:_QUOTED_LENGTH])
    return shown + ("…" if len(value) > _QUOTED_LENGTH else "")


def refusal(message: str, raw: object, **values: object) -> CellError:
    """An error whose message quotes the value."""
    return CellError(message % {"value": printable(spelled(raw)), **values})
