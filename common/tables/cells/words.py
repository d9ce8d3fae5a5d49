"""Names, identifiers and choices."""

import re
from collections.abc import Callable, Mapping
from datetime import date, time, timedelta
from typing import TypeVar

from django.utils.translation import gettext as _

from common.tables.cells.spelling import (
    EXCEL_DIGITS,
    as_shown,
    name_key,
    narrowed,
    normalized,
    refusal,
    spelled,
    unwrapped,
)

Value = TypeVar("Value")

SUPPLY_POINT_DIGITS = 17
# Excel's own limit.
LONGEST_CELL = 32_767
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_EXPONENT = re.compile(r"[0-9](?:[.,][0-9]+[eE]\+?|[eE]\+)[0-9]+")
# Japanese keyboards type a long-vowel mark for a hyphen.
_MARK_FOR_HYPHEN = re.compile(r"(?<=[0-9A-Za-z])ー")
_YES = ("はい", "有", "有り", "あり", "○", "〇", "◯", "✓", "する", "対象", "該当", "true", "yes", "y", "on", "1")
_NO = ("いいえ", "無", "無し", "なし", "×", "✕", "しない", "対象外", "非該当", "false", "no", "n", "off", "0")


def _damaged_by_excel(raw: object) -> Exception:
    return refusal(
        _(
            "Excel has treated “%(value)s” as a number, which keeps only 15 digits and drops leading zeros. "
            "Format the column as Text, as in the template, and enter it again from the original."
        ),
        raw,
    )


def text(raw: object) -> str:
    """One line of text, trimmed and otherwise exactly as the user wrote it."""
    raw = as_shown(raw)
    if isinstance(raw, date | time | timedelta):
        raise refusal(
            _("Excel has turned this into the date or time “%(value)s”. Format the column as Text and enter it again."),
            raw,
        )
    value = spelled(raw)
    if len(value) > LONGEST_CELL:
        raise refusal(_("“%(value)s” has more than %(limit)s characters. Shorten it."), raw, limit=f"{LONGEST_CELL:,}")
    if isinstance(raw, float) and not abs(raw) < 10**EXCEL_DIGITS:
        raise _damaged_by_excel(raw)
    if _CONTROL.search(value):
        raise refusal(_("“%(value)s” contains a line break or another control character. Remove it."), raw)
    if "\ufffd" in value:
        raise refusal(_("“%(value)s” contains a garbled character. Enter it again."), raw)
    return value


def code(raw: object) -> str:
    """An identifier such as a meter's serial number, in half width and with its leading zeros."""
    if isinstance(raw, str) and len(raw) <= LONGEST_CELL and raw.isascii() and raw.replace("-", "").isalnum():
        return raw
    value = _MARK_FOR_HYPHEN.sub("-", unwrapped(normalized(text(raw)).strip()))
    if _EXPONENT.fullmatch(value):
        raise _damaged_by_excel(raw)
    if not value:
        raise refusal(_("A value is required."), raw)
    return value


def supply_point_number(raw: object) -> str:
    """17 digits. One that ends in 00 may be true or rounded by Excel: `read_table` judges by the whole column."""
    raw = as_shown(raw)
    if isinstance(raw, str) and len(raw) == SUPPLY_POINT_DIGITS and raw.isascii() and raw.isdigit():
        return raw
    written = narrowed(raw)
    if isinstance(raw, int | float) or _EXPONENT.fullmatch(written):
        raise _damaged_by_excel(raw)
    digits = written.replace("-", "").replace(" ", "")
    if not (digits.isascii() and digits.isdigit()):
        raise refusal(_("“%(value)s” is not a supply point number. Write its 17 digits."), raw)
    if len(digits) < SUPPLY_POINT_DIGITS:
        raise refusal(
            _(
                "“%(value)s” has %(count)s digits, but a supply point number has 17. "
                "If Excel dropped its leading zeros, format the column as Text and enter it again."
            ),
            raw,
            count=len(digits),
        )
    if len(digits) > SUPPLY_POINT_DIGITS:
        raise refusal(
            _("“%(value)s” has %(count)s digits, but a supply point number has 17. Check the number."),
            raw,
            count=len(digits),
        )
    return digits


def postal_code(raw: object) -> str:
    match = re.fullmatch(r"〒?([0-9]{3})-?([0-9]{4})", narrowed(as_shown(raw)).replace(" ", ""))
    if not match:
        raise refusal(
            _("“%(value)s” is not a postal code. Write all 7 digits, leading zeros included, such as 012-3456."), raw
        )
    return f"{match[1]}-{match[2]}"


def choice(mapping: Mapping[str, Value]) -> Callable[[object], Value]:
    """A parser for the spellings that are the keys of `mapping`, in any case, width and spacing."""
    by_key = {name_key(str(name)): value for name, value in mapping.items()}

    def parse(raw: object) -> Value:
        key = name_key(unwrapped(spelled(raw)))
        if key not in by_key:
            choices = ", ".join(str(name) for name in mapping)
            raise refusal(_("“%(value)s” is not a choice here. Write one of: %(choices)s."), raw, choices=choices)
        return by_key[key]

    return parse


def boolean(raw: object) -> bool:
    word = normalized(spelled(raw)).casefold()
    if word not in _YES and word not in _NO:
        raise refusal(_("“%(value)s” is neither yes nor no. Write はい or いいえ (yes or no)."), raw)
    return word in _YES
