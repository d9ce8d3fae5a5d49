"""A box's margins, paddings, borders and sizes, which depend only on its style and the size of its container."""

from operator import attrgetter, itemgetter
from typing import Any

from weasyprint.formatting_structure.boxes import Box
from weasyprint.layout import block, inline, percent, table

from common.pdf.shortcuts.memory import Recent

SIDES = ("top", "right", "bottom", "left")
LENGTHS = (
    *(pattern.format(side) for pattern in ("margin_{}", "padding_{}", "border_{}_width") for side in SIDES),
    *(f"{limit}{axis}" for limit in ("", "min_", "max_") for axis in ("width", "height")),
)

_declared = itemgetter(*LENGTHS, "box_sizing", "font_size")
_used = attrgetter(*LENGTHS)
_lengths = Recent(2000)


def resolve_percentages(box: Any, containing_block: Any) -> None:
    if box.style["border_collapse"] == "collapse":  # its borders depend on its neighbours
        percent.resolve_percentages(box, containing_block)
        return
    size = (
        (containing_block.width, containing_block.height)
        if isinstance(containing_block, Box)
        else tuple(containing_block)
    )
    key: tuple[Any, ...] = (type(box), size, _declared(box.style))
    if (lengths := _lengths.get(key)) is not None:
        vars(box).update(lengths)
    else:
        percent.resolve_percentages(box, containing_block)
        _lengths.keep(key, dict(zip(LENGTHS, _used(box), strict=True)))


REPLACEMENTS = tuple((module, "resolve_percentages", resolve_percentages) for module in (block, inline, table))
