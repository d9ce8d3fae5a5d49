"""Which bill carries a late charge. Each month's is 1,158,955; November's, paid on 21 December, bears 3,175."""

from datetime import date
from importlib import import_module

import pytest
from django.db import connection

from billing.models import Invoice, PendingCharge
from common.errors import Refusal
from common.jobs import scheduling
from contracts.models import Contract, Utility
from corrections.services import mistakes
from corrections.services.corrections import approve_correction, request_correction
from metering.models import Reading
from operations.selectors import verification
from payments.services.ledger.entries import reverse
from tests.operations.test_verify import assert_caught
from tests.payments.books import check_books, pay, waiting_charges
from tests.settlements.stories import live_months
from tests.support.builders import bill, draft, issue, make_contract, read, set_prices

MONTHLY, PAID_ON = 1_158_955, date(2026, 12, 21)


@pytest.fixture
def november(utility):
    contract = make_contract()
    live_months(contract, [9_000])
    set_prices("2026-12", "2027-01", "2027-02")
    yield contract.invoices.get()
    check_books()
    assert list(verification.faults()) == []


def carried():
    """Beside the gas charge, on each bill after November's."""
    return [each.total - each.charge for each in Invoice.objects.bills().order_by("period_end")[1:]]


def end_on(contract, day):
    Contract.objects.filter(pk=contract.pk).update(ends_on=day)


@pytest.mark.parametrize("paid_first", [True, False])
def test_interest_passes_over_a_bill_whose_duty_arose_before_the_payment(november, paid_first):
    read(november.contract, "2026-12", 9_000)
    if paid_first:
        pay(november, PAID_ON)
    [december] = bill("2026-12", date(2026, 12, 22))
    if not paid_first:
        pay(november, PAID_ON)
    live_months(november.contract, [9_000])

    assert (december.total, carried()) == (MONTHLY, [0, 3_175])


@pytest.mark.parametrize(("days", "expected"), [(11, [0, 3_175]), (12, [3_175, 0])])
def test_the_duty_to_pay_must_arise_after_the_day_of_payment(november, days, expected):
    Utility.objects.update(obligation_days=days)
    pay(november, PAID_ON)

    live_months(november.contract, [9_000, 9_000])

    assert carried() == expected


def test_a_later_month_that_is_run_first_leaves_the_charge_to_the_earlier(november):
    live_months(november.contract, [9_000])
    pay(november, PAID_ON)
    for month in ("2027-01", "2027-02"):
        read(november.contract, month, 9_000)

    for month in ("2027-02", "2027-01"):
        bill(month, date(2027, 2, 12))

    assert carried() == [0, 3_175, 0]


def test_of_two_periods_in_a_month_the_one_after_the_payment_carries_it(november):
    pay(november, PAID_ON)
    read(november.contract, "2026-12", 9_000)
    end_on(november.contract, date(2026, 12, 25))
    read(november.contract, "2026-12", 4_000, on=date(2026, 12, 25))

    bill("2026-12", date(2026, 12, 26))

    assert carried() == [0, 3_175]


def test_a_final_bill_that_arose_before_the_payment_leaves_it_an_invoice_of_its_own(november):
    end_on(november.contract, date(2026, 12, 10))
    read(november.contract, "2026-12", 9_000)
    pay(november, PAID_ON)

    bill("2026-12", date(2026, 12, 22))
    scheduling.run_to_end(name="unbilled-charges", today=date(2026, 12, 23))

    assert (carried(), Invoice.objects.get(kind="charges").total) == ([0], 3_175)


def test_no_invoice_of_its_own_while_a_bill_before_the_final_one_can_carry_it(november):
    live_months(november.contract, [9_000])
    pay(november, PAID_ON)
    end_on(november.contract, date(2027, 2, 10))
    for month in ("2027-01", "2027-02"):
        read(november.contract, month, 9_000)
    bill("2027-02")

    scheduling.run_to_end(name="unbilled-charges", today=date(2027, 2, 21))
    bill("2027-01", date(2027, 2, 22))

    assert (carried(), Invoice.objects.filter(kind="charges").count()) == ([0, 3_175, 0], 0)


def test_what_is_given_back_comes_off_the_next_bill_whenever_it_was_read(november):
    wrong = pay(november, PAID_ON)
    live_months(november.contract, [9_000, 9_000])
    read(november.contract, "2027-02", 9_000)

    reverse(entry=wrong, note="x", today=date(2027, 2, 15))
    bill("2027-02")

    assert carried() == [0, 3_175, -3_175]


def test_each_part_of_a_corrected_bill_has_its_charge_follow_its_own_payment(november, staff):
    today = date(2026, 11, 24)
    mistake = mistakes.WrongReading(Reading.objects.get().pk, 11_000)
    correction = request_correction(mistake=mistake, reason="x", user=staff["clerk"], today=today)
    approve_correction(correction=correction, user=staff["approver"], today=today)
    pay(november, PAID_ON)
    pay(november, date(2027, 1, 13), 99_660)

    live_months(november.contract, [9_000] * 3)

    # The increase was due on 24 December: (99,660 − 9,060) × 20 × 0.0274% = 496.
    assert carried() == [0, 3_175, 496]


def test_a_charge_stored_without_its_day_gets_it_from_its_working_and_voids_the_draft(november, client_of):
    read(november.contract, "2026-12", 9_000)
    pay(november, PAID_ON)
    PendingCharge.objects.update(paid_on=None)
    run = draft("2026-12")
    assert run.drafts.get().total == MONTHLY + 3_175

    with connection.cursor() as cursor:
        cursor.execute(import_module("billing.migrations.0010_waiting_charges_and_new_years").DATE_WAITING_CHARGES)

    with pytest.raises(Refusal, match="no draft to issue"):
        issue(run)
    assert (bill("2026-12")[0].total, waiting_charges()) == (MONTHLY, [3_175])
    assert "first bill whose duty to pay arises" in client_of("clerk").get(november.customer.get_absolute_url()).text


def test_verify_finds_a_charge_on_too_early_a_bill(november):
    pay(november, PAID_ON)
    live_months(november.contract, [9_000, 9_000])

    assert_caught([("UPDATE billing_pendingcharge SET paid_on = '2027-01-10'", "before its duty to pay arose")])
