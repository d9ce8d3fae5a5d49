"""Okayama's November bill is 262,015 + 99.66 × 9,000 = 1,158,955, due on 10 December."""

from datetime import date, timedelta

import pytest

from common.errors import Refusal
from payments.documents.journal import postings
from payments.models import BankRecord, Entry
from payments.selectors.ledger import ageing_totals, balance_of
from payments.services.banks import debits, transfers
from payments.services.ledger.entries import book, refund
from payments.services.ledger.late_charges import late_charge_owed
from tariffs.late import Payment
from tariffs.months import Month
from tests.payments.bank import active_mandate, notice, set_up_originator, transfer
from tests.payments.books import FAR_AHEAD, check_books, pay, still_open, waiting_charges
from tests.settlements.stories import live_months
from tests.support.builders import make_contract
from tests.tariffs.builders import OKAYAMA, tariff

BILL, DUE = 1_158_955, date(2026, 12, 10)


@pytest.fixture(autouse=True)
def books_hold(utility):
    yield
    check_books()


def billed(usage=9_000):
    live_months(contract := make_contract(), [usage])
    return contract.invoices.get()


def test_a_bill_paid_twice_is_paid_by_the_earlier_receipt_whichever_the_file_lists_first():
    invoice = billed()
    late, on_time = (
        Entry(customer=invoice.customer, kind="receipt", method="transfer", amount=BILL, paid_on=day)
        for day in (date(2027, 1, 20), DUE)
    )

    book(entries=[late, on_time], today=FAR_AHEAD)

    assert (waiting_charges(), Entry.objects.get(unapplied=BILL)) == ([], late)


def test_between_namesakes_an_amount_less_a_bank_fee_waits_for_a_clerk():
    ours, namesakes = billed(), billed(8_000)

    transfers.import_transfers(content=notice(transfer(BILL - 440)), today=DUE)

    assert transfers.waiting_transfers().get().doubt == BankRecord.Doubt.SEVERAL
    assert (still_open(ours), balance_of(namesakes.customer)) == (BILL, 1_059_295)


def test_a_debt_moves_to_the_next_age_on_the_day_after_0_30_60_and_90_days():
    billed()
    columns = {"not_due": [0], "days_30": [1, 30], "days_60": [31, 60], "days_90": [61, 90], "older": [91]}

    for column, ages in columns.items():
        for days in ages:
            assert +ageing_totals(DUE + timedelta(days)) == {column: BILL, "balance": BILL}, days


def test_the_earlier_payment_covers_the_earlier_part_of_a_raised_bill_whichever_was_entered_first():
    terms = [(BILL, DUE), (99_660, date(2027, 3, 8))]
    payments = [Payment(99_660, date(2027, 3, 8)), Payment(BILL, DUE)]

    assert late_charge_owed(tariff(OKAYAMA), terms, payments).amount == 0


def test_a_customer_is_debited_once_a_day_and_a_newer_bill_waits_for_another():
    set_up_originator()
    contract, today = make_contract(), date(2026, 12, 21)
    active_mandate(contract.customer)
    live_months(contract, [9_000])
    debits.request_debits(debit_on=date(2027, 1, 12), today=today)
    live_months(contract, [8_000])

    with pytest.raises(Refusal, match="already has a debit on that day"):
        debits.request_debits(debit_on=date(2027, 1, 12), today=today)

    assert debits.request_debits(debit_on=date(2027, 1, 13), today=today).items.get().amount == 1_059_295


@pytest.mark.parametrize(("method", "account"), [("cash", "現金"), ("transfer", "普通預金")])
def test_the_journal_takes_a_refund_from_the_account_that_paid_it(method, account):
    invoice, day = billed(), date(2027, 1, 5)
    pay(invoice, DUE, BILL + 1_000)

    refund(customer=invoice.customer, amount=1_000, method=method, paid_on=day, note="x", today=day)

    assert [posting[:4] for posting in postings(Month.of(day))] == [(day, "売掛金", account, 1_000)]
