"""Turns a page of the manual into HTML whose links and pictures are this site's."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from django.conf import settings
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt
from markdown_it.token import Token

DOCS = Path(settings.ASSETS_DIR) / "docs"
PICTURES = DOCS / "images"

# HTML in a page is shown as text, so the result is safe to mark as such.
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


@dataclass(frozen=True)
class Heading:
    level: int
    text: str

    @property
    def anchor(self) -> str:
        """The anchor that GitHub gives the heading, so that the same links work there and here."""
        return re.sub(r"[^\w\- ]", "", self.text.lower()).replace(" ", "-")


@dataclass(frozen=True)
class Page:
    title: str
    sections: list[Heading]
    html: SafeString


def source_of(name: str, language: str) -> Path:
    return DOCS / "staff" / language / f"{name}.md"


def render_page(name: str, language: str) -> Page:
    tokens = _parse(name, language)
    headings = _headings(tokens)
    _add_anchors(tokens, headings, english=_headings(_parse(name, "en")))
    for block in tokens:
        for token in block.children or []:
            _adapt(token, language)
    # The first three tokens are the title, which the page frame prints.
    html = _MARKDOWN.renderer.render(tokens[3:], _MARKDOWN.options, {})
    return Page(title=headings[0].text, sections=headings[1:], html=mark_safe(html))


def _parse(name: str, language: str) -> list[Token]:
    return _MARKDOWN.parse(source_of(name, language).read_text(encoding="utf-8"))


def _headings(tokens: list[Token]) -> list[Heading]:
    return [
        Heading(level=int(opening.tag[1]), text="".join(part.content for part in content.children or []))
        for opening, content in _heading_tokens(tokens)
    ]


def _heading_tokens(tokens: list[Token]) -> list[tuple[Token, Token]]:
    return [(opening, content) for opening, content in pairwise(tokens) if opening.type == "heading_open"]


def _add_anchors(tokens: list[Token], headings: list[Heading], english: list[Heading]) -> None:
    """Each heading answers to its English anchor too, so that one Help link serves both languages."""
    for (opening, content), own, in_english in zip(_heading_tokens(tokens), headings, english, strict=False):
        opening.attrSet("id", own.anchor)
        if in_english.anchor != own.anchor:
            marker = Token("html_inline", "", 0, content=format_html('<span id="{}"></span>', in_english.anchor))
            content.children = [marker, *(content.children or [])]


def _adapt(token: Token, language: str) -> None:
    if token.type == "link_open":
        target = urlsplit(str(token.attrs["href"]))
        if target.path.endswith(".md") and not target.scheme:
            path = reverse("manual-page", args=[PurePosixPath(target.path).stem])
            token.attrSet("href", target._replace(path=path).geturl())
    elif token.type == "image":
        token.attrSet("src", reverse("manual-picture", args=[PurePosixPath(str(token.attrs["src"])).stem]))
    elif token.type == "softbreak" and language == "ja":
        # A browser would show the end of a source line as a space, which Japanese does not have.
        token.type = "text"
