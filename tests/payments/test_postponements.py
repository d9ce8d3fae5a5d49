"""November's Okayama bill is 1,158,955 (1,053,596 before tax), due on 10 December. Late, it costs 0.0274% a day."""

import re
from datetime import date

import pytest

from billing.documents.slips import barcode_of
from billing.models import Invoice
from billing.services.pdfs import pdf_of
from common.audit import acting_as
from common.errors import Refusal
from common.models import AuditEntry
from contracts.models import Utility
from corrections.services import corrections, mistakes
from metering.models import Reading
from operations.selectors import verification
from payments.documents.reminders import reminder_letter
from payments.models import BillPart, Postponement
from payments.selectors.ledger import ageing_totals, arrears_of, overdue_items
from payments.services.banks import debits
from payments.services.ledger.cut_offs import record_cut_off
from payments.services.ledger.entries import reverse
from payments.services.ledger.postponements import postpone, withdraw_postponement
from tariffs.months import Month
from tests.payments.bank import active_mandate, set_up_originator
from tests.payments.books import check_books, pay, waiting_charges
from tests.settlements.stories import approve, live_months, settle
from tests.support.builders import bill, draft, issue, make_contract, pdf_text, read, set_prices

TODAY, DUE = date(2026, 11, 25), date(2026, 12, 10)
# 10 January is a Sunday, and the 11th a holiday.
PUT_OFF = date(2027, 1, 12)
PAID_ON = date(2027, 1, 8)
BILL, INTEREST = 1_158_955, 8_371


@pytest.fixture(autouse=True)
def books_hold(utility):
    yield
    check_books()
    assert list(verification.faults()) == []


@pytest.fixture
def put_off(staff):
    def decide(**fields):
        usual = {"postal_prefixes": "000", "due_from": DUE, "due_to": date(2027, 1, 31), "months": 1}
        postponement = Postponement(reason="台風", **usual | fields)
        postpone(postponement=postponement, user=staff["approver"], today=TODAY)
        return postponement

    return decide


def november(*contracts):
    set_prices("2026-11", "2026-12")
    for contract in contracts or [make_contract()]:
        read(contract, "2026-11", 9_000)
    return bill("2026-11")


def correct(staff, mistake):
    asked = corrections.request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=TODAY)
    corrections.approve_correction(correction=asked, user=staff["approver"], today=TODAY)
    return Invoice.objects.bills().get()


def test_only_the_chosen_customers_issued_and_coming_bills_move(put_off):
    struck, other = make_contract(postal_code="701-1101"), make_contract(postal_code="701-1201")
    bills = november(struck, other)
    put_off(postal_prefixes="７０１１１")
    read(struck, "2026-12", 9_000), read(other, "2026-12", 9_000)
    coming = bill("2026-12")

    assert [each.due_on for each in coming] == [date(2027, 2, 12), PUT_OFF]
    assert "延長後" in pdf_text(pdf_of(coming[0]))
    assert "2026年12月10日" in pdf_text(pdf_of(bills[0]))
    for each in bills:
        pay(each, PAID_ON)
    assert (waiting_charges(), other.pending_charges.count()) == ([INTEREST], 1)


def test_nothing_is_overdue_until_the_later_day(put_off):
    [invoice] = november()
    receipt = pay(invoice, TODAY)
    put_off()
    reverse(entry=receipt, note="誤り", today=TODAY)
    customer, site = invoice.customer, invoice.contract.supply_point

    assert (overdue_items(PUT_OFF).count(), ageing_totals(PUT_OFF)["not_due"]) == (0, BILL)
    with pytest.raises(Refusal):
        reminder_letter(customer, PUT_OFF)
    with pytest.raises(Refusal):
        record_cut_off(customer=customer, supply_point=site, cut_on=PUT_OFF, note="", today=PUT_OFF)
    assert [(each.due_on, each.amount) for each in arrears_of(customer, date(2027, 1, 13))] == [(PUT_OFF, BILL)]
    pay(invoice, date(2027, 1, 23))
    assert waiting_charges() == [3_175]  # For 11 days.


def test_the_early_price_holds_until_the_later_day(put_off):
    live_months(make_contract("bushu-industrial", "type1"), [9_000])
    invoice = Invoice.objects.get()
    pay(invoice, PAID_ON)
    assert waiting_charges() == [invoice.late_total - invoice.total]
    put_off(due_from=None, due_to=None, first_month=invoice.month, last_month=invoice.month, months=0, until=PAID_ON)
    assert waiting_charges() == []


def test_withdrawing_brings_back_the_printed_deadline(put_off):
    [invoice] = november()
    first, second = put_off(), put_off(months=0, days=7)
    assert BillPart.objects.get().due_on == date(2027, 1, 19)
    pay(invoice, PAID_ON)

    withdraw_postponement(postponement=second, today=PAID_ON)
    assert waiting_charges() == []
    withdraw_postponement(postponement=first, today=PAID_ON)
    assert waiting_charges() == [INTEREST]
    with pytest.raises(Refusal):
        withdraw_postponement(postponement=first, today=PAID_ON)


def test_a_draft_made_before_it_is_not_issued_with_the_old_deadline(put_off):
    set_prices("2026-11")
    read(make_contract(), "2026-11", 9_000)
    run = draft("2026-11")
    put_off()
    with pytest.raises(Refusal):
        issue(run)
    assert [each.due_on for each in bill("2026-11")] == [PUT_OFF]


@pytest.mark.parametrize("is_issued", [True, False])
def test_a_debit_waits_for_the_later_term(put_off, is_issued):
    set_up_originator()
    contract = make_contract()
    active_mandate(contract.customer)
    for step in (lambda: november(contract), put_off)[:: 1 if is_issued else -1]:
        step()
    with pytest.raises(Refusal):
        debits.request_debits(debit_on=date(2026, 11, 27), today=TODAY)
    assert debits.request_debits(debit_on=date(2026, 12, 28), today=TODAY).items.get().amount == BILL


def test_a_correction_keeps_the_later_deadline_and_prints_it_in_the_barcode(put_off, staff):
    Utility.objects.update(slip_company_code="912345")
    [invoice] = november(make_contract(payment_method="slip"))
    pay(invoice, TODAY, 1_000_000)
    put_off(due_to=DUE)

    assert barcode_of(correct(staff, mistakes.Reissue(invoice.pk))).due_on == PUT_OFF
    raised = correct(staff, mistakes.WrongReading(Reading.objects.get().pk, 11_000))
    assert raised.document.terms == ((BILL, PUT_OFF), (99_660, PUT_OFF))
    pay(raised, PAID_ON, 258_615)
    assert waiting_charges() == []


def test_each_part_of_a_raised_bill_moves_by_its_own_day(put_off, staff):
    november()
    raised = correct(staff, mistakes.WrongReading(Reading.objects.get().pk, 11_000))
    put_off()
    overdue = arrears_of(raised.customer, date(2027, 2, 1))
    assert [(each.due_on, each.amount) for each in overdue] == [(PUT_OFF, BILL), (date(2027, 1, 25), 99_660)]


def test_it_goes_with_a_duplicate_to_the_customer_who_stays(put_off, staff):
    duplicate, stays = (each.customer for each in november(make_contract(), make_contract(postal_code="701-1101")))
    put_off()
    mistake = mistakes.WrongFacts([{"record": f"customers/{duplicate.pk}/", "set": {"merged_into": stays.pk}}])
    asked = corrections.request_correction(mistake=mistake, reason="重複", user=staff["clerk"], today=TODAY)
    corrections.approve_correction(correction=asked, user=staff["approver"], today=TODAY)
    assert [each.due_on for each in arrears_of(stays, date(2027, 2, 1))] == [PUT_OFF] * 2


def test_a_settlement_issued_meanwhile_prints_the_later_deadline(put_off, staff):
    contract = make_contract()
    live_months(contract, [5_000] * 12)
    today, until = date(2027, 11, 2), date(2028, 3, 31)
    put_off(due_from=today, due_to=until, months=None, until=until)
    approve(settle(today), staff["approver"], today)
    assert Invoice.objects.get(kind="settlement").due_on == until


def test_verify_notices_a_deadline_that_no_postponement_gives(put_off):
    november()
    put_off()
    BillPart.objects.update(due_on=date(2027, 3, 1))
    assert any("not what the postponements give" in fault for fault in verification.faults())
    BillPart.objects.update(due_on=PUT_OFF)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"postal_prefixes": ""}, "customer_numbers"),
        ({"customer_numbers": "nobody"}, "customer_numbers"),
        ({"postal_prefixes": "999"}, "postal_prefixes"),
        ({"postal_prefixes": "岡山"}, "postal_prefixes"),
        ({"due_to": None}, "due_to"),
        ({"due_from": None, "due_to": None}, "due_from"),
        ({"first_month": Month(2026, 12), "last_month": Month(2026, 11)}, "last_month"),
        ({"until": PUT_OFF}, "months"),
        ({"months": 25}, "months"),
        ({"months": None, "until": DUE}, "until"),
    ],
)
def test_bad_input_is_refused_at_its_field(put_off, fields, field):
    make_contract()
    with pytest.raises(Refusal) as refusal:
        put_off(**fields)
    assert (refusal.value.field, Postponement.objects.count()) == (field, 0)


def test_a_clerk_can_neither_put_off_nor_withdraw(put_off):
    make_contract()
    with acting_as("clerk"), pytest.raises(Refusal):
        put_off()
    postponement = put_off()
    with acting_as("clerk"), pytest.raises(Refusal):
        withdraw_postponement(postponement=postponement, today=TODAY)


def test_the_page_previews_names_and_yen_and_saves_once(client_of):
    [invoice] = november()
    pay(invoice, PAID_ON)
    approver, url = client_of("approver"), "/receivables/postponements/new/"
    data = {"customer_numbers": invoice.customer.number, "first_month": "2026-11", "last_month": "2026-12"}
    data |= {"months": "1", "reason": "台風"}

    preview = approver.post(url, data).content.decode()
    assert invoice.customer.name in preview
    assert "8,371" in preview
    data["confirm"] = re.search(r'name="confirm" value="(\w+)"', preview)[1]
    approver.post(url, data | {"months": "2"})
    assert (Postponement.objects.count(), waiting_charges()) == (0, [INTEREST])
    for _twice in range(2):
        approver.post(url, data, follow=True)

    postponement = Postponement.objects.get()
    assert waiting_charges() == []
    assert AuditEntry.objects.filter(actor="approver", table="payments_postponement").count() == 1
    assert "has been put off to" in approver.get(invoice.get_absolute_url()).content.decode()
    assert "8,371" in approver.get(f"{postponement.get_absolute_url()}withdraw/").content.decode()
    approver.post(f"{postponement.get_absolute_url()}withdraw/")
    assert waiting_charges() == [INTEREST]
