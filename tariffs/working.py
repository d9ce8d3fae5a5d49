"""The working of a calculation and the lines of a bill, with the rounding and formatting that they share."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariffs import wording
from tariffs.text import Text

Number = int | Decimal | Fraction


class Step(NamedTuple):
    """One step of the working. It holds no words, so a stored step shows in either language."""

    key: str
    clause: str
    formula: str
    rounding: str
    value: str

    @property
    def label(self) -> Text:
        return wording.look_up(wording.STEPS, self.key)

    @property
    def rounding_text(self) -> Text:
        return wording.ROUNDINGS[self.rounding]


class Line(NamedTuple):
    """One printed line. Figures are plain decimals, and "" where they do not apply."""

    key: str
    label: str
    quantity: str
    unit: str
    price: str
    amount: str

    @property
    def text(self) -> Text:
        return Text(self.label, wording.look_up(wording.LINES, self.key).en)


def truncate(value: Number, places: int = 2) -> Decimal:
    """Drop what lies beyond `places` decimals, towards zero."""
    numerator, denominator = value.as_integer_ratio()
    units = abs(numerator) * 10**places // denominator
    return Decimal(units if numerator >= 0 else -units).scaleb(-places)


def round_up(value: Number, places: int = 2) -> Decimal:
    return Decimal(math.ceil(Fraction(value) * 10**places)).scaleb(-places)


def round_half_up(value: Number, places: int = 2) -> Decimal:
    """四捨五入: a half goes away from zero."""
    half = Fraction(1, 2 * 10**places)
    return truncate(Fraction(value) + (half if value >= 0 else -half), places)


WAYS = {"down": truncate, "up": round_up, "half_up": round_half_up}


def round_yen(value: Number, rounding: str) -> int:
    """`rounding` names a way and a unit in yen, such as "half_up_10" or "down_100"."""
    way, _, unit = rounding.rpartition("_")
    return int(WAYS[way](Fraction(value) / int(unit), 0)) * int(unit)


def round_to_ten(value: Number) -> int:
    return int(round_half_up(Fraction(value) / 10, 0)) * 10


def figure(value: Number) -> str:
    """A figure with thousands separators. A Decimal keeps its places; an endless fraction is cut and marked."""
    if isinstance(value, int):
        text = f"{value:,}"
    elif isinstance(value, Decimal):
        text = f"{value:,f}"
    else:
        shown = truncate(value, 4)
        text = f"{shown.normalize():,f}" if 10_000 % value.denominator == 0 else f"{shown:,f}…"
    return text.replace("-", "−")


def money(value: Number) -> str:
    """As `figure`, with at least two decimals."""
    numerator, denominator = value.as_integer_ratio()
    if 100 % denominator:
        return figure(Fraction(numerator, denominator))
    yen, sen = divmod(abs(numerator) * 100 // denominator, 100)
    return f"{'−' if numerator < 0 else ''}{yen:,}.{sen:02d}"


def plain_price(value: Decimal) -> str:
    """A price without separators, with two decimals or as many as it needs."""
    shown = truncate(value)
    return f"{shown if shown == value else value.normalize():f}"
