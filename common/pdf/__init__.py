"""PDFs from Django templates. WeasyPrint is slow to import, so it is loaded by the first render."""

import logging
from collections.abc import Mapping
from typing import Any

from django.template.loader import render_to_string
from django.utils import translation

from common.pdf.fonts import MissingFont, UnprintableText, check_fonts, unprintable_characters

__all__ = [
    "MissingFont",
    "UnprintableText",
    "check_fonts",
    "markup_of",
    "pdf_of_markup",
    "plain_pdf",
    "render_pdf",
    "unprintable_characters",
]

logger = logging.getLogger(__name__)


def render_pdf(template_name: str, context: Mapping[str, Any], *, in_bulk: bool = False) -> bytes:
    """Render a template, usually one that extends `documents/base.html`, in Japanese with its fonts embedded.

    Raises MissingFont or UnprintableText rather than print a box in place of a character.
    `in_bulk` is for a page that is printed by the thousand: the first of each shape is slower, and the rest are quick.
    """
    return pdf_of_markup(markup_of(template_name, context), in_bulk=in_bulk)


def pdf_of_markup(markup: str, *, in_bulk: bool = False) -> bytes:
    """For a paper whose words are fixed now, by `markup_of`, and which is printed later."""
    from common.pdf.engine import write_pdf

    if in_bulk:
        from common.pdf.filling import Doubt, filled_pdf

        try:
            return filled_pdf(markup)
        except Doubt as doubt:
            logger.debug("Left to WeasyPrint: %s", doubt)
    return write_pdf(markup)


def plain_pdf(template_name: str, context: Mapping[str, Any]) -> bytes:
    """The same page from an unaided WeasyPrint: the baseline for the speed and the looks of `render_pdf`."""
    from common.pdf.plain import write_pdf

    return write_pdf(markup_of(template_name, context))


def markup_of(template_name: str, context: Mapping[str, Any]) -> str:
    check_fonts()
    with translation.override("ja"):
        return render_to_string(template_name, dict(context))
