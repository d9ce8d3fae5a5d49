"""What a chart shows, and the palette."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal

NAVY = "#1f3a5f"
TEAL = "#0f766e"
AMBER = "#b45309"
GREY = "#6b7280"
PALE_GREY = "#aab2bd"

# A colour means the same in every chart.
PLAN = TEAL
ACTUAL = NAVY
FORECAST = AMBER

Number = int | Decimal | Fraction
Style = Literal["bar", "outline", "line", "dashed"]


@dataclass(frozen=True)
class Series:
    """One row of figures. None is "no figure" and leaves a gap; it is never drawn as zero."""

    name: str
    values: Sequence[Number | None]
    style: Style = "bar"
    colour: str | None = None
