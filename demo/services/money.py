"""How the demo's customers pay, its corrections, and its closed months."""

from collections.abc import Iterator
from datetime import date, timedelta

from billing.models import Invoice, OpenItem
from common.accounts.roles import Role
from common.audit import acting_as
from common.models import User
from contracts.models import Contract, PaymentMethod
from corrections.domain import Concessions
from corrections.models import Correction
from corrections.services.corrections import approve_correction, request_correction
from corrections.services.mistakes import WrongFacts, WrongReading
from metering.models import Reading
from payments.models import Entry
from payments.services.accounts.month_end import close_month
from payments.services.ledger.entries import book, fee_for
from tariffs.months import Month

WORST_PAYER, PAYS_AT_LAST = "架空めっき株式会社", "架空金属加工株式会社"
# Days after the deadline; everyone else pays two days before it.
LATE = {"架空醸造株式会社": 14, "架空旅館株式会社": 6, "見本住宅 3号邸": 9}
# How many months before the demo's they stopped paying.
IN_ARREARS = {WORST_PAYER: 5, PAYS_AT_LAST: 2, "見本住宅 5号邸": 3}
IN_INSTALMENTS = "架空学園株式会社"
DEDUCTS_FEE, BANK_FEE = "架空百貨店株式会社", 440
CORRECTED, TO_CORRECT = "架空乳業株式会社", "架空電子株式会社"
ON_THE_WRONG_PLAN = "架空化学工業株式会社"


def _receipts(item: OpenItem, demo_month: Month) -> Iterator[tuple[int, date]]:
    name, invoice = item.customer.name, item.invoice
    assert item.due_on
    if name in IN_ARREARS and invoice.month >= demo_month - IN_ARREARS[name]:
        return
    # Last month's debits go through the bank's files.
    if item.customer.payment_method == PaymentMethod.DEBIT and invoice.month == demo_month - 1:
        return
    day = max(item.due_on + timedelta(LATE.get(name, -2)), invoice.issued_on)
    if name == IN_INSTALMENTS and invoice.month == demo_month - 1:
        if item.outstanding == invoice.total:
            yield round(item.outstanding // 2, -4), day
    else:
        yield item.outstanding - (BANK_FEE if name == DEDUCTS_FEE else 0), day


def collect(demo_month: Month, today: date) -> None:
    """Book, in one go, what customers have paid by `today`."""
    items = OpenItem.objects.filter(outstanding__gt=0).select_related("customer", "invoice").defer("invoice__content")
    receipts = [
        Entry(
            customer=item.customer,
            kind=Entry.Kind.RECEIPT,
            method=item.customer.payment_method,
            amount=amount,
            paid_on=paid_on,
            invoice_ids=[item.pk],
        )
        for item in items.order_by("due_on", "pk")
        for amount, paid_on in _receipts(item, demo_month)
        if paid_on <= today
    ]
    with acting_as(Role.CLERK):
        book(entries=receipts, today=today)
        fees = [fee_for(each, BANK_FEE) for each in receipts if each.customer.name == DEDUCTS_FEE]
        book(entries=fees, today=today)


def _user(role: str) -> User:
    return User.objects.get_or_create(username=role, defaults={"role": role})[0]


def _request(name: str, month: Month, error: int, reason: str, today: date) -> Correction:
    bill = Invoice.objects.bills().get(customer__name=name, month=month)
    reading = Reading.objects.get(period=bill.period_id)
    with acting_as(Role.CLERK):
        mistake = WrongReading(reading.pk, reading.index - error)
        return request_correction(mistake=mistake, reason=reason, user=_user(Role.CLERK), today=today)


def _correct_plan(demo_month: Month, today: date) -> None:
    """Every month so far is billed again. The first month's undercharge is forgone, and the rest is spread."""
    contract = Contract.objects.get(customer__name=ON_THE_WRONG_PLAN)
    mistake = WrongFacts([{"record": f"contracts/{contract.pk}/", "set": {"rate_plan": "bushu-industrial/type2"}}])
    with acting_as(Role.CLERK):
        reason = "ご契約時に、料金の種別を誤って登録していたため（架空）"
        correction = request_correction(mistake=mistake, reason=reason, user=_user(Role.CLERK), today=today)
    granted = Concessions(forgo_before=(demo_month - 2).first_day, instalments=3)
    with acting_as(Role.APPROVER):
        approve_correction(correction=correction, user=_user(Role.APPROVER), today=today, concessions=granted)


def correct(demo_month: Month, today: date) -> None:
    """The readings are old enough that billing the demo's month leaves the preview as it is."""
    _correct_plan(demo_month, today)
    correction = _request(CORRECTED, demo_month - 3, 900, "検針票の転記誤り（架空）", today)
    with acting_as(Role.APPROVER):
        approve_correction(correction=correction, user=_user(Role.APPROVER), today=today)
    _request(TO_CORRECT, demo_month - 2, -2_000, "お客さまの写真により、指示数の読み誤りと判明（架空）", today)


def close_months(demo_month: Month, today: date) -> None:
    """Last month is left for the visitor to close."""
    with acting_as(Role.APPROVER):
        for month in (demo_month - 4, demo_month - 3, demo_month - 2):
            close_month(month=month, today=min((month + 1).day(5), today))
