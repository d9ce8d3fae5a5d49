"""Type 91, 預金口座振替: the request that we write, and the result that comes back in the same layout."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _

from payments.domain.zengin.kana import bank_text
from payments.domain.zengin.records import (
    DATA,
    END,
    HEADER,
    TRAILER,
    Fields,
    Group,
    error_at,
    read_groups,
    write_record,
)

LARGEST_AMOUNT = 10**10 - 1
DEBITED = "0"
FIRST, CHANGED, CONTINUED = 1, 2, 0
_RESULTS = frozenset("0123489")

_BANK = {"bank_code": 4, "bank_name": 15, "branch_code": 3, "branch_name": 15}
_ACCOUNT = {"account_type": 1, "account_number": 7}
_HEADER = {"kind": 2, "code_set": 1, "originator": 10, "name": 40, "day": 4, **_BANK, **_ACCOUNT, "filler": 17}
_DATA = {
    **_BANK,
    "unused": 4,
    **_ACCOUNT,
    "name": 30,
    "amount": 10,
    "new_code": 1,
    "reference": 20,
    "result": 1,
    "filler": 8,
}
_OUTCOMES = {"debited_count": 6, "debited_amount": 12, "failed_count": 6, "failed_amount": 12}
_TRAILER = {"count": 6, "amount": 12, **_OUTCOMES, "filler": 65}


class BankAccount(NamedTuple):
    name: str
    bank_code: str
    bank_name: str
    branch_code: str
    branch_name: str
    account_type: str
    account_number: str


class DebitRequest(NamedTuple):
    account: BankAccount
    amount: int
    new_code: int
    reference: str


class Result(NamedTuple):
    """`day` is MMDD: the file has no year."""

    number: int
    originator: int
    day: str
    reference: str
    amount: int
    code: str


class Total(NamedTuple):
    debits: int
    amount: int

    @classmethod
    def of(cls, amounts: Iterable[int]) -> "Total":
        listed = list(amounts)
        return cls(len(listed), sum(listed))


class Answer(NamedTuple):
    """One group of a result file: one run of a request. `number` is that of its trailer."""

    number: int
    originator: int
    day: str
    bank: int
    results: list[Result]
    # Where only the failures are listed: what the trailer says was debited.
    unlisted: Total | None


def _account_fields(account: BankAccount, name_width: int) -> dict[str, str | int]:
    texts = {"name": name_width, "bank_name": 15, "branch_name": 15}
    return {
        name: bank_text(value, texts[name]) if name in texts else int(value)
        for name, value in account._asdict().items()
    }


def write_request(*, originator: int, account: BankAccount, debit_on: date, requests: Iterable[DebitRequest]) -> bytes:
    header: dict[str, str | int] = {"kind": 91, "code_set": 0, "originator": originator, "day": f"{debit_on:%m%d}"}
    records = [write_record(HEADER, _HEADER, header | _account_fields(account, _HEADER["name"]))]
    amounts = []
    for each in requests:
        amounts.append(each.amount)
        values = _account_fields(each.account, _DATA["name"])
        values |= {"amount": each.amount, "new_code": each.new_code, "reference": each.reference, "result": 0}
        records.append(write_record(DATA, _DATA, values))
    totals = {"count": len(amounts), "amount": sum(amounts), **dict.fromkeys(_OUTCOMES, 0)}
    return b"".join([*records, write_record(TRAILER, _TRAILER, totals), write_record(END, {"filler": 119}, {})])


def originator_of(request: bytes) -> int:
    return int(request[4:14])


def bank_of(request: bytes) -> int:
    return int(request[58:62])


def read_answers(content: bytes) -> list[Answer]:
    return [_read_group(group, may_omit_debited=True) for group in read_groups(content, length=120, kind=b"91")]


def read_results(content: bytes) -> list[Result]:
    """Of a file that lists every debit. One that lists only failures needs `read_answers`, and its request."""
    groups = read_groups(content, length=120, kind=b"91")
    return [result for group in groups for result in _read_group(group, may_omit_debited=False).results]


def _read_group(group: Group, *, may_omit_debited: bool) -> Answer:
    header, trailer = Fields(group.header, _HEADER), Fields(group.trailer, _TRAILER)
    originator = header.integer("originator")
    day = f"{header.integer('day'):04d}"
    results = []
    for record in group.data:
        fields = Fields(record, _DATA)
        if (code := fields.text("result")) not in _RESULTS:
            raise fields.invalid("result")
        reference = fields.text("reference").zfill(_DATA["reference"])
        results.append(Result(record.number, originator, day, reference, fields.integer("amount"), code))
    debited = Total.of(each.amount for each in results if each.code == DEBITED)
    failed = Total.of(each.amount for each in results if each.code != DEBITED)
    # A request file has the result code of "debited" in every record. It differs only in having no result totals.
    if debited.debits and not failed.debits and not any(trailer.integer(name, optional=True) for name in _OUTCOMES):
        raise error_at(trailer.number, _("This is a request file, not the bank's result: it has no result totals."))
    unlisted = None
    if may_omit_debited and not debited.debits and (count := trailer.integer("debited_count")):
        debited = unlisted = Total(count, trailer.integer("debited_amount"))
    requested = Total(debited.debits + failed.debits, debited.amount + failed.amount)
    for prefix, total in (("", requested), ("debited_", debited), ("failed_", failed)):
        trailer.check_total(f"{prefix}count", total.debits)
        trailer.check_total(f"{prefix}amount", total.amount)
    return Answer(trailer.number, originator, day, header.integer("bank_code", optional=True), results, unlisted)
