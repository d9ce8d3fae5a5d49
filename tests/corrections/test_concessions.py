"""Okayama's usual contract costs 262,015 + 99.66 a m³, and its meter opens at 1,000.

So 9,000 m³ are 1,158,955 yen, and each 1,000 m³ more or less is 99,660 yen, of which 9,060 are tax.
"""

from datetime import date
from decimal import Decimal

import pytest
from django.utils import translation

from billing.documents.slips import barcode_of
from billing.models import FeedstockFigure, Invoice
from billing.services.mail import send_again
from billing.services.pdfs import pdf_of
from common.approvals import NeedsApprover
from common.audit import acting_as
from common.errors import Refusal
from common.jobs import scheduling
from contracts.models import Customer, Utility
from corrections.documents import letters
from corrections.documents.letters import LetterContent, letter_pdf
from corrections.domain import Concessions
from corrections.models import Correction, Letter
from corrections.services import batches, mistakes
from corrections.services import corrections as services
from metering.models import Reading
from operations.selectors import verification
from payments.documents.journal import postings
from payments.models import Entry
from payments.selectors.accounts import Sales, receivables, sales_by_tariff
from payments.selectors.ledger import arrears_of, balance_of
from payments.services.accounts.month_end import close_month
from payments.services.banks import debits
from payments.services.ledger.entries import book, reverse
from tariffs.months import Month
from tests.api.caller import Caller
from tests.payments.bank import active_mandate, answer, set_up_originator
from tests.payments.books import FAR_AHEAD, check_books, pay, still_open, waiting_charges
from tests.settlements.stories import live_months
from tests.support.builders import bill, make_contract, pdf_text, read, set_prices

TODAY, FEBRUARY = date(2027, 2, 5), Month(2027, 2)
BILL, STEP, TAX = 1_158_955, 99_660, 9_060
IN_TIME = date(2026, 12, 1)
# Thirty days after 5 February, 5 March and 5 April, or the next working day.
INSTALMENT_DAYS = [date(2027, 3, 8), date(2027, 4, 5), date(2027, 5, 6)]


@pytest.fixture(autouse=True)
def books_hold(utility):
    yield
    check_books()
    assert list(verification.faults()) == []


@pytest.fixture
def ask(staff):
    def request(*indexes):
        """The right indexes of the first readings."""
        readings = zip(Reading.objects.order_by("pk"), indexes, strict=False)
        changes = [
            change
            for reading, index in readings
            if index != reading.index
            for change in mistakes.WrongReading(reading.pk, index).as_changes()
        ]
        mistake = mistakes.WrongFacts(changes)
        return services.request_correction(mistake=mistake, reason="検針の誤り", user=staff["clerk"], today=TODAY)

    return request


@pytest.fixture
def correct(staff, ask):
    def approve(*indexes, **granted):
        options = {"user": staff["approver"], "today": TODAY, "concessions": Concessions(**granted)}
        return services.approve_correction(correction=ask(*indexes), **options)

    return approve


def billed(months=1, *, paid=True, **options):
    contract = make_contract(**options)
    live_months(contract, [9_000] * months)
    for each in contract.invoices.order_by("number") if paid else ():
        pay(each, each.issued_on)
    return contract.customer


def standing():
    return Invoice.objects.bills().earliest("month")


def told(correction):
    return LetterContent.from_json(correction.letters.get().content)


def printed(correction):
    return "".join(pdf_text(letter_pdf(correction.letters.get())).split())


def journal(kind):
    with translation.override("ja"):
        word = str(kind.label)
    return [(each.debit, each.credit, each.amount) for each in postings(FEBRUARY) if word in each.description]


def test_what_is_forgone_lowers_sales_and_their_tax_and_is_no_bad_debt(correct):
    customer = billed()
    correction = correct(11_000, forgo=True)

    assert balance_of(customer) == 0
    assert journal(Entry.Kind.FORGONE) == [("ガス売上", "売掛金", STEP - TAX), ("仮受消費税等", "売掛金", TAX)]
    assert "貸倒損失" not in {each.debit for each in postings(FEBRUARY)}
    assert sales_by_tariff(FEBRUARY) == {"okayama-cogen": Sales(3, 0, 0, 0)}
    assert receivables(FEBRUARY).agrees
    assert "99,660円（10%対象、うち消費税等9,060円）は値引き" in printed(correction)
    assert "お支払いは不要です" in printed(correction)
    assert "お支払いは不要です" in pdf_text(pdf_of(standing()))


def test_an_unpaid_bill_is_as_overdue_and_as_dear_as_before_its_increase_was_forgone(correct):
    customer = billed(paid=False)
    correct(11_000, forgo=True)

    assert [(each.due_on, each.amount) for each in arrears_of(customer, TODAY)] == [(date(2026, 12, 10), BILL)]
    pay(standing(), date(2026, 12, 21), BILL)
    assert waiting_charges() == [3_175]  # 1,053,596 × 11 days × 0.0274%


def test_the_late_price_is_not_reckoned_on_what_was_forgone(correct):
    live_months(make_contract("bushu-industrial", "type1"), [9_000])
    old = standing()
    correct(11_000, forgo=True)

    new, surcharge = standing(), old.late_total - old.total
    assert (still_open(new), new.late_total - new.total) == (old.total, surcharge)
    pay(new, TODAY, old.total)
    assert waiting_charges() == [surcharge]


def test_older_months_are_forgone_and_the_rest_is_spread(correct):
    customer = billed(3)
    correction = correct(11_000, 21_000, 31_000, forgo_before=date(2026, 12, 1), instalments=3)

    letter = told(correction)
    assert [(row.old, row.new) for row in letter.rows] == [(BILL, BILL + STEP)] * 3
    assert (letter.paid, letter.given_up, letter.set_off, balance_of(customer)) == (3 * BILL, STEP, 0, 2 * STEP)
    assert letter.dues == tuple((str(day), 66_440) for day in INSTALMENT_DAYS)
    assert "2027年5月6日まで66,440" in printed(correction)
    assert sum(each.amount for each in arrears_of(customer, date(2027, 3, 9))) == 66_440
    for day in INSTALMENT_DAYS:
        pay(standing(), day, 66_440)
    assert (balance_of(customer), waiting_charges()) == (0, [])


def test_a_debit_takes_one_instalment_at_a_time(correct):
    set_up_originator()
    contract = make_contract()
    active_mandate(contract.customer)
    live_months(contract, [9_000])
    pay(standing(), IN_TIME)
    correct(11_000, instalments=3)
    assert "分割の最終回" in pdf_text(pdf_of(standing()))
    first_deadline = contract.invoices.earliest("number").due_on
    assert f"訂正前の額の期限日（{first_deadline:%Y/%m/%d}）" in "".join(pdf_text(pdf_of(standing())).split())

    for day in (date(2027, 2, 26), date(2027, 3, 26), date(2027, 4, 26)):
        batch = debits.request_debits(debit_on=day, today=day.replace(day=20))
        assert batch.items.get().amount == 33_220
        debits.import_results(content=answer(batch.content, "0"), today=FAR_AHEAD)
    assert (balance_of(contract.customer), waiting_charges()) == (0, [])


@pytest.mark.parametrize(
    ("indexes", "granted", "amounts"),
    [
        ((11_000, 20_000), {}, [STEP, None]),
        ((11_000, 20_000), {"forgo": True}, [None, None]),
        ((11_000, 20_000), {"instalments": 2}, [None, None]),
        ((11_000, 19_000), {}, [None, None]),
        ((12_000, 20_000), {}, [STEP, None]),
    ],
)
def test_a_barcode_asks_only_for_what_is_left_to_pay_by_its_day(correct, indexes, granted, amounts):
    Utility.objects.update(slip_company_code="912345")
    billed(2, payment_method="slip")
    effects = correct(*indexes, **granted).effects.order_by("month")
    assert [getattr(barcode_of(each.replacement), "amount", None) for each in effects] == amounts


def test_interest_on_a_refund_is_an_expense_outside_the_tax_that_only_an_approver_reverses(correct):
    customer = billed(paid=False)
    pay(standing(), IN_TIME)
    correction = correct(9_000, interest_percent=Decimal(3))

    interest = 540  # 99,660 × 3% × 66 days ÷ 365
    assert balance_of(customer) == -STEP - interest == -told(correction).refund
    assert "お返しする額100,200円" in printed(correction)
    assert journal(Entry.Kind.INTEREST) == [("支払利息", "売掛金", interest)]
    assert sales_by_tariff(FEBRUARY) == {"okayama-cogen": Sales(2, -STEP, -TAX, 0)}
    entry = Entry.objects.get(kind="interest")
    with acting_as("clerk"), pytest.raises(NeedsApprover):
        reverse(entry=entry, note="誤り", today=TODAY)
    with acting_as("approver"):
        reverse(entry=entry, note="誤り", today=TODAY)
    assert balance_of(customer) == -STEP
    assert ("売掛金", "支払利息", interest) in journal(Entry.Kind.INTEREST)


def test_nothing_but_a_correction_forgoes_or_takes_that_back(correct, client_of):
    customer = billed()
    correct(11_000, forgo=True)
    entry = Entry.objects.get(kind="forgone")

    page = client_of("clerk").post(entry.get_absolute_url(), {"note": "誤り"})
    assert "only by correcting the bill back" in page.content.decode()
    for kind in ("forgone", "interest"):
        with pytest.raises(Refusal, match=r"approved correction|承認された訂正"):
            book(entries=[Entry(customer=customer, kind=kind, amount=1, paid_on=TODAY)], today=TODAY)
    assert customer.entries.count() == 2


@pytest.mark.parametrize("paid", [True, False])
@pytest.mark.parametrize(
    ("index", "more_to_pay", "forgone"),
    [(12_000, STEP, STEP), (10_500, 0, STEP // 2), (10_000, 0, 0), (9_000, -STEP, 0)],
)
def test_a_second_correction_keeps_forgone_only_what_is_still_an_undercharge(
    correct, paid, index, more_to_pay, forgone
):
    customer = billed(paid=paid)
    correct(11_000, forgo=True)
    letter = told(correct(index))

    owed = more_to_pay + (0 if paid else BILL)
    assert balance_of(customer) == sales_by_tariff(FEBRUARY)["okayama-cogen"].total + (0 if paid else BILL) == owed
    assert (letter.to_pay - letter.refund, letter.given_up, letter.set_off) == (owed, forgone, 0)
    assert letter.no_longer_forgone == STEP - forgone


def test_undoing_a_later_increase_refunds_it_and_leaves_what_was_forgone(correct):
    customer = billed()
    correct(11_000, forgo=True)
    correct(12_000)
    pay(standing(), TODAY, STEP)
    correct(11_000)
    assert (balance_of(customer), standing().document.forgone) == (-STEP, STEP)


def test_the_page_shows_what_is_given_up_before_it_is_granted(ask, client_of, settings):
    settings.YAKKAN_TODAY = str(TODAY)
    customer, approver = billed(), client_of("approver")
    url = f"{ask(11_000).get_absolute_url()}approve/"

    assert client_of("clerk").post(url, {"forgo": "on", "confirm": ""}).status_code == 403
    assert "99,660" in approver.post(url, {"forgo": "on"}).content.decode()
    assert Correction.objects.get().state == "proposed"
    assert "Download the letters" in approver.post(url, {"forgo": "on", "confirm": ""}, follow=True).content.decode()
    assert balance_of(customer) == 0
    assert "Undercharge forgone" in approver.get(f"/customers/{customer.pk}/ledger/").content.decode()


def test_the_api_grants_them_for_an_approver_only(ask, staff, settings):
    settings.YAKKAN_TODAY = str(TODAY)
    billed(2)
    address, approver = f"corrections/{ask(11_000, 21_000).pk}/", Caller(staff["approver"])
    body = {"seen": approver.ok("get", address)["seen"], "forgo_before": "2026-12-01", "instalments": 2}

    Caller(staff["clerk"]).faults(403, "post", f"{address}approve/", body)
    assert list(approver.faults(400, "post", f"{address}approve/", body | {"interest_percent": "21"})) == [
        "interest_percent"
    ]
    assert [each["forgone"] for each in approver.ok("post", f"{address}approve/", body)["effects"]] == [STEP, 0]
    assert [due.amount for due in told(Correction.objects.get()).dues] == [49_830, 49_830]


def test_a_letter_nets_late_charges_apart_and_prints_the_same_later(correct):
    customer = billed(paid=False)
    pay(standing(), date(2026, 12, 21))
    correction = correct(9_000)

    before = printed(correction)
    for words in ("検針の誤り", "お詫び", "2026年11月分", "1,158,9551,059,295-99,660-273", "お返しする額99,660円"):
        assert words in before
    Customer.objects.filter(pk=customer.pk).update(name="別の名")
    Utility.objects.update(name="別のガス")
    correct(12_000)
    assert printed(correction) == before


def test_a_letter_says_when_the_refund_went_to_another_bill(correct):
    live_months(make_contract(customer=billed()), [9_000])
    letter = told(correct(9_000))
    assert (letter.refund, letter.to_pay, letter.set_off) == (0, 0, STEP)


def test_a_reason_that_no_letter_could_print_is_refused(staff):
    billed()
    mistake = mistakes.WrongReading(Reading.objects.get().pk, 9_000)
    with pytest.raises(Refusal, match="🙇"):
        services.request_correction(mistake=mistake, reason="誤り🙇", user=staff["clerk"], today=TODAY)


def test_a_cancelled_bill_is_copied_without_its_barcode_and_is_not_mailed(correct, client_of):
    Utility.objects.update(slip_company_code="912345")
    live_months(make_contract(payment_method="slip", max_hourly=6, monthly=(1_000,) * 12, take=9_000), [500], hourly=5)
    correct(1_400)
    old, viewer = Invoice.objects.get(cancelled=True), client_of("viewer")

    copy = pdf_text(b"".join(viewer.get(f"{old.get_absolute_url()}pdf/?copy").streaming_content))
    assert "コンビニエンスストア収納用" in pdf_text(pdf_of(old))
    assert "コンビニエンスストア収納用" not in copy
    assert "取り消されています" in copy
    old.customer.invoices_by_email = True
    with pytest.raises(Refusal, match=r"cancelled|取り消"):
        send_again(invoice=old)


def test_a_month_closes_under_a_running_correction_which_finishes_in_the_next(staff, client_of, monkeypatch):
    monkeypatch.setattr(batches, "CONTRACTS_AT_ONCE", 1)
    monkeypatch.setattr(letters, "LETTERS_A_FILE", 1)
    first, second = make_contract(name="架空一番"), make_contract(name="架空二番")
    set_prices("2026-11")
    read(first, "2026-11", 9_000), read(second, "2026-11", 9_000)
    bill("2026-11")
    last_day, december, viewer = date(2026, 12, 31), Month(2026, 12), client_of("viewer")
    mistake = mistakes.WrongPrices({str(FeedstockFigure.objects.get(fuel="lng").pk): [None, None, 95_680]})
    correction = services.request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=last_day)
    scheduling.run_to_end(name="corrections", today=last_day)
    granted = Concessions(forgo=True)
    services.approve_correction(correction=correction, user=staff["approver"], today=last_day, concessions=granted)
    batches.work_on_next(today=last_day)
    url = f"{correction.get_absolute_url()}letters/"
    assert not viewer.get(url).streaming

    closed = close_month(month=december, today=date(2027, 1, 1))
    scheduling.run_to_end(name="corrections", today=last_day)

    days = [last_day, date(2027, 1, 1)]
    assert [each.replacement.issued_on for each in correction.effects.order_by("customer")] == days
    assert list(Entry.objects.order_by("pk").values_list("booked_on", flat=True)) == days
    assert [each.content["issued_on"] for each in Letter.objects.order_by("customer")] == list(map(str, days))
    assert receivables(december).closing == closed.closing_balance == 2 * BILL
    for query in ({"part": 2}, {"customer": second.customer.number}):
        text = pdf_text(b"".join(viewer.get(url, query).streaming_content))
        assert ("架空一番" in text, "架空二番" in text) == (False, True)
    assert not viewer.get(url, {"part": 3}).streaming
