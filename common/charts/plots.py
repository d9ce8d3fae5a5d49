"""The bar chart and the line chart."""

import math
from collections.abc import Collection, Sequence
from decimal import Decimal
from itertools import groupby

from django.utils.html import escape
from django.utils.safestring import SafeString

from common.charts.canvas import (
    FONT_SIZE,
    GRID,
    SHADE,
    Attributes,
    Canvas,
    Formatter,
    LegendKey,
    as_decimal,
    nice_ticks,
    plain_number,
    tag,
    text_width,
)
from common.charts.series import AMBER, GREY, NAVY, PALE_GREY, TEAL, Number, Series

BAR_COLOURS = (NAVY, PALE_GREY, TEAL, AMBER)  # dark and light in turn, for black and white
OUTLINE_COLOURS = (TEAL, AMBER, GREY)
LINE_COLOURS = (NAVY, AMBER, TEAL, GREY)
SOLID_THEN_DOTTED = ("none", "10 3 2 3", "2 3", "14 4")
DASHES = ("6 4", "3 3", "10 6")
WIDEST_BAR = 36


def bar_chart(
    *,
    title: str,
    labels: Sequence[str],
    series: Sequence[Series],
    shaded: Collection[int] = (),
    shaded_label: str = "",
    unit: str = "",
    width: int = 640,
    height: int = 240,
    compact: bool = False,
) -> SafeString:
    """Bars side by side for each label, with any lines over them. The axis always includes zero.

    A label may have a second row after a newline. `compact` has fewer ticks, no tooltips, and no key for a lone series.
    """
    figures = [Decimal(0), *_figures(series, len(labels))]
    keys = _keys(series, [row.style in ("line", "dashed") for row in series])
    legend = [] if compact and len(keys) == 1 else list(keys)
    if shaded and shaded_label:
        legend.append(_shade_key(shaded_label))
    canvas = Canvas(
        width=width,
        height=height,
        ticks=nice_ticks(min(figures), max(figures), 3 if compact else 5),
        tick_format=plain_number,
        unit=unit,
        keys=legend,
        rows_below=max((label.count("\n") + 1 for label in labels), default=1),
    )
    slot = (canvas.right - canvas.left) / max(len(labels), 1)
    centres = [canvas.left + slot * (index + 0.5) for index in range(len(labels))]
    for is_shaded, run in groupby(range(len(labels)), key=lambda index: index in shaded):
        if is_shaded:
            indexes = list(run)
            canvas.shade(centres[indexes[0]] - slot / 2, centres[indexes[-1]] + slot / 2)
    _draw_labels(canvas, labels, centres, slot)

    bars = [(row, key) for row, key in zip(series, keys, strict=True) if not key.is_line]
    bar_width = min(slot * 0.72 / max(len(bars), 1), WIDEST_BAR)
    for position, (row, key) in enumerate(bars):
        for label, centre, value in zip(labels, centres, row.values, strict=True):
            if value is None:
                continue
            top, bottom = sorted((canvas.y(value), canvas.y(0)))
            figure = plain_number(round(as_decimal(value), 2))
            tooltip = "" if compact else tag("title", escape(f"{label} {row.name}: {figure} {unit}".strip()))
            x = centre + bar_width * (position - len(bars) / 2 + 0.05)
            canvas.marks.append(
                tag("rect", tooltip, x=x, y=top, width=bar_width * 0.9, height=bottom - top, **key.paint)
            )
    for row, key in zip(series, keys, strict=True):
        if key.is_line:
            _draw_line(canvas, centres, row.values, key.paint)
    return canvas.svg(title)


def line_chart(
    *,
    title: str,
    x_values: Sequence[Number],
    series: Sequence[Series],
    x_unit: str = "",
    y_unit: str = "",
    x_format: Formatter = plain_number,
    y_format: Formatter = plain_number,
    band: tuple[Number, Number, str] | None = None,
    markers: Sequence[tuple[Number, Number, str]] = (),
    width: int = 640,
    height: int = 280,
) -> SafeString:
    """Curves over a numeric axis, with a shaded `band` (x0, x1, label) and labelled `markers` (x, y, label).

    The value axis spans the figures and need not include zero. Formatters are given each tick as a Decimal.
    """
    ys = [*_figures(series, len(x_values)), *(as_decimal(y) for _, y, _ in markers)] or [Decimal(0)]
    xs = [as_decimal(x) for x in (*x_values, *(x for x, _, _ in markers))] or [Decimal(0)]
    low, high = (min(xs), max(xs)) if min(xs) < max(xs) else (xs[0] - 1, xs[0] + 1)
    widest = max(text_width(x_format(tick)) for tick in nice_ticks(low, high, 8))
    steps = max(3, min(8, int(width * 0.8 / (widest + 12))))
    keys = _keys(series, [True] * len(series))
    canvas = Canvas(
        width=width,
        height=height,
        ticks=nice_ticks(min(ys), max(ys), 5),
        tick_format=y_format,
        unit=y_unit,
        keys=[*keys, _shade_key(band[2])] if band and band[2] else keys,
        rows_below=2 if x_unit else 1,
        right_margin=widest / 2 + 4,
    )

    def across(value: Number) -> float:
        share = min(max(float((as_decimal(value) - low) / (high - low)), 0), 1)
        return canvas.left + share * (canvas.right - canvas.left)

    if band:
        canvas.shade(*sorted((across(band[0]), across(band[1]))))
    for tick in nice_ticks(low, high, steps):
        if low <= tick <= high:
            canvas.line(across(tick), canvas.bottom, across(tick), canvas.bottom + 4, stroke=GREY)
            canvas.text(x_format(tick), across(tick), canvas.bottom + FONT_SIZE + 4)
    canvas.text(x_unit, (canvas.left + canvas.right) / 2, height - 3)
    for row, key in zip(series, keys, strict=True):
        _draw_line(canvas, [across(x) for x in x_values], row.values, key.paint)
    for x, y, label in markers:
        _draw_marker(canvas, across(x), canvas.y(y), label)
    return canvas.svg(title)


def _figures(series: Sequence[Series], count: int) -> list[Decimal]:
    for row in series:
        if len(row.values) != count:
            raise ValueError(f"The series {row.name!r} has {len(row.values)} values for {count} positions")
    return [as_decimal(value) for row in series for value in row.values if value is not None]


def _keys(series: Sequence[Series], as_lines: Sequence[bool]) -> list[LegendKey]:
    """Give each series a look that differs from the earlier ones of its style."""

    def pick(choices: Sequence[str], earlier: int) -> str:
        return choices[earlier % len(choices)]

    keys: list[LegendKey] = []
    for index, (row, is_line) in enumerate(zip(series, as_lines, strict=True)):
        alike = sum(other.style == row.style for other in series[:index])
        paint: Attributes
        if is_line:
            # Over bars, lines skip the bars' navy.
            colour = row.colour or pick(LINE_COLOURS, sum(as_lines[:index]) + (0 if all(as_lines) else 1))
            paint = {"fill": "none", "stroke": colour, "stroke_width": 2}
            if (dashes := pick(DASHES if row.style == "dashed" else SOLID_THEN_DOTTED, alike)) != "none":
                paint["stroke_dasharray"] = dashes
        elif row.style == "outline":
            paint = {"fill": "#fff", "stroke": row.colour or pick(OUTLINE_COLOURS, alike), "stroke_width": 1.2}
        else:
            paint = {"fill": row.colour or pick(BAR_COLOURS, alike)}
        keys.append(LegendKey(row.name, is_line, paint))
    return keys


def _shade_key(label: str) -> LegendKey:
    return LegendKey(label, is_line=False, paint={"fill": SHADE, "stroke": GRID})


def _draw_labels(canvas: Canvas, labels: Sequence[str], centres: Sequence[float], slot: float) -> None:
    """Label as many slots as have room, counting back from the last, which is usually the newest."""
    widest = max((text_width(label.partition("\n")[0]) for label in labels), default=0)
    stride = math.ceil((widest + 1) / slot)
    for index in range(len(labels) - 1, -1, -stride):
        for row, text in enumerate(labels[index].split("\n"), start=1):
            x = min(centres[index], canvas.width - text_width(text) / 2)
            canvas.text(text, x, canvas.bottom + row * (FONT_SIZE + 3))


def _draw_line(canvas: Canvas, xs: Sequence[float], values: Sequence[Number | None], paint: Attributes) -> None:
    for _, run in groupby(zip(xs, values, strict=True), key=lambda point: point[1] is None):
        points = [(x, canvas.y(value)) for x, value in run if value is not None]
        if len(points) == 1:
            canvas.marks.append(tag("circle", cx=points[0][0], cy=points[0][1], r=2.5, fill=paint["stroke"]))
        elif points:
            canvas.marks.append(tag("polyline", "", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in points), **paint))


def _draw_marker(canvas: Canvas, x: float, y: float, label: str) -> None:
    canvas.marks.append(tag("circle", cx=x, cy=y, r=4.5, fill="#fff", stroke=AMBER, stroke_width=2.5))
    if not label:
        return
    half = text_width(label) / 2 + 3
    centre = min(max(x, canvas.left + half), canvas.width - half)
    baseline = y - 13 if y - 25 > canvas.top else y + 21
    # A plate keeps the label legible where a curve passes behind it.
    canvas.marks.append(
        tag("rect", x=centre - half, y=baseline - 12, width=2 * half, height=16, rx=3, fill="#fff", stroke=GRID)
    )
    canvas.text(label, centre, baseline, font_weight="bold")
