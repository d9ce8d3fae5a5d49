"""The transfers that reached our account: from type 01, 振込入金通知, or type 03, 入出金取引明細."""

from collections import Counter
from datetime import date
from hashlib import sha256
from typing import NamedTuple

from django.utils.translation import gettext as _

from payments.domain.zengin.records import Fields, Group, ZenginError, error_at, read_groups

_YEAR_BEFORE_REIWA = 2018
_HEADER = {
    "kind": 2,
    "code_set": 1,
    "made_on": 6,
    "dates": 12,
    "bank_code": 4,
    "bank_name": 15,
    "branch_code": 3,
    "branch_name": 15,
    "account": 8,
}
_DATA = {
    "reference": 6,
    "booking_date": 6,
    "value_date": 6,
    "amount": 10,
    "cheques": 10,
    "payer_code": 10,
    "payer_name": 48,
    "bank": 15,
    "branch": 15,
    "cancelled": 1,
}
_TRAILER = {"count": 6, "amount": 12, "cancelled_count": 6, "cancelled_amount": 12}
_STATEMENT_HEADER = {name: width for name, width in _HEADER.items() if name != "account"} | {"type": 4, "account": 10}
_STATEMENT_DATA = {
    "reference": 8,
    "booking_date": 6,
    "value_date": 6,
    "direction": 1,
    "kind": 2,
    "amount": 12,
    "cheques": 12,
    "clearing": 23,
    "payer_code": 10,
    "payer_name": 48,
    "bank": 15,
    "branch": 15,
}
_STATEMENT_TRAILER = {"in_count": 6, "in_amount": 13, "out_count": 6, "out_amount": 13}
_IN, _OUT = 1, 2
_TRANSFER, _CORRECTION = "11", "19"


class Transfer(NamedTuple):
    """`identity` is the same in every file that reports this transfer, and differs for a twin in the same group."""

    number: int
    identity: str
    reference: str
    paid_on: date
    amount: int
    cheques: int
    payer_code: str
    payer_name: str
    sending_bank: str
    is_cancellation: bool
    origin: str = "notice"
    # Written alike for both types of file.
    account: str = ""
    # The file was made after the day on which this was booked, so it has all of that day's transfers.
    has_whole_day: bool = False
    is_correction: bool = False


def read_transfers(content: bytes) -> list[Transfer]:
    if content[:1] == b"1" and content[1:3] not in (b"01", b"03"):
        raise error_at(1, _("This is not the header of a Zengin file of type %(kind)s.") % {"kind": "01 / 03"})
    kind, read = (b"03", _read_statement) if content.startswith(b"103") else (b"01", _read_notice)
    return [transfer for group in read_groups(content, length=200, kind=kind) for transfer in read(group)]


def _era_date(fields: Fields, name: str) -> date:
    year, month_and_day = divmod(fields.integer(name), 10_000)
    if not year:
        raise fields.invalid(name)
    try:
        return date(_YEAR_BEFORE_REIWA + year, *divmod(month_and_day, 100))
    except ValueError:
        raise fields.invalid(name) from None


def _made_on(header: Fields) -> date:
    try:
        return _era_date(header, "made_on")
    except ZenginError:
        return date.min


def _read_record(fields: Fields, made_on: date, *, is_cancellation: bool) -> Transfer:
    booked_on = paid_on = _era_date(fields, "booking_date")
    if fields.integer("value_date", optional=True):
        paid_on = min(paid_on, _era_date(fields, "value_date"))
    if not (amount := fields.integer("amount")):
        raise fields.invalid("amount")
    return Transfer(
        number=fields.number,
        identity="",
        reference=fields.text("reference"),
        paid_on=paid_on,
        amount=amount,
        cheques=fields.integer("cheques", optional=True),
        payer_code=fields.text("payer_code").lstrip("0"),
        payer_name=fields.text("payer_name"),
        sending_bank=f"{fields.text('bank')} {fields.text('branch')}".strip(),
        is_cancellation=is_cancellation,
        has_whole_day=made_on > booked_on,
    )


def _identified(transfers: list[Transfer], header: Fields, origin: str) -> list[Transfer]:
    bank, branch, number = (header.text(name) for name in ("bank_code", "branch_code", "account"))
    # A notice has the account's type before its number.
    account = f"{bank}-{branch}-{(number[1:] if origin == 'notice' else number).lstrip('0')}"
    seen: Counter[str] = Counter()
    identified = []
    for each in transfers:
        # Stored identities rest on this text: changing it would let old files be booked again.
        facts = f"{bank}|{branch}|{number}|{each.reference}|{each.paid_on}|{each.amount}|{each.payer_code}"
        facts += f"|{each.payer_name}|{each.sending_bank}|{each.is_cancellation:d}"
        seen[facts] += 1
        identity = sha256(f"{facts}|{seen[facts]}".encode()).hexdigest()
        identified.append(each._replace(identity=identity, origin=origin, account=account))
    return identified


def _read_statement(group: Group) -> list[Transfer]:
    """Of all that moved the account, only transfers in and the bank's corrections can concern a customer."""
    header, trailer = Fields(group.header, _STATEMENT_HEADER), Fields(group.trailer, _STATEMENT_TRAILER)
    amounts: dict[int, list[int]] = {_IN: [], _OUT: []}
    transfers, made_on = [], _made_on(header)
    for record in group.data:
        fields = Fields(record, _STATEMENT_DATA)
        if (direction := fields.integer("direction")) not in amounts:
            raise fields.invalid("direction")
        amounts[direction].append(fields.integer("amount"))
        kind = f"{fields.integer('kind'):02d}"
        if kind == _CORRECTION or (kind, direction) == (_TRANSFER, _IN):
            transfer = _read_record(fields, made_on, is_cancellation=direction == _OUT)
            transfers.append(transfer._replace(is_correction=kind == _CORRECTION))
    for side, direction in (("in", _IN), ("out", _OUT)):
        trailer.check_total(f"{side}_count", len(amounts[direction]))
        trailer.check_total(f"{side}_amount", sum(amounts[direction]))
    return _identified(transfers, header, "statement")


def _read_notice(group: Group) -> list[Transfer]:
    header, trailer = Fields(group.header, _HEADER), Fields(group.trailer, _TRAILER)
    transfers, made_on = [], _made_on(header)
    for record in group.data:
        fields = Fields(record, _DATA)
        if (mark := fields.integer("cancelled", optional=True)) > 1:
            raise fields.invalid("cancelled")
        transfers.append(_read_record(fields, made_on, is_cancellation=bool(mark)))
    received = [each.amount for each in transfers if not each.is_cancellation]
    cancelled = [each.amount for each in transfers if each.is_cancellation]
    # The first totals may be with or without the cancellations, but both alike.
    counted = received + cancelled if trailer.integer("count") == len(transfers) else received
    trailer.check_total("count", len(counted))
    trailer.check_total("amount", sum(counted))
    if cancelled or trailer.text("cancelled_count") or trailer.text("cancelled_amount"):
        trailer.check_total("cancelled_count", len(cancelled))
        trailer.check_total("cancelled_amount", sum(cancelled))
    return _identified(transfers, header, "notice")
