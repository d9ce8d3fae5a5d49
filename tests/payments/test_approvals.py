"""What a clerk may not give up in the ledger. November's bill is 1,158,955, with 105,359 of tax, due on 10 December."""

from datetime import date
from io import BytesIO

import pytest
from django.urls import reverse

from common.approvals import NeedsApprover
from common.audit import acting_as
from common.imports.importing import IMPORTERS, run_import
from common.models import Approval
from payments.models import BankRecord, Entry
from payments.selectors.ledger import balance_of
from payments.services.accounts import month_end
from payments.services.banks import transfers
from payments.services.ledger import entries as ledger
from payments.services.ledger.entries import book
from tariffs.months import Month
from tests.api.caller import Caller
from tests.common.clerk import submit, text
from tests.common.import_files import as_csv
from tests.payments.bank import notice, transfer
from tests.payments.books import check_books, pay, waiting_charges
from tests.settlements.stories import live_months
from tests.support.builders import make_contract

TODAY, BILL = date(2026, 12, 25), 1_158_955


@pytest.fixture
def customer(utility, settings):
    settings.YAKKAN_TODAY = str(TODAY)
    live_months(contract := make_contract(), [9_000])
    yield contract.customer
    check_books()


@pytest.fixture
def clerk(staff):
    return Caller(staff["clerk"])


def receipt(customer, amount, **more):
    return {"customer": customer.pk, "amount": amount, "paid_on": "2026-12-01", "method": "transfer"} | more


def waits(response):
    assert response.status_code == 202, response.json()
    return response.json()["approval"]


def approve(staff, asked):
    Caller(staff["approver"]).ok("post", f"approvals/{asked['id']}/approve/", {"seen": asked["seen"]})


def opening_debt(customer):
    entry = Entry(customer=customer, kind="opening", amount=-500_000, paid_on=date(2026, 11, 9))
    return book(entries=[entry], today=TODAY)[0]


def refund(customer):
    return ledger.refund(customer=customer, amount=100_000, method="transfer", paid_on=TODAY, note="x", today=TODAY)


def overpaid_and_refunded(customer):
    pay(customer.invoices.get(), date(2026, 12, 1), BILL + 100_000)
    return refund(customer)


def write_off(customer):
    return ledger.write_off(customer=customer, amount=955, invoice_ids=[], note="x", today=TODAY)


@pytest.mark.parametrize(
    ("make", "before", "after"),
    [(opening_debt, BILL + 500_000, BILL), (overpaid_and_refunded, 0, -100_000), (write_off, BILL - 955, BILL)],
)
def test_reversing_a_debt_or_an_approvers_entry_waits(customer, clerk, staff, make, before, after):
    asked = waits(clerk.send("post", f"entries/{make(customer).pk}/reverse/", {"note": "x"}))

    assert (asked["gives_up"], balance_of(customer)) == (before - after, before)
    approve(staff, asked)
    assert balance_of(customer) == after


def test_the_entrys_page_shows_the_amount_before_it_asks(customer, client_of):
    shown = submit(client_of("clerk").get(opening_debt(customer).get_absolute_url()), note="Twice")
    assert ("gives up ¥500,000" in text(shown), Approval.objects.count()) == (True, 0)

    submit(shown)

    assert (Approval.objects.get().reason, balance_of(customer)) == ("Twice", BILL + 500_000)


def test_a_clerk_books_a_usual_fee_and_reverses_the_receipt(customer, clerk):
    entry = clerk.ok("post", "receipts/", receipt(customer, BILL - 440, bank_fee=440))
    assert balance_of(customer) == 0
    clerk.ok("post", f"entries/{entry['id']}/reverse/", {"note": "x"})
    assert balance_of(customer) == BILL
    clerk.ok("post", "receipts/", receipt(customer, BILL - 440, bank_fee=440))
    assert (balance_of(customer), Approval.objects.count()) == (0, 0)


def test_a_usual_fee_may_complete_a_balance_brought_forward(customer, clerk):
    opening_debt(customer)
    clerk.ok("post", "receipts/", receipt(customer, 500_000 - 440, bank_fee=440))
    assert balance_of(customer) == BILL


@pytest.mark.parametrize(("act", "credit", "yen"), [(refund, 100_000, 100_000), (write_off, -955, 955)])
def test_the_services_keep_refunds_and_write_offs_for_an_approver(customer, staff, act, credit, yen):
    pay(customer.invoices.get(), date(2026, 12, 1), BILL + credit)
    with acting_as("clerk"), pytest.raises(NeedsApprover) as needed:
        act(customer)
    assert (needed.value.preview.gives_up, balance_of(customer)) == (yen, -credit)
    needed.value.request.carry_out(staff["approver"], TODAY)
    assert balance_of(customer) == 0


@pytest.mark.parametrize("method", ["cash", "slip", "debit"])
def test_only_a_transfer_has_a_bank_fee(customer, clerk, method):
    refused = clerk.send("post", "receipts/", receipt(customer, 1, method=method, bank_fee=10_000))
    assert ("only from a bank transfer" in refused.text, balance_of(customer)) == (True, BILL)


@pytest.mark.parametrize(
    ("amount", "fee", "cause"),
    [(BILL - 9_999, 9_999, "not one of the usual"), (1, 440, "as large as"), (1_000, 440, "do not add up")],
)
def test_any_other_fee_waits_with_its_receipt(customer, clerk, staff, amount, fee, cause):
    asked = waits(clerk.send("post", "receipts/", receipt(customer, amount, bank_fee=fee)))

    assert (asked["gives_up"], balance_of(customer)) == (fee, BILL)
    assert cause in asked["notes"][1]
    approve(staff, asked)
    assert balance_of(customer) == BILL - amount - fee


def test_a_debt_that_is_opened_again_takes_no_second_fee(customer, clerk):
    most = clerk.ok("post", "receipts/", receipt(customer, BILL - 1_000))
    clerk.ok("post", "receipts/", receipt(customer, 560, bank_fee=440))
    clerk.ok("post", f"entries/{most['id']}/reverse/", {"note": "x"})

    asked = waits(clerk.send("post", "receipts/", receipt(customer, BILL - 1_440, bank_fee=440)))
    imported = transfers.import_transfers(content=notice(transfer(BILL - 1_440)), today=TODAY)

    assert "already borne" in asked["notes"][1]
    assert (imported.doubtful, balance_of(customer)) == (1, BILL - 1_000)


def test_a_transfer_matched_by_hand_with_an_unusual_fee_waits(customer, client_of):
    transfers.import_transfers(content=notice(transfer(BILL - 9_000)), today=TODAY)
    page = client_of("clerk").get(BankRecord.objects.get().get_absolute_url())

    shown = submit(page, customer=customer.pk, bank_fee=9_000)
    assert "gives up ¥9,000" in text(shown)
    submit(shown)

    assert (balance_of(customer), BankRecord.objects.get().state) == (BILL, "doubtful")
    submit(client_of("approver").get(Approval.objects.get().get_absolute_url()))
    assert (balance_of(customer), BankRecord.objects.get().state) == (0, "booked")


@pytest.mark.parametrize(("amount", "interest"), [(BILL, 3_175), (BILL - 1, 0)])
def test_calling_a_debit_delayed_waits(customer, clerk, staff, amount, interest):
    """1,053,596 × 11 days × 0.0274%. None arises yet from a part, but the mark would waive it later."""
    late = receipt(customer, amount, method="debit", paid_on="2026-12-21", delayed_by_utility=True)

    asked = waits(clerk.send("post", "receipts/", late))

    assert (asked["gives_up"], balance_of(customer)) == (interest, BILL)
    approve(staff, asked)
    assert (balance_of(customer), waiting_charges()) == (BILL - amount, [])


def test_entering_a_late_receipt_again_with_an_earlier_date_waits(customer, clerk, staff):
    late = clerk.ok("post", "receipts/", receipt(customer, BILL, paid_on="2026-12-21"))
    clerk.ok("post", f"entries/{late['id']}/reverse/", {"note": "x"})

    asked = waits(clerk.send("post", "receipts/", receipt(customer, BILL)))
    file = BytesIO(as_csv([["お客さま番号", "入金日", "入金額"], [customer.number, "2026-12-01", BILL]]))
    report = run_import(IMPORTERS["receipts"], file, user=staff["clerk"], today=TODAY, keep=True)

    assert (asked["gives_up"], report["saved"], balance_of(customer)) == (3_175, 0, BILL)
    assert "gives up ¥3,175" in report["problems"][0][2]
    clerk.ok("post", "receipts/", receipt(customer, BILL, paid_on="2026-12-21"))
    assert (balance_of(customer), waiting_charges()) == (0, [3_175])


@pytest.mark.parametrize("way", ["page", "api"])
def test_a_typed_receipt_keeps_its_date_in_a_closed_month(customer, clerk, client_of, settings, way):
    settings.YAKKAN_TODAY = "2027-01-06"
    month_end.close_month(month=Month(2026, 12), today=date(2027, 1, 5))
    typed = receipt(customer, BILL, method="cash", paid_on="2026-12-10")

    if way == "api":
        clerk.ok("post", "receipts/", typed)
    else:
        submit(client_of("clerk").get(reverse("receipt-new", args=[customer.pk])), typed)

    entry = Entry.objects.get()
    assert (entry.paid_on, entry.booked_on, waiting_charges()) == (date(2026, 12, 10), date(2027, 1, 1), [])


def test_a_receipt_that_waits_is_closed_once_an_approver_has_entered_it(customer, clerk, staff):
    typed = receipt(customer, BILL - 9_999, bank_fee=9_999)
    waits(clerk.send("post", "receipts/", typed))

    Caller(staff["admin"]).send("post", "receipts/", typed | {"bank_fee": 10_000})
    assert Approval.objects.get().state == "waiting"
    Caller(staff["admin"]).ok("post", "receipts/", typed)

    assert (Approval.objects.get().state, balance_of(customer)) == ("withdrawn", 0)
