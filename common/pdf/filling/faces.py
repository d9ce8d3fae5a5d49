"""Our font files, read with HarfBuzz: which of them prints a character, and how wide."""

import html
import re
import unicodedata
from functools import cache, cached_property, lru_cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import uharfbuzz

from common.pdf.filling.doubt import Doubt
from common.pdf.fonts import Typeface

PANGO_UNITS = 1024
_WHITE_SPACE = re.compile(r"[ \t\r\n]+")


class Face:
    def __init__(self, path: Path, name: str) -> None:
        self.name = name
        self.file = uharfbuzz.Face(uharfbuzz.Blob.from_file_path(str(path)))
        self.font = uharfbuzz.Font(self.file)

    @cached_property
    def for_subsets(self) -> uharfbuzz.Face:
        return uharfbuzz.subset_preprocess(self.file) if self.is_truetype else self.file

    @cached_property
    def is_truetype(self) -> bool:
        return "glyf" in self.file.table_tags

    def glyph(self, character: str) -> int:
        """0 if the face lacks it."""
        return self.font.get_nominal_glyph(ord(character)) or 0


Faces = tuple[Face, ...]


class Run(NamedTuple):
    face: Face
    text: str
    glyphs: str  # in hexadecimal


class Setting(NamedTuple):
    """A line of text, set in type."""

    runs: tuple[Run, ...]
    width: float
    # The second face is taller, and so moves the line.
    is_tall: bool


@cache
def faces_of(typefaces: tuple[Typeface, ...], *, bold: bool) -> Faces:
    return tuple(_face(each, each.files[-1 if bold else 0]) for each in typefaces)


@cache
def _face(typeface: Typeface, path: Path) -> Face:
    return Face(path, typeface.family.replace(" ", "-") + ("" if path == typeface.files[0] else "-Bold"))


@lru_cache(maxsize=4096)
def text_of(markup: str) -> str:
    """What HTML text reads as."""
    text = _WHITE_SPACE.sub(" ", html.unescape(markup))
    if text != text.strip(" "):
        raise Doubt("A text begins or ends with an escaped space")
    return text


@lru_cache(maxsize=4096)
def typeset(text: str, faces: Faces, size: float) -> Setting:
    runs, units = [], 0
    for face, characters in groupby(text, key=lambda character: _face_for(character, faces)):
        part = "".join(characters)
        glyphs, advances = _shaped(part, face)
        runs.append(Run(face, part, "".join([f"{glyph:04x}" for glyph in glyphs])))
        scale = size * PANGO_UNITS / face.file.upem
        units += sum([int(advance * scale + 0.5) for advance in advances])
    return Setting(tuple(runs), units / PANGO_UNITS, any(run.face is not faces[0] for run in runs))


@lru_cache(maxsize=32768)
def _face_for(character: str, faces: Faces) -> Face:
    point = ord(character)
    may_be_emoji = 0x1F000 <= point < 0x20000 or (
        0x2300 <= point < 0x2E80 and unicodedata.east_asian_width(character) == "W"
    )
    is_special = unicodedata.category(character) in ("Cc", "Cf", "Mc", "Me", "Mn", "Zl", "Zp")
    if not (may_be_emoji or is_special or unicodedata.bidirectional(character) in ("R", "AL", "AN")):
        for face in faces:
            if face.glyph(character):
                return face
    raise Doubt(f"U+{point:04X} is not a plain character of our fonts")


@lru_cache(maxsize=32768)
def metrics(character: str, face: Face) -> tuple[int, int]:
    """Its glyph, and its advance in the font's units."""
    glyph = face.glyph(character)
    return glyph, face.font.get_glyph_h_advance(glyph)


def _shaped(text: str, face: Face) -> tuple[list[int], list[int]]:
    buffer = uharfbuzz.Buffer()
    buffer.add_str(text)
    buffer.guess_segment_properties()
    buffer.language = "ja"
    uharfbuzz.shape(face.font, buffer)
    glyphs = [each.codepoint for each in buffer.glyph_infos]
    advances = [each.x_advance for each in buffer.glyph_positions]
    if list(zip(glyphs, advances, strict=True)) != [metrics(character, face) for character in text]:
        raise Doubt("A text has a ligature or kerning")
    return glyphs, advances
