"""Comparing PDFs with Poppler, which has no part in making or proofing them."""

import subprocess
from io import BytesIO

from PIL import Image, ImageChops, ImageFilter

from common.pdf import engine, plain
from common.pdf.filling import filled_pdf


def poppler(command, pdf):
    return subprocess.run(command.split(), input=pdf, capture_output=True, check=True).stdout


def differing_pixels(first, second):
    """On page one at 150 dots an inch, by more than an eighth of the way from black to white.

    Poppler rounds a letter's place to a quarter of a dot, which a blur over three dots evens out.
    """
    pictures = (Image.open(BytesIO(poppler("pdftoppm -r 150 -l 1 -", pdf))) for pdf in (first, second))
    difference = ImageChops.difference(*(each.filter(ImageFilter.BoxBlur((1, 0))) for each in pictures))
    return sum(difference.convert("L").histogram()[32:])


def check_filled_like_weasyprint(markup, *, is_tightened=False):
    """An unaided WeasyPrint does not tighten a page that overflows."""
    filled, theirs = filled_pdf(markup), (engine if is_tightened else plain).write_pdf(markup)
    assert differing_pixels(filled, theirs) == 0
    assert poppler("pdftotext -layout - -", filled) == poppler("pdftotext -layout - -", theirs)
