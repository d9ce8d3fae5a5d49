"""HTML, parted into its tags and the texts and drawings between them."""

import re
from collections.abc import Sequence
from itertools import chain

# The markup before each slot, and after the last.
Shape = tuple[str, ...]

APART, END_OF_APART = "<!--apart-->", "<!--/apart-->"
_SLOT = re.compile(r"(<svg [^>]*>)(.*?)(?=</svg>)|(?<=>)([ \t\r\n]*+)([^<]*[^< \t\r\n])", re.DOTALL)


def layers_of(markup: str) -> list[str]:
    """The page cut short after its address, and the page without it, to be printed over each other.

    Its many shapes would otherwise multiply those of the rest. A proof checks that it is out of the flow.
    """
    before, _opens, rest = markup.partition(APART)
    address, closes, after = rest.partition(END_OF_APART)
    return [before + address, before + APART + after] if closes else [markup]


def take_apart(markup: str) -> tuple[Shape, list[str]]:
    """The shape, and what is in its slots, still as markup."""
    parts = _SLOT.split(markup)
    shape = [before + (svg or space) for before, svg, space in zip(parts[::5], parts[1::5], parts[3::5], strict=False)]
    texts = [text or drawing for drawing, text in zip(parts[2::5], parts[4::5], strict=True)]
    return (*shape, parts[-1]), texts


def put_together(shape: Shape, texts: Sequence[str]) -> str:
    return "".join(chain.from_iterable(zip(shape, [*texts, ""], strict=True)))


def opening_tag(shape: Shape, slot: int) -> str:
    return shape[slot][shape[slot].rindex("<") :]
