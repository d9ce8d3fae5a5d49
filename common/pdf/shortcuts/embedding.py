"""Embedding fonts: no copy of the whole file, one pass of the subsetter, and a quicker level of compression."""

import zlib
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import pydyf
from weasyprint.pdf import fonts
from weasyprint.text.ffi import ffi, harfbuzz, harfbuzz_subset
from weasyprint.text.fonts import get_hb_object_data

from common.pdf.shortcuts.memory import Recent

# A PDF names its glyphs by number and places each itself, so a reader needs none of these.
UNUSED_TABLES = b"BASE DSIG EBDT EBLC EBSC GDEF GPOS GSUB JSTF LTSH PCLT VORG meta vhea vmtx".split()
COMPRESSION_LEVEL = 4

_subset_twice = fonts.Font._harfbuzz_subset
_files = Recent(4)


def font_file(face: Any, *arguments: Any) -> Any:
    if arguments:
        return get_hb_object_data(face, *arguments)
    # The key holds a reference to the face, so no other face can take its address.
    return _files.get(face) or _files.keep(face, get_hb_object_data(face))


def subset(self: Any, glyphs: Mapping[int, str], hinting: bool) -> None:
    if hinting or self.missing or "glyf" not in self.tables:
        _subset_twice(self, glyphs, hinting)
        return
    request = ffi.gc(harfbuzz_subset.hb_subset_input_create_or_fail(), harfbuzz_subset.hb_subset_input_destroy)
    _add(harfbuzz_subset.hb_subset_input_glyph_set(request), list(glyphs))
    dropped = harfbuzz_subset.hb_subset_input_set(request, harfbuzz_subset.HB_SUBSET_SETS_DROP_TABLE_TAG)
    _add(dropped, [int.from_bytes(tag) for tag in UNUSED_TABLES])
    flags = harfbuzz_subset.HB_SUBSET_FLAGS_RETAIN_GIDS | harfbuzz_subset.HB_SUBSET_FLAGS_NO_HINTING
    harfbuzz_subset.hb_subset_input_set_flags(request, flags)
    face = ffi.gc(harfbuzz_subset.hb_subset_or_fail(self.hb_face, request), harfbuzz.hb_face_destroy)
    if face and (content := get_hb_object_data(face)):
        self.file_content = content
    else:
        _subset_twice(self, glyphs, hinting)


def _add(harfbuzz_set: Any, numbers: list[int]) -> None:
    harfbuzz.hb_set_add_sorted_array(harfbuzz_set, ffi.new("hb_codepoint_t[]", sorted(numbers)), len(numbers))


def compressor(level: int) -> Any:
    return zlib.compressobj(min(level, COMPRESSION_LEVEL))


REPLACEMENTS = (
    (fonts, "get_hb_object_data", font_file),
    (fonts.Font, "_harfbuzz_subset", subset),
    (pydyf, "zlib", SimpleNamespace(compressobj=compressor)),
)
