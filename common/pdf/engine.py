"""WeasyPrint, with its fonts and parsed stylesheets kept between documents."""

import gc
import mimetypes
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path
from urllib.parse import urljoin, urlsplit
from urllib.request import url2pathname

from django.conf import settings
from weasyprint import CSS, HTML, Document
from weasyprint.text.ffi import ffi, fontconfig, pangoft2
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

from common.pdf.fonts import MissingFont, Typeface, UnprintableText, typefaces, unprintable_characters

# All that precedes the element with this id belongs on page one. Until it fits, <body> gets each class in turn.
FIRST_PAGE_END = "first-page-end"
DENSITIES = ("", "tight", "tight tightest")
PAGE_NUMBERS = "documents/page-numbers.css"
FULL_COLLECTION_EVERY = 100
# White space between a tag and a block's tag never shows, but would be parsed, and made into a box to be dropped.
INDENTATION = re.compile(r">[ \n]+(?=</?(?:div|p|h1|h2|header|section|table|colgroup|thead|tbody|tr|th|td)[ >])")

# A Pango font map serves one thread at a time. Layout is Python, so threads would not run it in parallel anyway.
lock = threading.Lock()


class AssetFetcher(URLFetcher):  # type: ignore[misc,unused-ignore]
    """Serves the files under our static folder, and nothing else from the disk or the network."""

    def fetch(self, url: str, headers: object = None) -> URLFetcherResponse:
        path = _asset_path(url)
        content_type = mimetypes.guess_type(path)[0] or "application/octet-stream"
        return URLFetcherResponse(url, path.read_bytes(), {"Content-Type": content_type})


def write_pdf(markup: str) -> bytes:
    with lock, collector_paused():
        return _write(markup)


def lay_out(markup: str, density: str, *, numbered: bool = False) -> Document:
    """The caller holds the lock."""
    faces = typefaces()
    fonts = _font_configuration(faces)
    html, stylesheets = _parse(INDENTATION.sub(">", markup), density, faces)
    if numbered:
        stylesheets.append(_stylesheet(_static_directory() / PAGE_NUMBERS, fonts))
    return html.render(font_config=fonts, stylesheets=stylesheets)


def _write(markup: str) -> bytes:
    for density in DENSITIES:
        document = lay_out(markup, density)
        if not first_page_overflows(document):
            break
    if len(document.pages) > 1:
        # CSS cannot ask how many pages there are.
        document = lay_out(markup, density, numbered=True)
    pdf: bytes = document.write_pdf()
    # Text that a stylesheet generates is known only once it has been drawn.
    if missing := {point for font in document.fonts.values() for point in font.missing}:
        raise UnprintableText("".join(map(chr, sorted(missing))))
    return pdf


@contextmanager
def collector_paused() -> Iterator[None]:
    """Collecting during layout is wasted time, and from another thread it would free Pango objects behind the lock.

    A document is a web of cycles. Collected once it is out of reach, and while still young, it goes in one short pass.
    What the caller holds survives that pass, and in a process that only renders, Python would never look at it again.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.collect(2 if gc.get_count()[1] >= FULL_COLLECTION_EVERY else 0)
        if was_enabled:
            gc.enable()


def _parse(markup: str, density: str, faces: tuple[Typeface, ...]) -> tuple[HTML, list[CSS]]:
    """Parse a page, set it in our typefaces, and swap its <link> elements for stylesheets that are already parsed."""
    base_url = f"{_static_directory().as_uri()}/"
    html = HTML(string=markup, base_url=base_url, url_fetcher=AssetFetcher())
    head, body = html.etree_element.find("head"), html.etree_element.find("body")
    if characters := unprintable_characters("".join(body.itertext())):
        raise UnprintableText(characters)
    body.set("class", f"{body.get('class', '')} {density}")
    families = ",".join(f"'{face.family}'" for face in faces)
    html.etree_element.set("style", f"font-family: {families}")
    for svg in body.iter("{http://www.w3.org/2000/svg}svg"):
        svg.set("font-family", families)  # a drawing does not inherit it from the page
    fonts = _font_configuration(faces)
    stylesheets = []
    for link in head.findall("link[@rel='stylesheet']"):
        head.remove(link)
        stylesheets.append(_stylesheet(_asset_path(urljoin(base_url, link.get("href"))), fonts))
    return html, stylesheets


def first_page_overflows(document: Document) -> bool:
    return any(FIRST_PAGE_END in page.anchors for page in document.pages[1:])


def _static_directory() -> Path:
    return (Path(settings.ASSETS_DIR) / "static").resolve()


def _asset_path(url: str) -> Path:
    parts = urlsplit(url)
    if parts.scheme == "file" and not parts.netloc:
        path = Path(url2pathname(parts.path)).resolve()
        if path.is_relative_to(_static_directory()):
            return path
    raise PermissionError(f"A document may load only Yakkan's own static files, not {url}")


@lru_cache(maxsize=64)
def _stylesheet(path: Path, fonts: FontConfiguration) -> CSS:
    return CSS(string=path.read_text("utf-8"), base_url=path.as_uri(), url_fetcher=AssetFetcher(), font_config=fonts)


@cache
def _font_configuration(faces: tuple[Typeface, ...]) -> FontConfiguration:
    """Give our font files to Fontconfig where they lie.

    With @font-face each process would copy 25 MB to a temporary folder, which a worker leaves behind when it ends.
    """
    fonts = FontConfiguration()
    for face in faces:
        for file in face.files:
            if not fontconfig.FcConfigAppFontAddFile(fonts._config, os.fsencode(file)):
                raise MissingFont(f"The font {file} cannot be read. Install it again.")
    pangoft2.pango_fc_font_map_config_changed(ffi.cast("PangoFcFontMap *", fonts.font_map))
    return fonts
