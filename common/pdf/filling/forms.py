"""A shape as WeasyPrint lays it out and paints it, and the places on it that take text."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, NamedTuple

from weasyprint.formatting_structure import boxes

from common.pdf import engine
from common.pdf.filling.doubt import Doubt
from common.pdf.filling.faces import Faces, faces_of
from common.pdf.filling.painting import Painting, Places, paint, position
from common.pdf.filling.shapes import Shape, opening_tag, put_together
from common.pdf.fonts import Typeface, typefaces

FORMS_KEPT = 512
# Marks the text that differs for every customer. Its glyphs are embedded apart, so that pages can share all the others.
PERSONAL = "data-personal"
# How much of a line's growth goes to the left.
_SHARE_TO_THE_LEFT = {"start": 0.0, "left": 0.0, "center": 0.5, "right": 1.0, "end": 1.0}
_BREAKING = ("white_space", "overflow_wrap", "word_break", "hyphens", "lang")

# What stands in for a line. The second face makes it taller, and Pango sets its baseline by the script that starts it.
ORDINARY, TALL = "{mark}", ("{mark}{rare}", "{rare}{mark}")

# For each slot that is not one ordinary line: its number, and what stands in for each of its lines.
Extras = tuple[tuple[int, tuple[str, ...]], ...]
# A slot's number, and a line's within it.
Spot = tuple[int, int]


@dataclass(frozen=True)
class Type:
    faces: Faces
    size: float
    breaking: tuple[str, ...]
    style: Any = field(compare=False)


class Piece(NamedTuple):
    """One text box. Where no slot fills it, `before` is all of its text."""

    spot: Spot | None
    before: str
    after: str
    # A space at the end of a line takes no room, but WeasyPrint counts it when it breaks the line.
    hanging: str
    x: float
    y: float
    width: float
    type: Type
    is_personal: bool
    # It cannot break, but may move to the next line as a whole.
    is_word: bool
    place: int  # in the painting's foreground


class Line(NamedTuple):
    pieces: tuple[Piece, ...]
    end: float
    slack: float
    share_to_the_left: float
    # The width of the lines that would follow. None beside a float.
    full_width: float | None


class Drawing(NamedTuple):
    slot: int
    faces: Faces
    font_size: float
    place: int


@dataclass(frozen=True, eq=False)
class Form:
    overflows: bool = False
    doubt: str = ""
    lines: tuple[Line, ...] = ()
    drawings: tuple[Drawing, ...] = ()
    painting: Painting = field(default_factory=Painting)
    title_slot: int | None = None
    author: str = ""


def form_of(shape: Shape, density: str, extras: Extras = ()) -> Form:
    form = _form(shape, density, extras, typefaces())
    if form.doubt:
        raise Doubt(form.doubt)
    return form


@lru_cache(maxsize=FORMS_KEPT)
def _form(shape: Shape, density: str, extras: Extras, fonts: tuple[Typeface, ...]) -> Form:
    try:
        with engine.collector_paused():
            return _lay_out(shape, density, dict(extras), fonts)
    except Doubt as doubt:
        return Form(doubt=str(doubt))


@cache
def placeholders(fonts: tuple[Typeface, ...]) -> tuple[str, str]:
    """Characters of the first face, to tell the lines apart, and one that only the second has."""
    first, *others = (set(face.file.unicodes) for face in faces_of(fonts, bold=False))
    kanji = set(range(0x7000, 0x9000))
    rare = min(kanji & set().union(*others) - first, default=None)
    return "".join(map(chr, sorted(kanji & first))), chr(rare) if rare else ""


def _lay_out(shape: Shape, density: str, extras: Mapping[int, tuple[str, ...]], fonts: tuple[Typeface, ...]) -> Form:
    marks, rare = placeholders(fonts)
    spots: dict[str, Spot] = {}
    texts, drawings, title_slot = [], {}, None
    for slot in range(len(shape) - 1):
        if (tag := opening_tag(shape, slot)).startswith("<svg "):
            drawings[position(0, slot)] = slot
            texts.append(f'<text x="0" y="{slot}">{marks[0]}</text>')
        elif tag.startswith("<title>"):
            title_slot = slot
            texts.append("")
        else:
            lines = []
            for number, stand_in in enumerate(extras.get(slot, (ORDINARY,))):
                if len(spots) == len(marks):
                    raise Doubt("It has too many texts")
                lines.append(stand_in.format(mark=marks[len(spots)], rare=rare))
                if stand_in:
                    spots[lines[-1]] = slot, number
            texts.append("<br>".join(lines))
    document = engine.lay_out(put_together(shape, texts), density)
    if engine.first_page_overflows(document):
        return Form(overflows=True)
    page, *more = document.pages
    if more or page.links or page.bookmarks:
        raise Doubt("It has further pages, links or bookmarks")
    painting, places = paint(page)
    lines_read = tuple(_Reader(shape, spots, places, fonts).lines(page._page_box))
    filled = sorted(piece.spot for line in lines_read for piece in line.pieces if piece.spot)
    # All that was cut out is put back, and every text has one place.
    if filled != sorted(spots.values()) or places.keys() != drawings.keys():
        raise Doubt("A text is not where it was expected")
    return Form(
        lines=lines_read,
        drawings=tuple(Drawing(drawings[at], faces_of(fonts, bold=False), *places[at]) for at in places),
        painting=painting,
        title_slot=title_slot,
        author=", ".join(document.metadata.authors),
    )


@dataclass
class _Reader:
    """Finds the lines in a page's boxes, and takes each text's place out of `places`."""

    shape: Shape
    spots: Mapping[str, Spot]
    places: Places
    fonts: tuple[Typeface, ...]

    def lines(self, box: Any, *, is_personal: bool = False) -> Iterator[Line]:
        if _is_sized_by_its_text(box):
            raise Doubt("It has columns whose widths follow their text")
        is_personal |= box.element is not None and PERSONAL in box.element.attrib
        for child in getattr(box, "children", ()):
            if not isinstance(child, boxes.LineBox):
                yield from self.lines(child, is_personal=is_personal)
            elif pieces := tuple(self._pieces(child, is_personal)):
                if (share := _SHARE_TO_THE_LEFT.get(child.style["text_align_all"])) is None:
                    raise Doubt("A line is justified")
                inset = 0 if share else child.position_x - box.content_box_x()
                end, slack = child.position_x + child.width, box.width - child.width - inset
                yield Line(pieces, end, slack, share, box.width if abs(inset) < 1e-6 else None)

    def _pieces(self, line: Any, is_personal: bool) -> Iterator[Piece]:
        may_break = False
        for box in _text_boxes(line):
            if box.text.strip():
                yield self._piece(box, is_personal, is_word=may_break and box.style["white_space"] == "nowrap")
            may_break = box.text == " " and box.style["white_space"] == "normal"

    def _piece(self, box: Any, is_personal: bool, is_word: bool) -> Piece:
        style, x, y = box.style, box.position_x, box.position_y + box.baseline
        if not (found := self.places.pop(position(x, y), None)):
            raise Doubt("A text is hidden")
        if style["white_space"] not in ("normal", "nowrap") or style["font_weight"] not in (400, 700):
            raise Doubt("A text keeps its spaces, or has an unusual weight")
        size, place = found
        faces = faces_of(self.fonts, bold=style["font_weight"] == 700)
        kind = _shared(Type(faces, size, tuple(style[name] for name in _BREAKING), style))
        spot = self.spots.get(mark := box.text.strip(" "))
        before, _mark, after = box.text.partition(mark) if spot else (box.text, "", "")
        hanging = " " if spot and not after and self.shape[spot[0] + 1][:1].isspace() else ""
        return Piece(spot, before, after, hanging, x, y, box.width, kind, is_personal, is_word, place)


def _is_sized_by_its_text(box: Any) -> bool:
    """A proof fills all columns alike, and so might leave these as they are."""
    if isinstance(box, boxes.TableBox):
        return bool(box.style["table_layout"] != "fixed")
    return isinstance(box, boxes.FlexContainerBox | boxes.GridContainerBox)


def _text_boxes(box: Any) -> Iterator[Any]:
    for child in box.children:
        if isinstance(child, boxes.InlineBox):
            yield from _text_boxes(child)
        elif not isinstance(child, boxes.TextBox):
            raise Doubt("A line holds more than text")
        else:
            yield child


@cache
def _shared(kind: Type) -> Type:
    """One style for all that break alike, so that a form keeps nothing else of its layout alive."""
    return kind
