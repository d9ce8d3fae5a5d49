"""Quantities, prices and amounts."""

import re
from decimal import Decimal

from django.utils.translation import gettext as _

from common.tables.cells.spelling import EXCEL_DIGITS, narrowed, refusal
from common.tables.types import CellError
from tariffs.volumes import MOST_PLACES, Volume, cut

_VOLUME = r"(?:n?m\^?[3³]|㎥|立方メ-トル|立米)"
_UNIT = rf"(?:{_VOLUME}|円|yen|jpy|t|トン|kw|㎾|mj|日|件|台|時間)(?:/(?:{_VOLUME}|h|時|日|月|年|t|トン))?"
# The yen sign of a CP932 file is a backslash.
_NUMBER = re.compile(
    r"(?:[¥\\] ?)?(?P<sign>[-+▲△]?) ?[¥\\]?"
    r"(?P<whole>[0-9]+|[1-9][0-9]{0,2}(?P<gap>[, ])[0-9]{3}(?:(?P=gap)[0-9]{3})*)"
    rf"(?:\.(?P<fraction>[0-9]{{1,20}}))? ?(?:{_UNIT})?",
    re.IGNORECASE,
)
_SHORT_EXPONENT = re.compile(r"-?[0-9](?:\.([0-9]+))?[eE]\+?([0-9]{1,2})")
_EXPONENT = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]+)?[eE][-+]?[0-9]+")


class AmbiguousDot(CellError):
    """1.234, which the other values of its column may settle."""


def _number(raw: object, *, whole_expected: bool) -> Decimal:
    written = narrowed(raw)
    # 8.90E+02 shows every digit down to the units, whereas 1.23E+06 hides four.
    if whole_expected and (short := _SHORT_EXPONENT.fullmatch(written)) and len(short[1] or "") == int(short[2]):
        written = f"{Decimal(written):f}"
    match = _NUMBER.fullmatch(written)
    if not match:
        if _EXPONENT.fullmatch(written):
            raise refusal(_("“%(value)s” is in exponent form and may have lost digits. Write it out in full."), raw)
        raise refusal(_("“%(value)s” is not a number. Write digits, such as 1234 or 1,234."), raw)
    whole, fraction = match["whole"].replace(",", "").replace(" ", ""), match["fraction"] or ""
    if len(whole.lstrip("0")) > EXCEL_DIGITS:
        raise refusal(_("“%(value)s” is too large. A number may have up to 15 digits."), raw)
    if whole_expected and isinstance(raw, str) and len(fraction) == 3 and len(whole) <= 3 and whole[0] != "0":
        message = _(
            "“%(value)s” is ambiguous: the dot may mark thousands or decimals. Write a whole number with no dot."
        )
        raise AmbiguousDot(refusal(message, raw).message)
    number = Decimal(f"{whole}.{fraction}")
    return number.copy_negate() if number and match["sign"] in ("-", "▲", "△") else number


def _refuse_negative(number: int | Decimal, raw: object) -> None:
    if number < 0:
        raise refusal(_("“%(value)s” is negative. Write zero or more."), raw)


def decimal(raw: object) -> Decimal:
    """A number of either sign. A dot is always the decimal point."""
    return _number(raw, whole_expected=False)


def signed_integer(raw: object) -> int:
    if isinstance(raw, str) and raw.isascii() and raw.isdigit() and len(raw) <= EXCEL_DIGITS:
        return int(raw)
    number = _number(raw, whole_expected=True)
    if number != int(number):
        raise refusal(_("“%(value)s” has a fraction. Write a whole number."), raw)
    return int(number)


def integer(raw: object) -> int:
    number = signed_integer(raw)
    _refuse_negative(number, raw)
    return number


def meter_index(raw: object) -> int:
    """Whole cubic metres: most tariffs do not read the dials after the decimal point."""
    return int(index_in_tenths(raw))


def index_in_tenths(raw: object) -> Volume:
    """As finely as any tariff reads it."""
    if isinstance(raw, str) and raw.isascii() and raw.isdigit() and len(raw) <= EXCEL_DIGITS:
        return int(raw)
    number = _number(raw, whole_expected=True)
    _refuse_negative(number, raw)
    return cut(number, MOST_PLACES)


def volume(raw: object) -> Volume:
    """A figure that was billed, of which nothing may be dropped."""
    tenths = index_in_tenths(raw)
    if tenths != decimal(raw):
        raise refusal(_("“%(value)s” is finer than a tenth. Write at most one decimal place."), raw)
    return tenths
