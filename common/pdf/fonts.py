"""The fonts that documents are set in, and the characters that they can print."""

import unicodedata
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

BIZ_UD = "BIZ UDPGothic"
BIZ_UD_DIRECTORY = Path("/usr/share/fonts/truetype/bizud-gothic")  # Debian's fonts-morisawa-bizud-gothic
NOTO = "Noto Sans CJK JP"
NOTO_DIRECTORY = Path("/usr/share/fonts/opentype/noto")  # Debian's fonts-noto-cjk
# A third party's copy of the regular weight, so that a machine without Debian's package still prints.
NOTO_PACKAGE = "noto_cjk_sans_jp_regular"
WEIGHTS = ("Regular", "Bold")

# White space, zero-width marks and variation selectors are laid out without a glyph of their own.
NEEDS_NO_GLYPH = frozenset(
    [*map(ord, "\t\n\r\u200b\u200c\u200d\u2060\ufeff"), *range(0xFE00, 0xFE10), *range(0xE0100, 0xE01F0)]
)


class MissingFont(RuntimeError):
    """The Japanese font is not installed."""


class UnprintableText(ValueError):
    """Some text has characters that none of our fonts can draw."""

    def __init__(self, characters: str) -> None:
        super().__init__(characters)
        self.characters = characters

    def __str__(self) -> str:
        names = ", ".join(f"{character!r} (U+{ord(character):04X})" for character in self.characters)
        return f"No font can print {names}. Replace it with a standard character."


@dataclass(frozen=True)
class Typeface:
    """Its regular file, and its bold if it has one. In a collection, the Japanese face is the first."""

    family: str
    files: tuple[Path, ...]


def typefaces() -> tuple[Typeface, ...]:
    """Our typefaces in order of preference. BIZ UD is optional: it is faster and clearer, but has fewer characters."""
    return _installed(BIZ_UD_DIRECTORY, NOTO_DIRECTORY, NOTO_PACKAGE)


@cache
def _installed(biz_ud_directory: Path, noto_directory: Path, noto_package: str) -> tuple[Typeface, ...]:
    biz_ud = Typeface(BIZ_UD, tuple(biz_ud_directory / f"BIZUDPGothic-{weight}.ttf" for weight in WEIGHTS))
    notos = [Typeface(NOTO, tuple(noto_directory / f"NotoSansCJK-{weight}.ttc" for weight in WEIGHTS))]
    if (package := find_spec(noto_package)) and package.origin:
        notos.append(Typeface(NOTO, (Path(package.origin).with_name("NotoSansCJKjp-Regular.otf"),)))
    if not (noto := next(filter(_is_installed, notos), None)):
        raise MissingFont("The Japanese font for documents is missing. Run: sudo apt-get install fonts-noto-cjk")
    return (biz_ud, noto) if _is_installed(biz_ud) else (noto,)


def _is_installed(typeface: Typeface) -> bool:
    return all(file.is_file() for file in typeface.files)


def typefaces_for(text: str) -> tuple[Typeface, ...]:
    """The first typeface alone, if it has every character of `text`."""
    faces = typefaces()
    return faces[:1] if set(map(ord, text)) - NEEDS_NO_GLYPH <= _code_points(faces[0].files[0]) else faces


def check_fonts() -> None:
    """Raise MissingFont, with the line to run, unless documents can be printed in Japanese."""
    typefaces()


def unprintable_characters(text: str) -> str:
    """The characters of `text` that a document could not show, each once; empty when all of it prints."""
    printable = _printable_code_points()
    return "".join(character for character in dict.fromkeys(text) if ord(character) not in printable)


@cache
def _printable_code_points() -> frozenset[int]:
    drawn = {point for typeface in typefaces() for point in _code_points(typeface.files[0])}
    # Fonts map some control characters to a blank, but Pango draws them as boxes.
    controls = {point for point in range(0xA0) if unicodedata.category(chr(point)) == "Cc"}
    return frozenset(drawn - controls) | NEEDS_NO_GLYPH


@cache
def _code_points(file: Path) -> set[int]:
    from fontTools.ttLib import TTFont  # type: ignore[import-untyped,unused-ignore]

    with TTFont(file, lazy=True, fontNumber=0) as font:
        # Numbering the glyphs spares reading their real names from the outlines.
        font.setGlyphOrder([str(number) for number in range(font["maxp"].numGlyphs)])
        return set(font.getBestCmap())
