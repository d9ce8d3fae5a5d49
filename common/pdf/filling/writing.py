"""A filled page as a PDF file, with subsets of its fonts."""

import re
import zlib
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from hashlib import sha256
from io import BytesIO
from typing import NamedTuple

import pydyf
import uharfbuzz

from common.pdf.filling.faces import Face, Setting, metrics
from common.pdf.filling.forms import FORMS_KEPT, Form
from common.pdf.merging import DIGEST

COMPRESSION_LEVEL = 1
# With these always in it, a page's common font does not depend on its amounts and dates.
FIGURES = "0123456789,.+-〒"
_FIGURES_OR_NOT = re.compile(f"([{re.escape(FIGURES)}]+)|[^{re.escape(FIGURES)}]+")
# A PDF names its glyphs by number and places each itself, so a reader needs none of these.
UNUSED_TABLES = b"BASE DSIG GDEF GPOS GSUB OS/2 VORG cmap gasp meta name post vhea vmtx".split()
_CMAP = """/CIDInit /ProcSet findresource begin 12 dict begin begincmap
/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def
/CMapName /Adobe-Identity-UCS def /CMapType 2 def
1 begincodespacerange <0000> <ffff> endcodespacerange
{}endcmap CMapName currentdict /CMap defineresource pop end end"""


class Lettering:
    """The text that has been shown so far, for each font: a face, and whether it holds the personal text."""

    def __init__(self) -> None:
        self.texts: defaultdict[tuple[Face, bool], list[str]] = defaultdict(list)

    def show(self, setting: Setting, size: float, x: float, y: float, is_personal: bool) -> str:
        operators = f"1 0 0 -1 {x:.6f} {y:.6f} Tm\n"
        for face, text, glyphs in setting.runs:
            if not is_personal:
                operators += self._run(face, False, size, text, glyphs)
                continue
            for part in _FIGURES_OR_NOT.finditer(text):
                operators += self._run(face, not part[1], size, part[0], glyphs[4 * part.start() : 4 * part.end()])
        return operators

    def _run(self, face: Face, is_personal: bool, size: float, text: str, glyphs: str) -> str:
        self.texts[face, is_personal].append(text)
        return f"/{face.name}{is_personal:d} {size} Tf <{glyphs}> Tj\n"

    def add(self, other: "Lettering") -> None:
        for font, texts in other.texts.items():
            self.texts[font] += texts


class Subset(NamedTuple):
    """A glyph keeps the number that it has in the whole font as its code."""

    face: Face
    digest: str
    file: bytes
    widths: str
    to_unicode: bytes
    to_glyph: bytes


def write(forms: Sequence[Form], content: str, lettering: Lettering, title: str) -> bytes:
    pdf, fonts = pydyf.PDF(), pydyf.Dictionary()
    for (face, is_personal), texts in lettering.texts.items():
        subset = _subset(face, frozenset("".join(texts if is_personal else [*texts, FIGURES])))
        fonts[f"{face.name}{is_personal:d}"] = _add_font(pdf, subset)
    background, digest = _background(*forms)
    states = pydyf.Dictionary(state for form in forms for state in form.painting.states)
    page = {
        "Type": "/Page",
        "Parent": pdf.pages.reference,
        "MediaBox": pydyf.Array([0, 0, *forms[0].painting.size]),
        "Contents": pydyf.Array(
            [
                _add_stream(pdf, background, **{DIGEST[1:]: f"({digest})"}),
                _add_stream(pdf, _compressed(content.encode())),
            ]
        ),
        "Resources": pydyf.Dictionary({"ExtGState": states, "Font": fonts}),
    }
    pdf.add_page(pydyf.Dictionary(page))
    pdf.info.update(Title=pydyf.String(title), Author=pydyf.String(forms[0].author), Producer=pydyf.String("Yakkan"))
    pdf.catalog["Lang"] = "(ja)"
    pdf.write(file := BytesIO())
    return file.getvalue()


@lru_cache(maxsize=FORMS_KEPT)
def _background(*forms: Form) -> tuple[bytes, str]:
    """Compressed, and its digest."""
    operators = "".join(form.painting.background for form in forms).encode()
    return zlib.compress(operators), sha256(operators).hexdigest()


def _compressed(data: bytes | bytearray) -> bytes:
    return zlib.compress(data, COMPRESSION_LEVEL)


@lru_cache(maxsize=512)
def _subset(face: Face, characters: frozenset[str]) -> Subset:
    glyphs = {metrics(character, face): character for character in sorted(characters, reverse=True)}
    request = uharfbuzz.SubsetInput()
    request.glyph_set.update({glyph for glyph, _advance in glyphs})
    request.drop_table_tag_set.update({int.from_bytes(tag) for tag in UNUSED_TABLES})
    request.flags = uharfbuzz.SubsetFlags.NO_HINTING | uharfbuzz.SubsetFlags.DESUBROUTINIZE
    plan = uharfbuzz.SubsetPlan(face.for_subsets, request)
    font, to_glyph = plan.execute(), bytearray()
    if face.is_truetype:
        file, new_numbers = font.blob.data, plan.old_to_new_glyph_mapping
        to_glyph = bytearray(2 * max(glyphs)[0] + 2)
        for glyph, _advance in glyphs:
            to_glyph[2 * glyph : 2 * glyph + 2] = new_numbers[glyph].to_bytes(2)
    else:
        file = font.reference_table("CFF ").data  # It maps the old numbers itself.
    upem = face.file.upem
    widths = "".join([f"{glyph}[{round(advance * 1000 / upem)}]" for glyph, advance in glyphs if advance != upem])
    pairs = [f"<{glyph:04x}> <{character.encode('utf-16-be').hex()}>\n" for (glyph, _), character in glyphs.items()]
    sections = (pairs[start : start + 100] for start in range(0, len(pairs), 100))
    to_unicode = _CMAP.format("".join(f"{len(each)} beginbfchar\n{''.join(each)}endbfchar\n" for each in sections))
    digest = sha256(file + to_unicode.encode()).hexdigest()
    return Subset(
        face, digest, _compressed(file), f"[{widths}]", _compressed(to_unicode.encode()), _compressed(to_glyph)
    )


def _add_font(pdf: pydyf.PDF, subset: Subset) -> bytes:
    face = subset.face
    tag = "".join(chr(ord("A") + byte % 26) for byte in bytes.fromhex(subset.digest[:12]))
    name, extents = f"/{tag}+{face.name}", face.font.get_font_extents("ltr")
    ascent, descent = (round(each * 1000 / face.file.upem) for each in (extents.ascender, extents.descender))
    if face.is_truetype:
        file = f"/FontFile2 {_add_stream(pdf, subset.file).decode()}"
        kind = f"/Subtype/CIDFontType2/CIDToGIDMap {_add_stream(pdf, subset.to_glyph).decode()}"
    else:
        file = f"/FontFile3 {_add_stream(pdf, subset.file, Subtype='/CIDFontType0C').decode()}"
        kind = "/Subtype/CIDFontType0"
    descriptor = _add(
        pdf,
        f"/Type/FontDescriptor/FontName{name}/Flags 4/FontBBox[0 {descent} 1000 {ascent}]/ItalicAngle 0"
        f"/Ascent {ascent}/Descent {descent}/CapHeight {ascent}/StemV 80{file}",
    )
    descendant = _add(
        pdf,
        f"/Type/Font{kind}/BaseFont{name}/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>"
        f"/FontDescriptor {descriptor.decode()}/W{subset.widths}",
    )
    return _add(
        pdf,
        f"/Type/Font/Subtype/Type0/BaseFont{name}/Encoding/Identity-H/DescendantFonts[{descendant.decode()}]"
        f"/ToUnicode {_add_stream(pdf, subset.to_unicode).decode()}{DIGEST}({subset.digest})",
    )


class _Written(pydyf.Object):  # type: ignore[misc,unused-ignore]
    """A dictionary that is text already."""

    def __init__(self, entries: str) -> None:
        super().__init__()
        self.entries = entries

    @property
    def data(self) -> bytes:
        return f"<<{self.entries}>>".encode()


def _add(pdf: pydyf.PDF, entries: str) -> bytes:
    pdf.add_object(written := _Written(entries))
    return bytes(written.reference)


def _add_stream(pdf: pydyf.PDF, compressed: bytes, **entries: str) -> bytes:
    pdf.add_object(stream := pydyf.Stream([compressed], {"Filter": "/FlateDecode", **entries}))
    return bytes(stream.reference)
