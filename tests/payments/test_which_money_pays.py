"""Okayama's November bill is 262,015 + 99.66 × 9,000 = 1,158,955, due on 10 December."""

from datetime import date, timedelta

import pytest

from payments.models import BankRecord, Entry
from payments.selectors import ageing_totals, balance_of
from payments.services import ledger, transfers
from tests.payments.bank import notice, transfer
from tests.payments.books import FAR_AHEAD, check_books, still_open, waiting_charges
from tests.settlements.stories import live_months
from tests.support.builders import make_contract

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

    ledger.book(entries=[late, on_time], today=FAR_AHEAD)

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
