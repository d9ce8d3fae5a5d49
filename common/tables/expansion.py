"""What a workbook grows to in memory, judged before anything loads it."""

import zipfile
from array import array
from collections.abc import Callable
from contextlib import suppress
from typing import IO
from xml.parsers import expat

from django.utils.translation import gettext as _

from common.tables.types import MEGABYTE, FileFault, Limits

MOST_PARTS = 5000
# Excel's own files unpack to some 5 to 40 times their size.
MOST_TIMES_PACKED = 200
_HARMLESS_BYTES = 20 * MEGABYTE
_SHARED_STRINGS = "sharedstrings.xml"
# However a cell says that its type is "s", it has one of these.
_MARKS_OF_USE = (b'"s"', b"'s'", b"&#")


def refuse_expansion(archive: zipfile.ZipFile, limits: Limits) -> None:
    """A text is stored once however many cells show it, but it is loaded once for each of them."""
    parts = archive.infolist()
    unpacked, packed = sum(part.file_size for part in parts), sum(part.compress_size for part in parts)
    if len(parts) > MOST_PARTS or unpacked > max(_HARMLESS_BYTES, MOST_TIMES_PACKED * packed):
        message = _(
            "The workbook has over %(parts)s parts, or unpacks to over %(times)s times its size. "
            "Copy the table into a new workbook, or save it as CSV."
        )
        raise FileFault(message % {"parts": f"{MOST_PARTS:,}", "times": MOST_TIMES_PACKED})
    for strings in (part for part in parts if part.filename.lower().endswith(_SHARED_STRINGS)):
        sizes = _sizes(archive.open(strings))
        marks = {part: _marks(archive.open(part)) for part in parts if part is not strings}
        # Nearly every real workbook passes by this bound, and is spared a second parsing of its sheets.
        if max(sizes, default=0) * sum(marks.values()) > limits.max_text_bytes:
            tally = _Tally(sizes, limits)
            for part in filter(marks.get, marks):
                # Pictures are no XML. A sheet that is none is refused when it is surveyed.
                with suppress(expat.ExpatError):
                    _parse(archive.open(part), tally.on_element, tally.on_text, tally.on_end)


def _parse(
    part: IO[bytes],
    on_element: Callable[[str, dict[str, str]], None],
    on_text: Callable[[str], None],
    on_end: Callable[[str], None] | None = None,
) -> None:
    def refuse_doctype(*_declaration: object) -> None:
        raise expat.ExpatError

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler, parser.CharacterDataHandler, parser.EndElementHandler = on_element, on_text, on_end
    with part:
        while block := part.read(MEGABYTE):
            parser.Parse(block)
        parser.Parse(b"", True)


def _sizes(part: IO[bytes]) -> "array[int]":
    """The bytes of each shared string."""
    sizes = array("Q")

    def on_element(tag: str, _attributes: dict[str, str]) -> None:
        if tag == "si" or tag.endswith(":si"):
            sizes.append(0)

    def on_text(text: str) -> None:
        if sizes:
            sizes[-1] += len(text.encode())

    _parse(part, on_element, on_text)
    return sizes


def _marks(part: IO[bytes]) -> int:
    """No fewer than the cells that show a shared string."""
    count, tail = 0, b""
    with part:
        while block := part.read(MEGABYTE):
            count += sum(map((tail + block).count, _MARKS_OF_USE))
            tail = block[-2:]
    return count


class _Tally:
    """Adds up the shared strings as the cells use them, and stops at the limit."""

    def __init__(self, sizes: "array[int]", limits: Limits) -> None:
        self._sizes, self._limit, self._longest = sizes, limits.max_text_bytes, max(sizes)
        self._total, self._is_shared, self._index = 0, False, ""

    def on_element(self, tag: str, attributes: dict[str, str]) -> None:
        self._index = ""
        if tag.rpartition(":")[2] == "c":
            self._is_shared = attributes.get("t") == "s"

    def on_text(self, text: str) -> None:
        self._index = (self._index + text)[:20]

    def on_end(self, tag: str) -> None:
        if not self._is_shared or tag.rpartition(":")[2] != "v":
            return
        is_known = self._index.isascii() and self._index.isdigit() and int(self._index) < len(self._sizes)
        self._total += self._sizes[int(self._index)] if is_known else self._longest
        if self._total > self._limit:
            message = _(
                "The text in the workbook's cells adds up to more than %(limit)s MB. "
                "Delete long notes that are copied down a column, or split the file."
            )
            raise FileFault(message % {"limit": f"{self._limit / MEGABYTE:,g}"})
