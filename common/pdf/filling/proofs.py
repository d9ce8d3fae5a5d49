"""Before a shape is used, a proof with other text in it is compared with WeasyPrint's own page, as a picture.

That finds whatever CSS makes of a text that filling in would not: spacing, underlines, columns that stretch.
The proof's text follows from the shape, so the verdict does not depend on which page came first.
"""

import re
from functools import lru_cache
from itertools import cycle

import pypdfium2
from PIL import Image, ImageChops, ImageFilter

from common.pdf import engine
from common.pdf.filling.doubt import Doubt
from common.pdf.filling.faces import typeset
from common.pdf.filling.forms import FORMS_KEPT, Form, Piece, form_of
from common.pdf.filling.pages import fill, layers_at
from common.pdf.filling.shapes import APART, END_OF_APART, Shape, opening_tag, put_together
from common.pdf.fonts import Typeface, typefaces

DOTS_AN_INCH = 100
# An eighth of the way from black to white.
VISIBLE_DIFFERENCE = 32
# Wider than a placeholder, so that a box which shrinks to its text cannot hold it.
SHORTEST = "a 1あ"
FURTHER = ("漢字", ",20", "（円）", " Ab", "、ガス")
# It would push the rest of the page down if it were in the flow.
TALL_ADDRESS = SHORTEST + "<br>" * 20
_VIEW_BOX = re.compile(r'viewBox="0 0 ([\d.]+) ([\d.]+)"')


def is_faithful(shape: Shape, density: str) -> bool:
    return _is_faithful(shape, density, typefaces())


@lru_cache(maxsize=FORMS_KEPT)
def _is_faithful(shape: Shape, density: str, _fonts: tuple[Typeface, ...]) -> bool:
    try:
        markup = put_together(shape, _proof_texts(shape, form_of(shape, density)))
        markup = markup.replace(APART, APART + TALL_ADDRESS + END_OF_APART)
        if not (layers := layers_at(markup, density)):
            return False
        ours = fill(layers)
    except Doubt:
        return False
    with engine.collector_paused():
        theirs = engine.lay_out(markup, density).write_pdf(uncompressed_pdf=True)
    return _look_alike(_pictures(ours), _pictures(theirs))


def _look_alike(ours: list[Image.Image], theirs: list[Image.Image]) -> bool:
    if [each.size for each in ours] != [each.size for each in theirs]:
        return False
    return not any(any(each.histogram()[VISIBLE_DIFFERENCE:]) for each in map(ImageChops.difference, ours, theirs))


def _pictures(pdf: bytes) -> list[Image.Image]:
    """Blurred along the lines, since PDFium rounds a letter's place to a third of a dot."""
    with pypdfium2.PdfDocument(pdf) as document:
        pages = [page.render(scale=DOTS_AN_INCH / 72).to_pil().convert("L") for page in document]
    return [page.filter(ImageFilter.BoxBlur((2, 0))) for page in pages]


def _proof_texts(shape: Shape, form: Form) -> list[str]:
    """Every line is filled nearly to its end, and so would wrap if its room were less than the form says."""
    texts = [SHORTEST] * (len(shape) - 1)
    for line in form.lines:
        for piece in line.pieces:
            if piece.spot:
                texts[piece.spot[0]] = _filling(
                    piece, piece.width + (line.slack - piece.type.size / 2) / len(line.pieces)
                )
    for drawing in form.drawings:
        texts[drawing.slot] = _sample_drawing(opening_tag(shape, drawing.slot))
    return texts


def _filling(piece: Piece, room: float) -> str:
    text = SHORTEST
    room -= typeset(piece.before + text + piece.after, piece.type.faces, piece.type.size).width
    for more in cycle(FURTHER):
        if (room := room - typeset(more, piece.type.faces, piece.type.size).width) < 0:
            break
        text += more
    return text


def _sample_drawing(tag: str) -> str:
    if not (view_box := _VIEW_BOX.search(tag)):
        raise Doubt("A drawing has no plain view box")
    width, height = map(float, view_box.groups())
    x, y = round(width / 3, 1), round(height / 2, 1)
    figures = (
        f'<rect x="0" y="0" width="{x}" height="{y}" fill="#1f3a5f"></rect>'
        f'<line x1="0" y1="{y}" x2="{width}" y2="{height}" stroke="#b45309" stroke-width="0.8"></line>'
        f'<path d="M{int(x) + 2} 0h3v1h-3z"/>'
    )
    # A barcode's box would stretch letters beyond what can be drawn.
    is_stretched = 'preserveAspectRatio="none"' in tag
    return figures if is_stretched else f'{figures}<text x="{x}" y="{height}" text-anchor="middle">1,20</text>'
