"""One page's texts, broken into lines and put into a form."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from weasyprint.text.line_break import split_first_line

from common.pdf.filling.doubt import Doubt
from common.pdf.filling.drawings import draw
from common.pdf.filling.faces import Setting, text_of, typeset
from common.pdf.filling.forms import ORDINARY, TALL, Extras, Form, Line, Piece, Spot, Type, form_of, placeholders
from common.pdf.filling.shapes import Shape, layers_of, take_apart
from common.pdf.filling.writing import Lettering, write
from common.pdf.fonts import typefaces

# Closer than this to the end of a line, in pixels, it is for Pango to say whether a text fits.
MARGIN = 0.05


class Layer(NamedTuple):
    shape: Shape
    form: Form
    lines: Mapping[Spot, str]


def layers_at(markup: str, density: str) -> list[Layer]:
    """Empty if page one overflows at this density."""
    layers = []
    for shape, texts in map(take_apart, layers_of(markup)):
        form = form_of(shape, density)
        lines, extras = _wrap(form, texts)
        if extras:
            form = form_of(shape, density, extras)
        if form.overflows:
            return []
        layers.append(Layer(shape, form, lines))
    return layers


def _wrap(form: Form, texts: Sequence[str]) -> tuple[dict[Spot, str], Extras]:
    """Each line of each slot, and how they differ from the form, which has one ordinary line for each."""
    lines = {(slot, 0): text for slot, text in enumerate(texts)}
    extras: dict[int, tuple[str, ...]] = {}
    for line in form.lines:
        growth = 0.0
        for piece in line.pieces:
            if piece.spot:
                lines[piece.spot] = text_of(lines[piece.spot])
                setting = _set(piece, lines)
                growth += setting.width - piece.width
                if setting.is_tall:
                    extras[piece.spot[0]] = (_stand_in(piece, lines[piece.spot]),)
        last = line.pieces[-1]
        if growth > line.slack - (last.type.size if last.hanging else MARGIN):
            broken = _move_words(line, lines) if last.is_word else _break_last(line, lines, growth)
            for piece, parts in broken:
                assert piece.spot
                lines |= {(piece.spot[0], number): part for number, part in enumerate(parts)}
                extras[piece.spot[0]] = tuple(part and _stand_in(piece, part) for part in parts)
    return lines, tuple(extras.items())


def _break_last(line: Line, lines: Mapping[Spot, str], growth: float) -> list[tuple[Piece, list[str]]]:
    last = line.pieces[-1]
    if not last.spot or last.after or line.full_width is None:
        raise Doubt("A line breaks between two texts, or beside a float")
    room = line.slack - growth + _set(last, lines).width
    text = last.before + lines[last.spot] + last.hanging
    first, *rest = _break(text, last.type, room, line.full_width, len(line.pieces) == 1)
    return [(last, [first.removeprefix(last.before), *rest])]


def _move_words(line: Line, lines: Mapping[Spot, str]) -> list[tuple[Piece, list[str]]]:
    """Those that start a new line."""
    if line.share_to_the_left or line.full_width is None:
        raise Doubt("Words wrap in a line that does not start at the left")
    moved, x, right = [], line.pieces[0].x, line.end + line.slack
    for piece, next_x in zip(line.pieces, [*(each.x for each in line.pieces[1:]), line.end], strict=True):
        width, gap = _set(piece, lines).width, next_x - piece.x - piece.width
        if x + width > right + MARGIN and piece.is_word and piece.spot:
            moved.append((piece, ["", lines[piece.spot]]))
            x = right - line.full_width
        if (x := x + width + gap) > right - MARGIN:
            raise Doubt("A word may or may not fit")
    return moved


def _stand_in(piece: Piece, text: str) -> str:
    """One with the text's height and baseline. Where two faces meet, Pango must also agree on the width."""
    setting = typeset(text, piece.type.faces, piece.type.size)
    if not setting.is_tall:
        return ORDINARY

    def measures(line: str) -> tuple[float, ...]:
        return tuple(split_first_line(line, piece.type.style, None, None, 0)[3:])

    (marks, rare), (width, *heights) = placeholders(typefaces()), measures(text)
    if abs(width - setting.width) < MARGIN and not piece.before:
        for each in TALL:
            if list(measures(each.format(mark=marks[0], rare=rare))[1:]) == heights:
                return each
    raise Doubt("A line in two faces has unusual measures")


@lru_cache(maxsize=1024)
def _break(text: str, kind: Type, room: float, full_width: float, starts_the_line: bool) -> tuple[str, ...]:
    if room <= 0:
        raise Doubt("A line breaks before its last text")
    layout, _length, resume_at, width, *_rest = split_first_line(text, kind.style, None, room, 0, starts_the_line)
    if width > room or not layout.text.strip():
        raise Doubt("A text cannot be broken to fit")
    rest = text.encode()[resume_at:].decode().lstrip(" ") if resume_at else ""
    return (layout.text.rstrip(" "), *(_break(rest, kind, full_width, full_width, True) if rest else ()))


def _set(piece: Piece, lines: Mapping[Spot, str]) -> Setting:
    text = piece.before + lines[piece.spot] + piece.after if piece.spot else piece.before
    return typeset(text, piece.type.faces, piece.type.size)


def fill(layers: Sequence[Layer]) -> bytes:
    content, lettering = [], Lettering()
    for _shape, form, lines in layers:
        foreground = list(form.painting.foreground)
        for line in form.lines:
            _fill_line(line, lines, foreground, lettering)
        for drawing in form.drawings:
            foreground[drawing.place] = draw(lines[drawing.slot, 0], drawing, lettering)
        content += foreground
    _shape, first, lines = layers[0]
    title = "" if first.title_slot is None else text_of(lines[first.title_slot, 0])
    return write([layer.form for layer in layers], "".join(content), lettering, title)


def _fill_line(line: Line, lines: Mapping[Spot, str], foreground: list[str], lettering: Lettering) -> None:
    settings = [_set(piece, lines) for piece in line.pieces]
    growths = [setting.width - piece.width for setting, piece in zip(settings, line.pieces, strict=True)]
    if (growth := sum(growths)) > line.slack + MARGIN:
        raise Doubt("A line is too long")
    shift = -growth * line.share_to_the_left
    for piece, setting, grown in zip(line.pieces, settings, growths, strict=True):
        foreground[piece.place] = lettering.show(setting, piece.type.size, piece.x + shift, piece.y, piece.is_personal)
        shift += grown
