"""Type 01, 振込入金通知: the transfers that reached our account."""

from collections import Counter
from datetime import date
from hashlib import sha256
from typing import NamedTuple

from payments.domain.zengin.records import Fields, Group, read_groups

_YEAR_BEFORE_REIWA = 2018
_HEADER = {
    "kind": 2,
    "code_set": 1,
    "dates": 18,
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


def read_transfers(content: bytes) -> list[Transfer]:
    return [transfer for group in read_groups(content, length=200, kind=b"01") for transfer in _read_group(group)]


def _era_date(fields: Fields, name: str) -> date:
    year, month_and_day = divmod(fields.integer(name), 10_000)
    if not year:
        raise fields.invalid(name)
    try:
        return date(_YEAR_BEFORE_REIWA + year, *divmod(month_and_day, 100))
    except ValueError:
        raise fields.invalid(name) from None


def _read_record(fields: Fields) -> Transfer:
    paid_on = _era_date(fields, "booking_date")
    if fields.integer("value_date", optional=True):
        paid_on = min(paid_on, _era_date(fields, "value_date"))
    if not (amount := fields.integer("amount")):
        raise fields.invalid("amount")
    if (cancelled := fields.integer("cancelled", optional=True)) > 1:
        raise fields.invalid("cancelled")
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
        is_cancellation=bool(cancelled),
    )


def _read_group(group: Group) -> list[Transfer]:
    header, trailer = Fields(group.header, _HEADER), Fields(group.trailer, _TRAILER)
    account = "|".join(header.text(name) for name in ("bank_code", "branch_code", "account"))
    seen: Counter[str] = Counter()
    transfers = []
    for record in group.data:
        each = _read_record(Fields(record, _DATA))
        # Stored identities rest on this text: changing it would let old files be booked again.
        facts = f"{account}|{each.reference}|{each.paid_on}|{each.amount}|{each.payer_code}|{each.payer_name}"
        facts += f"|{each.sending_bank}|{each.is_cancellation:d}"
        seen[facts] += 1
        transfers.append(each._replace(identity=sha256(f"{facts}|{seen[facts]}".encode()).hexdigest()))
    received = [each.amount for each in transfers if not each.is_cancellation]
    cancelled = [each.amount for each in transfers if each.is_cancellation]
    # The first totals may be with or without the cancellations, but both alike.
    counted = received + cancelled if trailer.integer("count") == len(transfers) else received
    trailer.check_total("count", len(counted))
    trailer.check_total("amount", sum(counted))
    if cancelled or trailer.text("cancelled_count") or trailer.text("cancelled_amount"):
        trailer.check_total("cancelled_count", len(cancelled))
        trailer.check_total("cancelled_amount", sum(cancelled))
    return transfers
