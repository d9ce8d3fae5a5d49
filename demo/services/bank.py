"""The demo's dealings with its made-up bank, whose side is played here too."""

from collections.abc import Sequence
from datetime import date

from billing.models import OpenItem
from common.accounts.roles import Role
from common.audit import acting_as
from contracts.models import Customer
from demo.services.money import IN_INSTALMENTS, PAYS_AT_LAST
from payments.domain.zengin.kana import bank_text
from payments.domain.zengin.records import ENCODING
from payments.models import Collector, DebitBatch, DebitItem, Mandate, PaymentSettings
from payments.selectors.collectors import Collectors
from payments.services.banks import debits, mandates
from payments.services.banks.transfers import import_transfers

BANK = {"bank_code": "9999", "bank_name": "ｶｸｳ", "branch_code": "001", "branch_name": "ﾎﾝﾃﾝ"}
JAPAN_POST = {"bank_code": "9900", "bank_name": "ﾕｳﾁﾖ", "branch_code": "000"}
NO_FUNDS, APPLICANT, AT_JAPAN_POST = "見本住宅 6号邸", "見本書店", "見本住宅 4号邸"
DEBITED = (
    "架空ホテル株式会社",
    "架空米菓株式会社",
    "架空製パン株式会社",
    "架空給食センター株式会社",
    "見本住宅 1号邸",
    AT_JAPAN_POST,
    "見本住宅 11号邸",
    "見本食堂",
    NO_FUNDS,
)
RESULT_BYTE, OUTCOMES_BYTE = 111, 19


def open_accounts() -> None:
    terms = {"originator_name": "ﾐﾎﾝｶﾞｽ(ｶ", "account_number": "0000000", "debit_day": 23, "notice_days": 7}
    PaymentSettings.objects.create(originator_code="9000000000", **terms, **BANK)
    Collector.objects.create(
        name="ゆうちょ銀行（架空の契約）", bank_codes=["9900"], originator_code="9000000001", **terms, **JAPAN_POST
    )
    with acting_as(Role.CLERK):
        for customer in Customer.objects.filter(name__in=[*DEBITED, APPLICANT]).order_by("pk"):
            bank = JAPAN_POST if customer.name == AT_JAPAN_POST else BANK
            mandate = Mandate(customer=customer, account_number=f"{customer.pk:07d}", holder=customer.kana, **bank)
            mandates.apply_for(mandate=mandate)
            if customer.name != APPLICANT:
                mandates.activate(mandate=mandate)


def _request(waiting: debits.Waiting, today: date) -> DebitBatch:
    assert waiting.debit_on
    with acting_as(Role.CLERK):
        return debits.request_debits(debit_on=waiting.debit_on, today=today, collector=waiting.collector)


def request_debits(today: date) -> DebitBatch:
    """The main bank's file."""
    waiting = debits.waiting_by_collector(Collectors(), today)
    return _request(next(each for each in waiting if each.collector is None), today)


def _totals(*groups: Sequence[int]) -> str:
    return "".join(f"{len(amounts):06d}{sum(amounts):012d}" for amounts in groups)


def _overwrite(record: str, start: int, text: str) -> str:
    return record[:start] + text + record[start + len(text) :]


def debit(today: date) -> None:
    """Each bank's request, and its answer. One account lacks the funds."""
    for waiting in debits.waiting_by_collector(Collectors(), today):
        if waiting.invoices:
            _answer(_request(waiting, today))


def _answer(batch: DebitBatch) -> None:
    header, *records, trailer, end = bytes(batch.content).decode(ENCODING).splitlines()
    paid: list[int] = []
    failed: list[int] = []
    for position, item in enumerate(batch.items.select_related("mandate__customer").order_by("pk")):
        fails = item.mandate.customer.name == NO_FUNDS
        (failed if fails else paid).append(item.amount)
        if fails:
            records[position] = _overwrite(records[position], RESULT_BYTE, DebitItem.Result.NO_FUNDS)
    answer = "\r\n".join([header, *records, _overwrite(trailer, OUTCOMES_BYTE, _totals(paid, failed)), end])
    with acting_as(Role.CLERK):
        debits.import_results(content=answer.encode(ENCODING), today=batch.debit_on)


def receive_transfers(today: date) -> None:
    """One matches by its name. The other comes under a parent body's, and is left for a clerk."""
    payers = {PAYS_AT_LAST: "カクウキンゾクカコウ(カ", IN_INSTALMENTS: "ガク)ミホンガクイン"}
    day = f"{today.year - 2018:02d}{today:%m%d}"
    records, amounts = [f"1010{day * 3}9999{'ｶｸｳ':15}001{'ﾎﾝﾃﾝ':15}10000000"], []
    for number, (name, payer) in enumerate(payers.items(), start=1):
        amounts.append(OpenItem.objects.filter(customer__name=name).earliest("due_on").outstanding)
        figures = f"2{number:06d}{day * 2}{amounts[-1]:010d}{0:020d}"
        records.append(f"{figures}{bank_text(payer, 48):48}{'ｶｸｳ':15}ﾐﾅﾄ")
    records += [f"8{_totals(amounts, [])}", "9"]
    with acting_as(Role.CLERK):
        import_transfers(content="\r\n".join(each.ljust(200) for each in records).encode(ENCODING), today=today)
