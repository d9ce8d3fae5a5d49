"""WeasyPrint's painting of a page, parted into what stays and what is written anew."""

from typing import NamedTuple

import pydyf
from weasyprint import Page
from weasyprint.pdf.stream import Stream

from common.pdf.filling.doubt import Doubt

POINTS_A_PIXEL = 0.75

# By the operator that starts a text: its size, and its place in the foreground.
Places = dict[str, tuple[float, int]]


class Painting(NamedTuple):
    """As PDF operators."""

    # Rules and shading, which are the same on every page of a form.
    background: str = ""
    # The colours, scales and clips of the texts, with an empty place for each text.
    foreground: tuple[str, ...] = ()
    states: tuple[tuple[str, bytes], ...] = ()
    size: tuple[float, float] = (0, 0)


def position(x: float, y: float) -> str:
    """The operator with which WeasyPrint starts a text there."""
    stream = pydyf.Stream()
    stream.set_text_matrix(1, 0, 0, -1, x, y)
    return str(stream.stream[0].decode())


def paint(page: Page) -> tuple[Painting, Places]:
    resources = {kind: pydyf.Dictionary() for kind in ("ExtGState", "XObject", "Pattern", "Shading", "ColorSpace")}
    stream = Stream({}, (0, 0, page.width, page.height), resources, {}, None, {}, None)
    stream.transform(d=-1, f=page.height * POINTS_A_PIXEL)
    page.paint(stream, scale=POINTS_A_PIXEL)
    states = tuple((name, state.data) for name, state in resources.pop("ExtGState").items())
    if any(resources.values()):
        raise Doubt("It has pictures, patterns or translucent groups")
    operators = ["q", *(each.decode() if isinstance(each, bytes) else each for each in stream.stream), "Q"]
    background = "".join(
        f"{each}\n" for each in operators if not each.endswith(("BT", " Tm", " Tf", " TJ", " Tr", "ET"))
    )
    foreground, places = _cut_out_text(_groups_with_text(operators))
    return Painting(background, foreground, states, (page.width * POINTS_A_PIXEL, page.height * POINTS_A_PIXEL)), places


def _groups_with_text(operators: list[str]) -> list[str]:
    """WeasyPrint paints each rule and shading in a group of its own, between q and Q."""
    kept: list[str] = []
    starts, last_text = [], -1
    for operator in operators:
        kept.append(operator)
        if operator == "q":
            starts.append(len(kept) - 1)
        elif operator == "BT":
            last_text = len(kept) - 1
        elif operator == "Q" and (start := starts.pop()) > last_text:
            del kept[start:]
    return kept


def _cut_out_text(operators: list[str]) -> tuple[tuple[str, ...], Places]:
    parts, start, size = [""], "", 0.0
    places: Places = {}
    for operator in operators:
        if operator.endswith(" Tm"):
            if operator in places:
                raise Doubt("Two texts start at one point")
            start = operator
            parts += ["", ""]
        elif operator.endswith(" Tf"):
            size = float(operator.split()[1])
        elif operator.endswith(" TJ"):
            places[start] = size, len(parts) - 2
        else:
            parts[-1] += f"{operator}\n"
    return tuple(parts), places
