"""November's Okayama bill is 262,015 + 99.66 × 9,000 = 1,158,955 (105,359 tax), due on 10 December."""

from datetime import date

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from common.dated import Span
from common.errors import Refusal
from common.jobs import scheduling
from common.models import AuditEntry
from contracts.models import Customer
from corrections.services import corrections, mistakes
from corrections.services.corrections import request_correction
from corrections.services.merging import merge_customers
from corrections.services.mistakes import WrongFacts
from metering.models import Reading
from payments.models import ClosedMonth, DebitBatch, Entry
from payments.selectors.collectors import Collectors
from payments.selectors.ledger import balance_of
from payments.selectors.reminders import positions, standings
from payments.services.banks import debits, mandates
from tariffs.months import Month
from tests.corrections.entering import approve_latest, correct
from tests.payments.bank import active_mandate, answer, apply_for, notice, set_up_originator, transfer
from tests.payments.books import FAR_AHEAD, check_books, pay, still_open, waiting_charges
from tests.settlements.stories import end_on, live_months, terms
from tests.support.builders import make_contract, pdf_text, sign_in
from tests.support.racing import at_once

TODAY, DUE, LATE = date(2026, 11, 24), date(2026, 12, 10), date(2026, 12, 21)
BILL = 1_158_955


@pytest.fixture(autouse=True)
def books_hold(utility):
    set_up_originator()
    yield
    check_books()


def billed(months=1, **options):
    contract = make_contract(**options)
    active_mandate(contract.customer)
    live_months(contract, [9_000] * months)
    return contract.invoices.earliest("number")


def request(day=DUE):
    return debits.request_debits(debit_on=day, today=TODAY)


def result(batch, codes):
    return debits.import_results(content=answer(batch.content, codes), today=FAR_AHEAD)


def waiting():
    (row,) = debits.waiting_by_collector(Collectors(), FAR_AHEAD)
    assert row.invoices == debits.unrequested(FAR_AHEAD).filter(has_mandate=True).count()
    return row.invoices, row.yen


def overdue():
    """What may be asked for, and what is at the bank."""
    light, full = ([(each.amount, each.at_the_bank) for each in read(FAR_AHEAD)] for read in (positions, standings))
    assert light == full
    return light


def new_code(batch):
    return batch.content.splitlines()[1][90:91]


def test_the_payment_method_follows_the_mandate():
    customer = make_contract(payment_method="slip").customer
    first, methods = apply_for(customer), [Customer.objects.get().payment_method]
    with pytest.raises(Refusal, match="already waiting"):
        apply_for(customer)
    mandates.activate(mandate=first)
    second = active_mandate(customer)
    mandates.end(mandate=first)
    methods.append(Customer.objects.get().payment_method)
    mandates.end(mandate=second)

    assert [*methods, Customer.objects.get().payment_method] == ["slip", "debit", "slip"]
    with pytest.raises(Refusal, match="has ended"):
        mandates.activate(mandate=first)


def test_only_clerks_and_administrators_see_an_account_number(client_of):
    url = billed().customer.get_absolute_url()

    seeing = {
        role for role in ("viewer", "sales", "clerk", "approver", "admin") if "7654321" in client_of(role).get(url).text
    }

    assert seeing == {"clerk", "admin"}
    assert "'7654321'" not in str(list(AuditEntry.objects.values_list("changes")))


def test_a_request_takes_a_customers_debit_invoices_less_credit_in_one_record():
    contract = make_contract()
    live_months(contract, [9_000])
    active_mandate(contract.customer)
    live_months(contract, [9_000, 9_000])
    november, december, january = contract.invoices.order_by("number")
    pay(december, TODAY, 955, invoice_ids=[december.pk])

    batch = request(date(2027, 2, 9))

    assert result(batch, "0") == (1, 0, 0)
    assert result(batch, "0") == (0, 0, 1)
    assert list(Entry.objects.filter(method="debit").order_by("pk").values_list("amount", "invoice_ids")) == [
        (1_158_000, [december.pk]),
        (BILL, [january.pk]),
    ]
    assert (still_open(november), balance_of(contract.customer)) == (BILL, BILL)


@pytest.mark.parametrize("day", [TODAY, date(2026, 12, 12), date(2026, 12, 31), date(2027, 1, 11), date(2027, 6, 1)])
def test_a_debit_needs_a_banking_day_in_the_near_future(day):
    with pytest.raises(Refusal) as refusal:
        request(day)
    assert refusal.value.field == "debit_on"


def test_two_clerks_cannot_request_or_book_an_invoice_twice(transactional_db):
    billed()

    outcomes = at_once(request, lambda: request(LATE))
    batch = DebitBatch.objects.get()

    assert sum(isinstance(each, Refusal) for each in outcomes) == 1
    assert sorted(at_once(lambda: result(batch, "0"), lambda: result(batch, "0"))) == [(0, 0, 1), (1, 0, 0)]


def test_a_withdrawn_request_frees_its_invoices_and_takes_no_result():
    billed()
    debits.withdraw(batch=(withdrawn := request()))
    again = request(LATE)

    with pytest.raises(Refusal, match="Record 2: No request"):
        result(withdrawn, "0")
    result(again, "0")
    with pytest.raises(Refusal, match="has been answered"):
        debits.withdraw(batch=again)
    assert new_code(again) == b"1"


def test_the_new_code_says_first_then_nothing_then_changed():
    customer = billed().customer
    result(first := request(), "1")
    result(second := request(LATE), "2")
    active_mandate(customer, account_number="1111111")

    assert [new_code(each) for each in (first, second, request(date(2026, 12, 22)))] == [b"1", b"0", b"2"]


def test_a_result_that_differs_from_the_request_books_nothing():
    billed(), billed()
    batch = request()
    header, first, second, trailer, end = batch.content.splitlines()
    more = [header, first, second.replace(b"1158955", b"1158956"), trailer.replace(b"2317910", b"2317911"), end]

    for content, today, cause in (
        (answer(b"\n".join(more), "00"), DUE, "Record 3: The amount is ¥1,158,956"),
        (answer(batch.content, "00"), TODAY, "in the future"),
        (batch.content, DUE, "request file"),
    ):
        with pytest.raises(Refusal, match=cause):
            debits.import_results(content=content, today=today)
    assert not Entry.objects.exists()
    assert result(batch, "01") == (1, 1, 0)
    with pytest.raises(Refusal, match="Record 3: Another result"):
        result(batch, "00")


# 1,053,596 × 11 days × 0.0274% = 3,175
@pytest.mark.parametrize(("earlier", "charges"), [("", []), ("8", []), ("1", [3_175])])
def test_a_late_debit_costs_interest_only_after_a_failure_on_the_customers_side(earlier, charges):
    billed()
    if earlier:
        result(request(), earlier)
        assert debits.failed_debits().count() == 1
    batch = request(LATE)
    assert not debits.failed_debits().exists()

    result(batch, "0")

    assert waiting_charges() == charges


def test_a_debit_of_an_invoice_paid_meanwhile_leaves_credit_in_the_first_open_month():
    invoice, batch = billed(), request()
    pay(invoice, TODAY)
    ClosedMonth.objects.create(month=Month.parse("2026-12"), closed_on=FAR_AHEAD, closing_balance=0)

    result(batch, "0")

    entry = Entry.objects.get(method="debit")
    assert (entry.paid_on, entry.booked_on, entry.unapplied) == (DUE, date(2027, 1, 1), BILL)


@pytest.mark.parametrize(("code", "balance", "failed"), [("0", -9_966, 0), ("1", BILL - 9_966, 1)])
def test_an_invoice_corrected_while_at_the_bank_is_not_requested_again(staff, code, balance, failed):
    invoice, batch = billed(), request()
    mistake = mistakes.WrongReading(Reading.objects.get().pk, 9_900)
    correction = corrections.request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=TODAY)
    scheduling.run_to_end(name="corrections", today=TODAY)
    correction.refresh_from_db()
    corrections.approve_correction(correction=correction, user=staff["approver"], today=TODAY)
    scheduling.run_to_end(name="corrections", today=TODAY)

    with pytest.raises(Refusal, match="No invoice is waiting"):
        request(LATE)
    assert (waiting(), overdue()) == ((0, 0), [(0, BILL - 9_966)])
    result(batch, code)

    assert (balance_of(invoice.customer), debits.failed_debits().count()) == (balance, failed)
    assert (waiting(), overdue()) == (((1, balance), [(balance, 0)]) if failed else ((0, 0), []))
    if failed:
        again = request(LATE)
        assert not debits.failed_debits().exists()
        result(again, "2")
        assert debits.failed_debits().get().batch == again


def test_days_at_the_bank_that_are_billed_again_under_the_right_contract_are_not_requested_again(staff):
    wrong, batch = billed().contract, request()
    correct(staff, f"contracts/{wrong.pk}/", voided=True)
    right = make_contract(site=wrong.supply_point)
    correct(staff, f"contracts/{right.pk}/", take_over_readings=True)

    assert (still_open(right.invoices.get()), waiting()) == (BILL, (0, 0))
    with pytest.raises(Refusal, match="No invoice is waiting"):
        request(LATE)
    result(batch, "1")

    assert (waiting(), debits.failed_debits().get().batch) == ((1, BILL), batch)


def test_both_halves_of_a_bill_that_is_divided_while_at_the_bank_wait_for_its_result(staff):
    old = billed().contract
    new = end_on(old, date(2026, 11, 10), new=("okayama-cogen", "standard"), quantities=terms("2026-12")).successor
    live_months(new, [8_000])
    batch = debits.request_debits(debit_on=date(2027, 1, 8), today=date(2026, 12, 21))
    changes = [
        {"record": f"contracts/{new.pk}/", "set": {"starts_on": "2026-11-21"}},
        {"record": f"contracts/{old.pk}/", "set": {"ends_on": "2026-11-20", "final_index": [13_000]}},
    ]
    request_correction(mistake=WrongFacts(changes), reason="誤り", user=staff["clerk"], today=date(2027, 2, 5))
    approve_latest(staff)

    assert waiting() == (0, 0)
    result(batch, "1")
    # 262,015 + 3,000 × 99.66, and for a first period of 20 days ⌊262,015 × 20 ÷ 30⌋ + 5,000 × 99.66
    assert waiting() == (3, BILL + 560_995 + 672_976)


def test_a_bill_for_debit_is_shown_as_left_out_though_there_never_was_a_mandate(client_of):
    contract = make_contract(payment_method="debit")
    live_months(contract, [9_000])
    contract.customer.rewrite({"payment_method": [Span("transfer", date.max)]})

    assert "1,158,955" in client_of("clerk").get(reverse("debit-new"), {"left_out": ""}).text


def test_the_pages_follow_a_debt_through_failures_a_withdrawal_and_a_merge(client_of, monkeypatch):
    monkeypatch.setattr("contracts.selectors.answers.LARGE_FROM", 0)
    failing, paying, clerk = billed().customer, billed().customer, client_of("clerk")
    assert waiting() == (2, 2 * BILL)
    first = request()
    result(first, "10")
    assert (waiting(), debits.failed_debits().get().mandate.customer) == ((1, BILL), failing)
    debits.withdraw(batch=request(LATE))
    assert (waiting(), debits.failed_debits().get().batch) == ((1, BILL), first)
    rows = clerk.get(reverse("debits")).context["page"].rows
    assert [(each.count, each.total, each.debited) for each in rows] == [(1, BILL, 0), (2, 2 * BILL, BILL)]

    def left_out():
        return clerk.get(reverse("debit-new"), {"left_out": ""}).text

    assert not left_out()
    mandates.end(mandate=failing.mandates.get())
    assert waiting() == (0, 0)
    assert "1,158,955" in left_out()

    merge_customers(duplicate=failing, survivor=paying, today=FAR_AHEAD)
    assert (left_out(), waiting(), debits.failed_debits().get().batch) == ("", (1, BILL), first)
    result(request(date(2026, 12, 22)), "0")
    assert not debits.failed_debits().exists()


def test_a_failed_debit_paid_late_puts_interest_on_the_next_invoice(staff, live_server, page, settings, tmp_path):
    def click(role, name):
        page.get_by_role(role, name=name, exact=True).click()

    def upload(content):
        (path := tmp_path / "bank.txt").write_bytes(content)
        page.set_input_files("[type=file]", path)
        click("button", "Import the file")

    contract, settings.YAKKAN_TODAY = make_contract(), "2026-11-24"
    page.on("dialog", lambda dialog: dialog.accept())
    sign_in(page, live_server, "clerk")
    page.goto(live_server.url + contract.customer.get_absolute_url())
    click("link", "New mandate")
    for name, value in {
        "bank_code": "９９９９",
        "branch_code": "001",
        "account_number": "123",
        "holder": "架空",
    }.items():
        page.fill(f"[name={name}]", value)
    click("button", "Save")
    expect(page.get_by_text("not: 架 空")).to_be_visible()
    page.fill("[name=holder]", "かくうこうぎょう")
    click("button", "Save")
    click("button", "Activate the mandate")
    expect(page.get_by_role("row", name="ｶｸｳｺｳｷﾞﾖｳ Active")).to_contain_text("0000123")
    live_months(contract, [9_000])

    click("link", "Direct debit")
    click("link", "Make a request file")
    page.get_by_label("Debit date").fill("2026-12-10")
    click("button", "Make the file")
    with page.expect_download() as download:
        click("link", "Download the request file")
    sent = download.value.path().read_bytes()
    assert sent.splitlines()[1][80:90] == b"0001158955"

    settings.YAKKAN_TODAY = "2026-12-22"
    click("link", "Import a result file")
    upload(sent)
    expect(page.get_by_text("This is a request file")).to_be_visible()
    upload(answer(sent, "1"))
    click("link", "Home")
    page.get_by_role("link", name="Failed debits").click()
    expect(page.get_by_role("row", name="¥1,158,955")).to_contain_text("Insufficient funds")

    click("link", "Incoming transfers")
    click("link", "Import transfers")
    upload(notice(transfer(BILL, "ﾐﾎﾝ ﾀﾛｳ", on=LATE)))
    click("link", "ﾐﾎﾝ ﾀﾛｳ")
    page.get_by_label("The amount fits").check()
    click("button", "Book the transfer")
    click("link", "Home")
    expect(page.get_by_role("link", name="Overdue invoices")).to_have_count(0)
    expect(page.get_by_role("link", name="Failed debits")).to_have_count(0)

    live_months(contract, [9_000, 9_000])  # December was read before the payment, so January carries the interest.
    page.goto(live_server.url + contract.invoices.latest("number").get_absolute_url())
    with page.expect_download() as download:
        click("link", "Download the PDF")
    # (1,158,955 − 105,359) × 11 days × 0.0274% = 3,175.5
    text = pdf_text(download.value.path().read_bytes())
    for printed in ("延滞利息", "3,175", "1,162,130円"):
        assert printed in text


def test_pages_point_to_a_debit_that_is_not_yet_requested_or_not_yet_answered(client_of, settings):
    settings.YAKKAN_TODAY, approver = "2027-01-05", client_of("approver")

    def said():
        pages = client_of("clerk").get("/").text + approver.get("/month-end/?month=2026-12").text
        return "waiting for a debit request" in pages, "not booked yet" in pages

    billed()
    assert said() == (True, False)
    batch = request()
    assert said() == (False, True)
    result(batch, "0")
    assert said() == (False, False)
