"""Who waits for whom. Long work is held open here while a clerk acts on another connection.

Each bill is Okayama's 1,158,955. November's is due on 10 December, and bears 3,175 if it is paid on the 21st.
"""

import io
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date

import pytest
from django.db import OperationalError, transaction

from billing.models import FeedstockFigure, Invoice
from billing.services.issuing import issue_drafts, lock_numbering
from billing.services.locking import lock_customers
from common.approvals import trial
from common.database.timeouts import Limits, limited
from common.imports.importing import IMPORTERS, run_import
from common.jobs import scheduling
from corrections.services.corrections import approve_correction, request_correction
from corrections.services.mistakes import WrongFacts
from payments.models import Entry
from payments.services.accounts.month_end import close_month
from payments.services.banks import transfers
from payments.services.ledger.entries import apply_credits
from settlements.services.life.changes import succeed
from tests.payments.bank import notice, transfer
from tests.payments.books import check_books, pay, still_open
from tests.support.builders import bill, draft, make_contract, month, read, set_prices
from tests.support.racing import on_own_connection, wait_for_a_blocked_connection

BILL, ON_TIME, LATE = 1_158_955, date(2026, 11, 25), date(2026, 12, 21)


@pytest.fixture
def bills(transactional_db, utility):
    """Three customers' bills for November."""
    contracts = [make_contract(kana=kana) for kana in ("カクウコウギョウ", "ニバン", "サンバン")]
    set_prices("2026-11", "2026-12")
    for each in contracts:
        read(each, "2026-11", 9_000)
    yield bill("2026-11")
    check_books()


def draft_december(*bills):
    for each in bills:
        read(each.contract, "2026-12", 9_000)
    return draft("2026-12")


def issue_chunk(run, first, last):
    ids = {"first_contract_id": first.contract_id, "last_contract_id": last.contract_id}
    with transaction.atomic():
        return list(Invoice.objects.filter(pk__in=issue_drafts(run=run, issued_on=LATE, **ids)).order_by("number"))


def without_waiting(action):
    """On another connection, which gives up at any lock that is held."""

    def impatient():
        with limited(Limits(lock=0.2, statement=0, idle=0)):
            return action()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(on_own_connection(impatient)).result()


@contextmanager
def held_open():
    with ThreadPoolExecutor(2) as pool, transaction.atomic():
        yield lambda action: pool.submit(on_own_connection(action))


def test_a_receipt_waits_for_no_long_work_on_other_customers(bills, staff):
    busy, _other, free = bills
    csv = f"お客さま番号,入金日,入金額\n{busy.customer.number},2026-11-24,7\n".encode()
    run = draft_december(busy, free)
    works = [
        lambda: transfers.import_transfers(content=notice(transfer(BILL)), today=LATE).booked,
        lambda: run_import(IMPORTERS["receipts"], io.BytesIO(csv), user=None, today=LATE, keep=True)["saved"],
        lambda: len(issue_chunk(run, busy, busy)),
    ]

    for work in works:
        with transaction.atomic():
            assert work() == 1
            without_waiting(lambda: pay(free, ON_TIME, 100))
            with pytest.raises(OperationalError, match="lock timeout"):
                without_waiting(lambda: pay(busy, ON_TIME, 100))

    # December's price reaches only the one bill that has been issued on it.
    figure = FeedstockFigure.objects.get(month=month("2026-12"), fuel="lng")
    mistake = WrongFacts([{"record": f"feedstock-figures/{figure.pk}/", "set": {"yen_per_ton": 95_680}}])
    with transaction.atomic():
        correction = request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=LATE)
        scheduling.run_to_end(name="corrections", today=LATE)
        approve_correction(correction=correction, user=staff["approver"], today=LATE)
        scheduling.run_to_end(name="corrections", today=LATE)
        assert Invoice.objects.get(cancelled=True).customer == busy.customer
        without_waiting(lambda: pay(free, ON_TIME, 100))
    assert still_open(free) == BILL - 400


def test_a_receipt_that_races_its_customers_bill_is_printed_on_it_or_comes_after(bills):
    first, second, third = bills
    run = draft_december(*bills)

    with held_open() as start:
        pay(second, ON_TIME, BILL + 5_000)
        chunk = start(lambda: issue_chunk(run, first, second))
        wait_for_a_blocked_connection()
        # The chunk holds neither its other customer nor the counter while it waits.
        without_waiting(lambda: pay(first, ON_TIME, 955))
        without_waiting(transaction.atomic(lock_numbering))
    with held_open() as start:
        [december] = issue_chunk(run, third, third)
        paying = start(lambda: pay(third, ON_TIME, BILL + 5_000))
        wait_for_a_blocked_connection()

    paying.result()
    issued = [*chunk.result(), december]
    printed = [(each.number, each.document.prepaid, each.document.earlier_unpaid) for each in issued]
    assert printed == [(4, 0, 1_158_000), (5, 5_000, 0), (6, 0, BILL)]
    apply_credits([second.customer_id])
    assert [still_open(each) for each in issued] == [BILL, BILL - 5_000, BILL - 5_000]


def test_a_receipt_that_issues_a_paper_takes_its_turn_but_waits_for_no_preview(bills):
    former, heir, other = bills
    succeed(contract=former.contract, successor=heir.customer, effective_on=ON_TIME, reason="", today=ON_TIME)
    run = draft_december(former, other)

    with trial():
        pay(former, LATE)
        assert Invoice.objects.get(kind=Invoice.Kind.CHARGES).total == 3_175
        assert [each.number for each in without_waiting(lambda: issue_chunk(run, other, other))] == [4]
    with held_open() as start:
        lock_customers([heir.customer_id])
        paying = start(lambda: pay(former, LATE))
        wait_for_a_blocked_connection()
        # Had the receipt begun with the late charge on this contract, the two would deadlock.
        assert [each.number for each in issue_chunk(run, former, former)] == [5]

    paying.result()
    paper = Invoice.objects.get(kind=Invoice.Kind.CHARGES)
    assert (paper.number, paper.customer, paper.total) == (6, former.customer, 3_175)


def test_no_receipt_queues_behind_a_closing_that_waits_and_none_slips_into_the_month(bills):
    busy, _other, free = bills

    def close():
        return close_month(month=month("2026-11"), today=LATE)

    with held_open() as start:
        pay(busy, ON_TIME, 500)
        closing = start(close)
        wait_for_a_blocked_connection()
        start(lambda: pay(free, ON_TIME, 70)).result(timeout=20)
    assert closing.result().closing_balance == 3 * BILL - 570

    with held_open() as start:
        close_month(month=month("2026-12"), today=date(2027, 1, 4))
        paying = start(lambda: pay(free, LATE, 9))
        wait_for_a_blocked_connection()
    assert "締め済み" in str(paying.exception())
    assert not Entry.objects.filter(amount=9).exists()
