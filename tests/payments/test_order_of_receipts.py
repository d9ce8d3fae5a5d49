"""Okayama bills 1,158,955 (1,053,596 before tax) a month, due on 10 December and 12 January. 0.0274% a day."""

from datetime import date
from itertools import permutations

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from common.approvals import trial
from common.audit import acting_as
from common.models import Approval
from payments.models import Entry
from payments.selectors.ledger import balance_of
from payments.services.banks import debits
from payments.services.ledger import notices
from payments.services.ledger.entries import book, reverse
from tests.common.clerk import submit, text
from tests.payments.bank import active_mandate, answer, set_up_originator
from tests.payments.books import FAR_AHEAD, check_books, pay, still_open, waiting_charges
from tests.settlements.stories import live_months
from tests.support.builders import make_contract

BILL, FIRST_DUE, SECOND_DUE, LATE = 1_158_955, date(2026, 12, 10), date(2027, 1, 12), date(2027, 1, 20)


@pytest.fixture(autouse=True)
def books_hold(utility):
    yield
    check_books()


def billed(months=1):
    live_months(contract := make_contract(), [9_000] * months)
    return list(contract.invoices.order_by("number"))


def test_two_bills_paid_on_time_bear_nothing_when_the_second_receipt_is_entered_first():
    november, _december = billed(2)
    pay(november, SECOND_DUE)
    assert waiting_charges() == [9_526]

    pay(november, FIRST_DUE)

    assert (waiting_charges(), balance_of(november.customer)) == ([], 0)


def test_every_order_of_named_and_unnamed_parts_gives_the_same_interest():
    """Only 158,955 of November is late, by 33 days: 1,053,596 × 158,955 ÷ 1,158,955 × 33 × 0.0274%."""
    november, december = billed(2)
    receipts = [(FIRST_DUE, 1_000_000, []), (SECOND_DUE, 200_000, []), (LATE, 500_000, [november.pk])]

    for order in permutations(receipts):
        with trial():
            for day, yen, named in order:
                pay(november, day, yen, invoice_ids=named)
            assert (waiting_charges(), still_open(november), still_open(december)) == ([1_306], 0, 617_910), order


def test_after_a_reversal_later_money_pays_as_if_the_receipt_had_never_been_entered():
    november, december = billed(2)
    wrong = pay(november, FIRST_DUE)
    pay(november, SECOND_DUE)

    reverse(entry=wrong, note="x", today=LATE)

    assert (waiting_charges(), still_open(november), still_open(december)) == ([9_526], 0, BILL)


def test_a_charge_that_has_landed_is_given_back():
    (november,) = billed()
    pay(november, date(2026, 12, 21))
    live_months(november.contract, [9_000, 9_000])
    assert waiting_charges() == []

    pay(november, FIRST_DUE)

    assert waiting_charges() == [-3_175]


@pytest.mark.parametrize(("actor", "told"), [("clerk", [11_836]), ("approver", [])])
def test_an_earlier_receipt_is_booked_at_once_and_an_approver_is_told_what_it_lowered(staff, actor, told):
    (november,) = billed()
    with acting_as(actor):
        late = pay(november, LATE)
        pay(november, FIRST_DUE)

    assert (waiting_charges(), Entry.objects.get(unapplied=BILL)) == ([], late)
    assert [each.gives_up for each in Approval.objects.filter(state="waiting")] == told


def test_booking_earlier_receipts_takes_no_more_queries_for_more_customers(staff):
    def queries(count):
        bills = [billed()[0] for _ in range(count)]
        for bill in bills:
            pay(bill, LATE)
        entries = [Entry(customer=bill.customer, kind="receipt", amount=BILL, paid_on=FIRST_DUE) for bill in bills]
        with acting_as("clerk"), CaptureQueriesContext(connection) as made:
            book(entries=entries, today=FAR_AHEAD)
        return len(made)

    assert queries(1) == queries(3)
    assert sorted(Approval.objects.values_list("gives_up", flat=True)) == [11_836, 3 * 11_836]


@pytest.mark.parametrize(("day", "told"), [(18, []), (21, [3 * 3_175])])
def test_an_approver_sees_what_a_late_debit_date_waived_in_one_notice(client_of, monkeypatch, day, told):
    monkeypatch.setattr(notices, "CUSTOMERS_SHOWN", 1)
    set_up_originator()
    for _ in range(3):
        active_mandate((contract := make_contract()).customer)
        live_months(contract, [9_000])
    batch = debits.request_debits(debit_on=date(2026, 12, day), today=date(2026, 11, 24))

    for result in debits.check_results(content=answer(batch.content, "000"), today=LATE)[0]:
        debits.book_results([result], today=LATE)

    assert (waiting_charges(), [each.gives_up for each in Approval.objects.all()]) == ([], told)
    for notice in Approval.objects.all():
        page = client_of("approver").get(notice.get_absolute_url())
        assert "¥6,350" in text(page)
        submit(page)
        assert Approval.objects.get().state == "seen"
