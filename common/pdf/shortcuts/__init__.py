"""Answers that WeasyPrint works out again for every document, remembered between documents.

This package alone replaces parts of WeasyPrint, and only while one of our documents is rendered. Remembered answers
are WeasyPrint's own, kept under the values that they depend on. tests/billing/test_pdf_looks.py compares the pages
with those of an unaided WeasyPrint, and fails if a new version no longer calls one of the replacements.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from common.pdf.shortcuts import embedding, lengths, styles, text

REPLACEMENTS = (*styles.REPLACEMENTS, *lengths.REPLACEMENTS, *text.REPLACEMENTS, *embedding.REPLACEMENTS)


@contextmanager
def taken() -> Iterator[None]:
    """The caller holds the engine's lock."""
    originals = [(owner, name, getattr(owner, name)) for owner, name, _ in REPLACEMENTS]
    try:
        for owner, name, replacement in REPLACEMENTS:
            setattr(owner, name, replacement)
        yield
    finally:
        for owner, name, original in originals:
            setattr(owner, name, original)
