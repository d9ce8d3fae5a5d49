"""What every Zengin file shares: Shift_JIS records of one length, in groups of header, data and trailer."""

import codecs
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from django.utils.translation import gettext as _

from common.errors import Refusal

ENCODING = "cp932"
HEADER, DATA, TRAILER, END = b"1", b"2", b"8", b"9"
_UNICODE_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)

# Field names and widths, in order, after the record's first byte.
Layout = Mapping[str, int]


class ZenginError(Refusal):
    """Its message never quotes the file, which holds account numbers."""


def error_at(number: int, cause: str) -> ZenginError:
    return ZenginError(_("Record %(number)s: %(cause)s") % {"number": number, "cause": cause})


class Fields:
    """A record cut up by its layout."""

    def __init__(self, record: "Record", layout: Layout) -> None:
        self.number, self._content = record
        self._spans, start = {}, 1
        for name, width in layout.items():
            self._spans[name] = slice(start, start + width)
            start += width

    def invalid(self, name: str) -> ZenginError:
        span = self._spans[name]
        cause = _("Bytes %(first)s to %(last)s do not hold a valid value.")
        return error_at(self.number, cause % {"first": span.start + 1, "last": span.stop})

    def text(self, name: str) -> str:
        try:
            text = self._content[self._spans[name]].decode(ENCODING).replace("\u3000", " ")
        except UnicodeDecodeError:
            raise self.invalid(name) from None
        if not text.isprintable():
            raise self.invalid(name)
        return text.strip()

    def integer(self, name: str, *, optional: bool = False) -> int:
        raw = self._content[self._spans[name]]
        if optional and not raw.strip(b" "):
            return 0
        if not raw.isdigit():
            raise self.invalid(name)
        return int(raw)

    def check_total(self, name: str, counted: int) -> None:
        if (stated := self.integer(name)) != counted:
            cause = _("The trailer says %(stated)s, but the records add up to %(counted)s.")
            raise error_at(self.number, cause % {"stated": f"{stated:,}", "counted": f"{counted:,}"})


class Record(NamedTuple):
    number: int
    content: bytes


@dataclass(frozen=True)
class Group:
    header: Record
    data: list[Record]
    trailer: Record


def _records(content: bytes, length: int, kind: bytes) -> Iterator[Record]:
    content = content.rstrip(b"\r\n\x1a")  # Older banking software ends a file with Ctrl-Z.
    if content.startswith(_UNICODE_MARKS):
        raise ZenginError(_("The file has been saved as Unicode. Import it as it came from the bank, in Shift_JIS."))
    if not content.startswith(HEADER + kind):
        raise error_at(1, _("This is not the header of a Zengin file of type %(kind)s.") % {"kind": kind.decode()})
    lines = [line for line in content.splitlines() if line]
    if len(lines) == 1:
        lines = [content[start : start + length] for start in range(0, len(content), length)]
    for number, line in enumerate(lines, 1):
        if len(line) != length:
            cause = _("It has %(found)s bytes instead of %(length)s. Import the file as it came from the bank.")
            raise error_at(number, cause % {"found": len(line), "length": length})
        yield Record(number, line)


def read_groups(content: bytes, *, length: int, kind: bytes) -> list[Group]:
    groups: list[Group] = []
    header: Record | None = None
    data: list[Record] = []
    records = list(_records(content, length, kind))
    for record in records:
        mark = record.content[:1]
        if not header and record.content.startswith(HEADER + kind):
            header, data = record, []
        elif header and mark == DATA:
            data.append(record)
        elif header and mark == TRAILER:
            groups.append(Group(header, data, record))
            header = None
        elif header or mark != END:
            raise error_at(record.number, _("It is out of order: header, data, trailer and end are expected."))
    if not records[-1].content.startswith(END):
        raise error_at(len(records), _("The file stops here, without an end record."))
    return groups


def write_record(mark: bytes, layout: Layout, values: Mapping[str, str | int]) -> bytes:
    """Integers are filled with zeros, and text, which must be in the banks' characters already, with spaces."""
    parts = [mark]
    for name, width in layout.items():
        value = values.get(name, "")
        raw = f"{value:0{width}d}".encode() if isinstance(value, int) else value.encode(ENCODING).ljust(width)
        if len(raw) > width:
            raise ZenginError(_("A value is too long for its %(width)s places in the bank's file.") % {"width": width})
        parts.append(raw)
    return b"".join(parts) + b"\r\n"
