"""CSV and TSV in bounded memory: one pass settles the encoding, and a second reads the rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import IO

from django.utils.translation import gettext as _

from common.tables.cells.spelling import PADDING
from common.tables.headers import Header, Headings
from common.tables.types import MEGABYTE, FileFault, Grid, Limits, Record, Unsplit

_CHUNK = 256 * 1024
_LONGEST_LINE = MEGABYTE
_DELIMITERS = ",\t;|"
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEP_LINE = re.compile(r'"?sep=([^"\r\n ])"?[,;\t]*[\r\n]*', re.IGNORECASE)
# Python decodes the five bytes that CP932 leaves undefined, instead of refusing them.
_NOT_CP932 = re.compile("[\x80\uf8f0-\uf8f3]")
# EUC-JP's bytes, seen as Latin-1. Python's codec would miss files with a vendor's characters, such as ㈱ and 髙.
_EUC_JP = re.compile("(?:[\x00-\x7f]+|\x8f?[\xa1-\xfe]{2}|\x8e[\xa1-\xdf])*")
# What the few kanji of EUC-JP that are also valid UTF-8 turn into: 店 becomes Ź.
_KANJI_AS_UTF_8 = re.compile("[\u0100-\u07ff]")
_DOS_END_OF_FILE = "\x1a"


def unknown_format() -> FileFault:
    return FileFault(_("This is not a CSV, TSV or xlsx file. Save it from Excel as xlsx or CSV."))


def _candidates(head: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return [encoding]
    if b"\0" in head:

        def separators(encoding: str) -> int:
            return sum(map(head.decode(encoding, "replace").count, ",\t;\r\n"))

        wide = max("utf-16-le", "utf-16-be", key=separators)
        if separators(wide) * 4 > separators("latin-1"):
            return [wide]
        if head.count(0) * 20 > len(head):
            raise unknown_format()
    return ["utf-8", "cp932"]


def _decoded(source: IO[bytes], encoding: str, errors: str = "strict") -> Iterator[str]:
    """The text in pieces, none of which ends inside a CRLF."""
    source.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    held = ""
    while chunk := source.read(_CHUNK):
        position = source.tell()
        piece = held + decoder.decode(chunk)
        held = "\r" if piece.endswith("\r") else ""
        yield piece.removesuffix("\r")
        # Another pass may have been made meanwhile.
        source.seek(position)
    yield held + decoder.decode(b"", final=True)


def _line_ends(piece: str) -> int:
    return piece.count("\n") + piece.count("\r") - piece.count("\r\n")


def _decodes(source: IO[bytes], encoding: str, limits: Limits) -> bool:
    lines = 0
    try:
        for piece in _decoded(source, encoding):
            if encoding == "cp932" and _NOT_CP932.search(piece):
                return False
            lines += _line_ends(piece)
            limits.check_rows(lines if piece[-1:] in "\r\n" else lines + 1)
    except UnicodeError:
        return False
    return True


def _first_garbled_line(source: IO[bytes], encoding: str) -> int:
    line = 1
    for piece in _decoded(source, encoding, "replace"):
        before, garbled, _after = _NOT_CP932.sub("\ufffd", piece).partition("\ufffd")
        line += _line_ends(before)
        if garbled:
            break
    return line


def _is_shaped_like_euc_jp(source: IO[bytes]) -> bool:
    has_japanese, unfinished = False, ""
    for piece in _decoded(source, "latin-1"):
        if unfinished or not piece.isascii():
            has_japanese, unfinished = True, _EUC_JP.sub("", unfinished + piece, count=1)
            if len(unfinished) > 2:
                return False
    return has_japanese and not unfinished


def _may_be_euc_jp(source: IO[bytes], limits: Limits) -> bool:
    """Much EUC-JP is also valid CP932, as half-width kana. Guessing between the two would garble names."""
    if not _is_shaped_like_euc_jp(source):
        return False
    return not _decodes(source, "utf-8", limits) or any(map(_KANJI_AS_UTF_8.search, _decoded(source, "utf-8")))


def _encoding(source: IO[bytes], limits: Limits) -> str:
    source.seek(0)
    candidates = _candidates(source.read(4096))
    if "cp932" in candidates and _may_be_euc_jp(source, limits):
        raise FileFault(
            _("The text is EUC-JP, or cannot be told from it. Save the file again as CSV UTF-8 (with BOM) or xlsx.")
        )
    for encoding in candidates:
        if _decodes(source, encoding, limits):
            return encoding
    raise FileFault(
        _("The text is not valid UTF-8, Shift_JIS (CP932) or UTF-16. Save the file again as CSV UTF-8 or xlsx."),
        max(_first_garbled_line(source, encoding) for encoding in candidates),
    )


def _lines(source: IO[bytes], encoding: str) -> Iterator[str]:
    unfinished = ""
    for piece in _decoded(source, encoding):
        lines = io.StringIO(unfinished + piece, newline="").readlines()
        unfinished = lines.pop() if lines and not lines[-1].endswith(("\r", "\n")) else ""
        yield from lines
        if len(unfinished) > _LONGEST_LINE:
            raise unknown_format()
    yield unfinished.rstrip(_DOS_END_OF_FILE)


def _records(source: IO[bytes], encoding: str, delimiter: str) -> Iterator[Record]:
    lines = _lines(source, encoding)
    first = next(lines)
    # Excel obeys a sep= line and does not show it as a row.
    if not _SEP_LINE.fullmatch(first):
        lines = chain([first], lines)
    of_this_row: list[str] = []

    def noted() -> Iterator[str]:
        for line in lines:
            of_this_row.append(line)
            yield line

    reader = csv.reader(noted(), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    while True:
        try:
            for cells in reader:
                number += 1
                of_this_row.clear()
                yield number, cells
            return
        except csv.Error:
            number += 1
            message = _('A quotation mark (") is unclosed or misplaced, or a cell is far too long. Correct this row.')
            yield number, Unsplit(number, "", message, tuple(of_this_row), delimiter)
            of_this_row.clear()


def salvaged(row: Unsplit, place: int) -> Iterator[list[str]]:
    """A row for each of its lines. A faulty line stands whole in the cell at `place`, and so stays an error."""
    for line in row.lines:
        try:
            yield next(csv.reader([line], delimiter=row.delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            yield [*[""] * place, line.rstrip("\r\n")]


def open_delimited(source: IO[bytes], headings: Headings, limits: Limits) -> tuple[Header, Grid]:
    encoding = _encoding(source, limits)
    if not any(piece.strip(PADDING + _DELIMITERS) for piece in _decoded(source, encoding)):
        raise FileFault(_("The file is empty."))
    declared = _SEP_LINE.fullmatch(next(_lines(source, encoding)))
    headers = {
        delimiter: headings.find(_records(source, encoding, delimiter))
        for delimiter in (declared[1] if declared else _DELIMITERS)
    }
    best = max(headers, key=lambda delimiter: headers[delimiter].rank)
    return headers[best], Grid(partial(_records, source, encoding, best), is_delimited=True)
