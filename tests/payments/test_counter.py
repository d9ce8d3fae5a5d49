"""A customer's call. Okayama's usual contract bills 1,158,955 for 9,000 m³. November's bill is due on 10 December."""

from datetime import date
from uuid import uuid4

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from billing.models import Invoice, PendingCharge
from billing.selectors.payment_states import PaymentState, with_payment_state
from billing.services.pdfs import pdf_of
from common.approvals import NeedsApprover
from common.audit import acting_as
from common.errors import Refusal
from common.jobs.scheduling import run_to_end
from common.models import Approval
from contracts.models import Customer
from contracts.services.customers import save_customer
from corrections.services.merging import merge_customers
from operations.selectors import verification
from payments.models import BillPart, IssuedPaper, OneOffCharge
from payments.selectors.ledger import balance_of
from payments.services.ledger import entries as ledger
from payments.services.ledger.one_offs import OneOff, enter_one_off, withdraw_one_off
from payments.services.ledger.papers import issue_certificate, issue_receipt, issue_slip
from settlements.services.life.changes import succeed
from tests.common.clerk import text
from tests.corrections.entering import correct
from tests.payments.books import check_books, pay, still_open, waiting_charges
from tests.support.builders import bill, make_contract, pdf_text, read, set_prices

TODAY, BILL = date(2026, 12, 25), 1_158_955


@pytest.fixture
def november(utility, settings):
    settings.YAKKAN_TODAY = str(TODAY)
    contract = make_contract()
    set_prices("2026-11", "2026-12")
    read(contract, "2026-11", 9_000)
    yield bill("2026-11")[0]
    check_books()


def december(november):
    read(november.contract, "2026-12", 9_000)
    return bill("2026-12")[0]


def one_off(invoice, amount, *, taxed=True, **more):
    asked = OneOff(invoice.customer_id, invoice.contract_id, "開栓作業費", amount, taxed, "依頼", str(uuid4()), **more)
    return enter_one_off(asked=asked, today=TODAY)


def another_customer():
    return save_customer(
        customer=Customer(name="架空承継", kana="ア", postal_code="000-0002", address="架空県見本市2-2")
    )


def words(content):
    return "".join(pdf_text(content).split())


def test_the_page_and_the_lists_say_what_is_paid_and_overdue(november, client_of):
    def state(invoice, on=TODAY):
        return with_payment_state(Invoice.objects.all(), on).get(pk=invoice.pk).payment_state

    def by_state():
        up, down = (client.get(reverse("invoices"), {"sort": sort}).context["page"].rows for sort in ("10", "-10"))
        assert up == down[::-1]
        return up

    customer, client, later = november.customer, client_of("clerk"), december(november)
    pay(november, date(2026, 12, 1), 158_955)
    ledger.reverse(entry=pay(november, date(2026, 12, 22), 7), note="誤入力", today=TODAY)
    assert (state(november, date(2026, 12, 10)), state(november)) == (PaymentState.PART_PAID, PaymentState.OVERDUE)
    assert state(later) == PaymentState.UNPAID
    assert by_state() == [november, later]

    page = client.get(customer.get_absolute_url())
    figures = "Balance¥2,158,955Overdue¥1,000,000Lastpayment¥158,9552026/12/01"
    assert figures in "".join(strip_tags(text(page)).split())
    timeline = client.get(reverse("customer-timeline", args=[customer.pk]), {"latest": ""}).context["table"]
    events = [(each.day.day, each.amount, str(each.state or "")) for each in timeline.rows]
    assert events == [(25, 7, ""), (22, -7, "Reversed"), (20, BILL, "Unpaid"), (1, -158_955, ""), (20, BILL, "Overdue")]
    for wanted, found in {"overdue": [november], "open": [later, november], "paid": []}.items():
        assert client.get(reverse("invoices"), {"payment": wanted}).context["page"].rows == found

    part = BillPart.objects.create(invoice=later, due_on=date(2026, 12, 24), amount=1, later=BILL - 1)
    assert state(later) == PaymentState.OVERDUE
    assert client.get(reverse("invoices"), {"payment": "overdue"}).context["page"].rows == [later, november]
    part.delete()
    pay(november, date(2026, 12, 2), 1_000_000)
    assert by_state() == [later, november]
    ledger.write_off(customer=customer, amount=1, invoice_ids=[], note="端数", today=TODAY)
    assert (state(later), by_state()) == (PaymentState.PART_PAID, [later, november])
    ledger.write_off(customer=customer, amount=BILL - 1, invoice_ids=[], note="破産", today=TODAY)
    assert (state(november), state(later)) == (PaymentState.PAID, PaymentState.WRITTEN_OFF)
    assert by_state() == [later, november]
    assert client.get(reverse("invoices"), {"payment": "paid"}).context["page"].rows == [november]


def test_statement_receipt_certificate_and_slip(november, utility, client_of):
    customer, client = november.customer, client_of("clerk")
    utility.slip_company_code = "912345"
    utility.save()
    first, wrong = pay(november, date(2026, 12, 1), 1_000_000), pay(november, date(2026, 12, 2), 4_321)
    ledger.reverse(entry=wrong, note="内部のメモ", today=TODAY)

    url = reverse("account-statement", args=[customer.pk])
    assert "before the first" in text(client.post(url, {"since": "2026-12-02", "until": "2026-12-01"}))
    statement = words(client.post(url, {"since": "2026-12-01", "until": "2026-12-25"}).getvalue())
    for expected in ("前日までの残高1,158,955", "現在の残高158,955円", "ご入金（銀行振込）の取消4,321158,955"):
        assert expected in statement
    assert "内部のメモ" not in statement

    original = words(client.post(reverse("official-receipt", args=[first.pk])).getvalue())
    assert "領収金額1,000,000円" in original
    assert "収入印紙" in original
    assert "再発行" not in original
    with pytest.raises(Refusal, match=r"取消済み|reversed"):
        issue_receipt(entry=wrong, today=TODAY)
    year = {"customer": customer, "since": date(2026, 1, 1), "today": TODAY}
    assert "お支払額の合計1,000,000円" in words(issue_certificate(until=TODAY, **year).content)
    with pytest.raises(Refusal):
        issue_certificate(until=date(2026, 11, 30), **year)

    december(november)
    slip = words(issue_slip(customer=customer, pay_by=date(2027, 1, 8), today=TODAY, only_overdue=True).content)
    # The first reissue of November's slip; then its last day, the stamp and the amount.
    assert f"{november.reference}1270108-1-158955-" in slip
    everything = words(issue_slip(customer=customer, pay_by=TODAY, today=TODAY).content)
    assert "1,317,910円" in everything
    assert "コンビニ" not in everything

    merge_customers(duplicate=customer, survivor=another_customer(), today=TODAY)
    first.refresh_from_db()
    assert "領収書（再発行）" in words(issue_receipt(entry=first, today=TODAY).content)
    assert list(IssuedPaper.objects.order_by("pk").values_list("copy", flat=True)) == [1, 1, 1, 2, 2]


def test_a_charge_joins_the_next_bill_in_its_tax_class_and_is_withdrawn_after_a_correction(november, staff):
    work, _damages, mistake = one_off(november, 3_300), one_off(november, 5_000, taxed=False), one_off(november, 99)
    with acting_as("clerk"):
        withdraw_one_off(one_off=mistake, reason="誤り", today=TODAY)
    carrying = december(november)
    # (1,158,955 + 3,300) × 10 / 110 = 105,659.5
    assert (carrying.total, carrying.tax, carrying.document.untaxed) == (BILL + 8_300, 105_659, 5_000)
    assert "開栓作業費（不課税）" in words(pdf_of(carrying))

    correct(staff, f"customers/{november.customer_id}/", name="架空工業合同会社")
    corrected = Invoice.objects.bills().get(period=carrying.period)
    assert corrected != carrying
    with acting_as("clerk"), pytest.raises(NeedsApprover):
        withdraw_one_off(one_off=work, reason="誤り", today=date(2027, 2, 5))
    withdraw_one_off(one_off=work, reason="誤り", today=date(2027, 2, 5))
    note = Invoice.objects.latest("number")
    assert (note.total, note.tax, note.reduces, still_open(corrected)) == (-3_300, -300, corrected, BILL + 5_000)
    with pytest.raises(Refusal):
        withdraw_one_off(one_off=work, reason="二度目", today=TODAY)
    assert list(verification.faults()) == []


def test_a_charge_stays_with_its_customer_when_the_contract_changes_hands(november, staff):
    contract, first, heir = november.contract, november.customer, another_customer()
    billed = one_off(november, 1_100)
    december(november)
    correct(staff, f"contracts/{contract.pk}/", customer=heir.pk)
    assert (balance_of(first), balance_of(heir)) == (1_100, 2 * BILL)
    withdraw_one_off(one_off=billed, reason="別のお客さま", today=date(2027, 2, 5))
    assert balance_of(first) == 0

    contract.refresh_from_db()
    one_off(heir.invoices.bills().first(), 2_200)
    succeed(contract=contract, successor=first, effective_on=TODAY, reason="譲渡", today=TODAY)
    run_to_end(name="unbilled-charges", today=date(2027, 2, 5))
    assert (balance_of(first), balance_of(heir), waiting_charges()) == (0, 2 * BILL + 2_200, [])
    assert list(verification.faults()) == []


def test_a_credit_waits_for_an_approver_is_bounded_by_its_invoice_and_can_be_withdrawn(november, client_of):
    clerk, url = client_of("clerk"), reverse("one-off-credit-new", args=[november.customer_id])
    form = {"contract": november.contract_id, "item": "お詫び", "amount": "1100", "tax": "standard", "reason": "遅れ"}
    form["token"] = str(uuid4())
    assert "reduces" in clerk.post(url, form).context["form"].errors
    form["reduces"] = november.pk
    assert "At most ¥1,158,955" in text(clerk.post(url, form | {"amount": BILL + 1}))
    seen = clerk.post(url, form).context["form"].needs_approver.preview.seen
    clerk.post(url, form | {"previewed": seen})
    approval = Approval.objects.get()
    assert (approval.gives_up, PendingCharge.objects.count()) == (1_100, 0)

    approver = client_of("approver")
    assert approver.post(url, form).status_code == 302
    assert "already been booked" in text(approver.post(url, form))
    note, credit = Invoice.objects.latest("number"), OneOffCharge.objects.get()
    assert (note.kind, note.tax, note.reduces, still_open(november)) == ("credit", -100, november, BILL - 1_100)
    with pytest.raises(Refusal, match="1,157,855"):
        one_off(november, -BILL, reduces_id=november.pk)

    approver.post(credit.get_absolute_url(), {"note": "誤り"})
    assert balance_of(november.customer) == BILL
    assert "Other charges" in text(approver.get(credit.get_absolute_url()))
    assert list(verification.faults()) == []
