"""A collection agency's file of payments at convenience stores. Its records are framed as Zengin's are."""

from collections import Counter
from datetime import date, time
from hashlib import sha256
from typing import NamedTuple

from django.utils.translation import gettext as _
from stdnum import ean

from payments.domain.zengin.records import HEADER, Fields, Record, ZenginError, error_at, read_groups

PROVISIONAL, FINAL, WITHDRAWN = "provisional", "final", "withdrawn"
WIDTHS = {"stage_at": 2, "day_at": 8, "time_at": 4, "barcode_at": 44, "store_at": 7, "remitted_at": 8}
_UNICODE_STARTS = (b"\xef", b"\xfe", b"\xff")


class Layout(NamedTuple):
    """Positions count from 1."""

    length: int
    stage_at: int
    day_at: int
    time_at: int
    barcode_at: int
    store_at: int
    remitted_at: int | None
    provisional_code: str
    final_code: str
    withdrawn_code: str

    def widths(self) -> dict[str, int]:
        """The fields and the gaps before them, in order. Where two fields overlap, the gap is negative."""
        widths: dict[str, int] = {}
        position = 2
        for start, name in sorted((getattr(self, name), name) for name in WIDTHS if getattr(self, name) is not None):
            widths |= {f"before {name}": start - position, name: WIDTHS[name]}
            position = start + WIDTHS[name]
        return widths


class Slip(NamedTuple):
    """What a barcode says. A client code of four digits, or none, is filled with zeros on the right."""

    company_code: str
    client_code: str
    invoice_number: int
    is_reissue: bool
    amount: int

    @classmethod
    def of(cls, digits: str) -> "Slip":
        return cls(digits[2:8], digits[8:13], int(digits[13:29]), digits[29] != "0", int(digits[37:43]))


class Report(NamedTuple):
    """`identity` is the same in every file that holds this record, and differs for a twin in the same file."""

    number: int
    identity: str
    stage: str
    barcode: str
    paid_on: date
    paid_at: time
    store: str
    remitted_on: date | None


def payments_standing(stages: Counter[str]) -> int:
    """Of one barcode on one day. It needs only the counts, so files may come in any order."""
    return max(stages[FINAL], stages[PROVISIONAL] - stages[WITHDRAWN])


def read_reports(content: bytes, layout: Layout) -> list[Report]:
    if not content.startswith((HEADER, *_UNICODE_STARTS)):
        raise error_at(1, _("This is not the header of a collection agency's file."))
    seen: Counter[str] = Counter()
    reports, widths = [], layout.widths()
    for group in read_groups(content, length=layout.length, kind=b""):
        for record in group.data:
            each = _read_record(record, layout, widths)
            # Stored identities rest on this text: changing it would let old files be booked again.
            facts = f"{each.stage}|{each.barcode}|{each.paid_on}|{each.paid_at}|{each.store}"
            seen[facts] += 1
            reports.append(each._replace(identity=sha256(f"{facts}|{seen[facts]}".encode()).hexdigest()))
    return reports


def _read_record(record: Record, layout: Layout, widths: dict[str, int]) -> Report:
    fields = Fields(record, widths)
    stages = {layout.provisional_code: PROVISIONAL, layout.final_code: FINAL, layout.withdrawn_code: WITHDRAWN}
    try:
        if (code := fields.text("stage_at")) not in stages:
            raise fields.invalid("stage_at")
        is_remitted = layout.remitted_at and fields.integer("remitted_at", optional=True)
        return Report(
            number=record.number,
            identity="",
            stage=stages[code],
            paid_on=_day(fields, "day_at"),
            paid_at=_time(fields),
            barcode=_barcode(fields),
            store=fields.text("store_at"),
            remitted_on=_day(fields, "remitted_at") if is_remitted else None,
        )
    except ZenginError as error:
        hint = _("Check that this is the agency's file, and that its layout in the settings is right.")
        raise ZenginError(*error.messages, hint) from None


def _day(fields: Fields, name: str) -> date:
    year, month_and_day = divmod(fields.integer(name), 10_000)
    if year < 2000:
        raise fields.invalid(name)
    try:
        return date(year, *divmod(month_and_day, 100))
    except ValueError:
        raise fields.invalid(name) from None


def _time(fields: Fields) -> time:
    hour, minute = divmod(fields.integer("time_at"), 100)
    if hour > 23 or minute > 59:
        raise fields.invalid("time_at")
    return time(hour, minute)


def _barcode(fields: Fields) -> str:
    digits = f"{fields.integer('barcode_at'):044d}"
    if not digits.startswith("91") or not Slip.of(digits).amount:
        raise fields.invalid("barcode_at")
    if ean.calc_check_digit(digits[:-1]) != digits[-1]:
        raise error_at(fields.number, _("The barcode's check digit is wrong."))
    return digits
