"""Axes, legend and SVG markup. Floats here are positions on the drawing, never amounts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from html import escape
from unicodedata import east_asian_width

from django.utils.safestring import SafeString

from common.charts.series import GREY, Number

INK = "#374151"
GRID = "#d9dde3"
SHADE = "#f7ead7"
FONT_SIZE = 11
ROW = 17
SWATCH = 22

Formatter = Callable[[Decimal], str]
Attributes = dict[str, str | float]


def tag(name: str, content: str = "", **attributes: str | float) -> str:
    """An element around `content`, which is markup. Attribute values are escaped."""
    pairs = "".join(
        f' {key.replace("_", "-")}="{escape(value) if isinstance(value, str) else f"{round(value, 1):g}"}"'
        for key, value in attributes.items()
    )
    return f"<{name}{pairs}>{content}</{name}>"


def text_width(text: str) -> float:
    """A generous estimate, since the reader's font is unknown."""
    return FONT_SIZE * sum(1 if east_asian_width(character) in "WFA" else 0.72 for character in text)


def as_decimal(value: Number) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    return Decimal(numerator) / denominator


def plain_number(value: Decimal) -> str:
    return f"{value.normalize():,f}"


def nice_ticks(low: Decimal, high: Decimal, steps: int) -> list[Decimal]:
    """Multiples of 1, 2 or 5 times a power of ten that cover low to high in about `steps` steps."""
    if low == high:
        high = low + 1
    rough = (high - low) / steps
    power = Decimal(10) ** rough.adjusted()
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    if step < 1 and low % 1 == high % 1 == 0:
        step = Decimal(1)
    return [step * count for count in range(math.floor(low / step), math.ceil(high / step) + 1)]


@dataclass(frozen=True)
class LegendKey:
    """An entry of the legend, painted as its series is."""

    name: str
    is_line: bool
    paint: Attributes


class Canvas:
    """A drawing with the unit and legend on top, a value axis on the left, and room for labels below."""

    def __init__(
        self,
        *,
        width: int,
        height: int,
        ticks: Sequence[Decimal],
        tick_format: Formatter,
        unit: str,
        keys: Sequence[LegendKey],
        rows_below: int,
        right_margin: float = 4,
    ) -> None:
        self.width = width
        self.height = height
        self.ticks = ticks
        self.background: list[str] = []
        self.marks: list[str] = []
        labels = [tick_format(tick) for tick in ticks]
        self.left = max(map(text_width, labels)) + 10
        self.right = width - right_margin
        self.top = self._legend(unit, keys) * ROW + 8
        self.bottom = height - rows_below * (FONT_SIZE + 3) - 5
        for tick, label in zip(ticks, labels, strict=True):
            y = self.y(tick)
            self.line(self.left, y, self.right, y, stroke=GRID if tick else GREY, stroke_width=0.8)
            self.text(label, self.left - 5, y + 4, "end")

    def y(self, value: Number) -> float:
        share = (as_decimal(value) - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return self.bottom - float(share) * (self.bottom - self.top)

    def text(self, text: str, x: float, y: float, anchor: str = "middle", **paint: str | float) -> None:
        if text:
            self.marks.append(tag("text", escape(text), x=x, y=y, text_anchor=anchor, **paint))

    def line(self, x1: float, y1: float, x2: float, y2: float, **paint: str | float) -> None:
        self.marks.append(tag("line", "", x1=x1, y1=y1, x2=x2, y2=y2, **paint))

    def shade(self, left: float, right: float) -> None:
        height = self.bottom - self.top
        self.background.append(tag("rect", x=left, y=self.top, width=right - left, height=height, fill=SHADE))

    def svg(self, title: str) -> SafeString:
        return SafeString(
            f'<svg xmlns="http://www.w3.org/2000/svg" class="chart" role="img" aria-label="{escape(title)}" '
            f'viewBox="0 0 {self.width} {self.height}" width="100%" font-size="{FONT_SIZE}" fill="{INK}">'
            f"<title>{escape(title)}</title>{''.join(self.background)}{''.join(self.marks)}</svg>"
        )

    def _legend(self, unit: str, keys: Sequence[LegendKey]) -> int:
        """Draw the unit and the keys, wrapping as needed, and return the rows taken."""
        self.text(unit, 1, FONT_SIZE, "start")
        start = x = max(self.left, text_width(unit) + 14)
        row = 0
        for key in keys:
            width = SWATCH + 5 + text_width(key.name)
            if x > start and x + width > self.width:
                x, row = start, row + 1
            middle = row * ROW + 7
            if key.is_line:
                self.line(x, middle, x + SWATCH, middle, **key.paint)
            else:
                self.marks.append(tag("rect", "", x=x + 8, y=middle - 5, width=SWATCH - 8, height=10, **key.paint))
            self.text(key.name, x + SWATCH + 5, middle + 4, "start")
            x += width + 12
        return row + 1 if unit or keys else 0
