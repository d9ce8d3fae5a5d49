"""November's bills: Okayama 1,158,955 (105,359 tax), due 10 December; Kambara 1,105,560, due 30 November."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction

from billing.models import Invoice
from billing.services.issuing import issue_drafts
from billing.services.locking import lock_customers
from common.errors import Refusal
from common.jobs import scheduling
from payments.models import ClosedMonth, Entry
from payments.selectors.ledger import balance_of
from payments.services.ledger import entries as ledger
from payments.services.ledger.entries import apply_credits, book, reverse, write_off
from settlements.models import Termination
from settlements.services.life.terminations import Ending, terminate
from tariffs.files import parse_tariff, shipped_sources
from tariffs.late import Payment, late_charge
from tariffs.months import Month
from tests.payments.books import FAR_AHEAD, check_books, pay, receivables_on, still_open, waiting_charges
from tests.settlements.stories import BASE_PRICES, live_months
from tests.support.builders import draft, make_contract, pdf_text, read, set_prices
from tests.support.racing import at_once, on_own_connection, wait_for_a_blocked_connection

ON_TIME = date(2026, 11, 25)


@pytest.fixture(autouse=True)
def books_hold(utility):
    yield
    check_books()


def billed(tariff="okayama-cogen", plan="standard", months=1):
    contract = make_contract(tariff, plan)
    live_months(contract, [9_000] * months)
    return list(contract.invoices.order_by("number"))


def next_bill(invoice):
    live_months(invoice.contract, [9_000])
    return invoice.contract.invoices.latest("number")


@pytest.mark.parametrize(("paid_on", "interest"), [(date(2026, 2, 13), 0), (date(2026, 2, 23), 17)])
def test_okayamas_published_example_of_interest(paid_on, interest):
    tariff = parse_tariff(shipped_sources()["okayama-cogen"])

    assert late_charge(tariff, 4_950, date(2026, 2, 9), [Payment(4_950, paid_on)]).amount == interest


def test_a_combined_payment_goes_to_the_oldest_first_unless_invoices_are_named():
    november, december = billed(months=2)

    pay(november, ON_TIME, 100, invoice_ids=[december.pk])
    pay(november, ON_TIME, 1_200_000)

    assert (still_open(november), still_open(december)) == (0, 2 * 1_158_955 - 1_200_100)


def test_an_overpayment_is_carried_forward_or_refunded():
    [november] = billed()
    customer = november.customer
    pay(november, ON_TIME, 1_160_000)
    refund = {"customer": customer, "method": "transfer", "paid_on": ON_TIME, "note": "x", "today": ON_TIME}
    with pytest.raises(Refusal, match="only ¥1,045"):
        ledger.refund(amount=1_046, **refund)
    ledger.refund(amount=1_000, **refund)

    december = next_bill(november)
    scheduling.run_to_end(name="credits", today=date(2026, 12, 20))

    assert still_open(december) == balance_of(customer) == 1_158_955 - 45


def test_interest_lands_once_on_the_next_bill_without_tax():
    [november] = billed()
    pay(november, date(2026, 12, 21))
    apply_credits([november.customer_id])

    _read_before_the_payment, january = next_bill(november), next_bill(november)

    # 1,053,596 × 11 days × 0.0274%
    assert (january.total, january.tax, january.content["untaxed"]) == (1_158_955 + 3_175, 105_359, 3_175)
    assert next_bill(november).total == 1_158_955


@pytest.mark.parametrize(
    ("tariff", "plan", "paid_on", "delayed", "charges"),
    [
        ("okayama-cogen", "standard", date(2026, 12, 20), False, []),
        ("okayama-cogen", "standard", date(2027, 1, 20), True, []),
        ("kambara-cogen", "standard", date(2026, 11, 30), False, []),
        ("kambara-cogen", "standard", date(2026, 12, 1), False, [33_166]),
        ("bushu-industrial", "type2", date(2026, 12, 20), False, []),
        ("bushu-industrial", "type2", date(2026, 12, 21), False, [29_274]),  # 3% of 75,186 + 100.07 × 9,000
    ],
)
def test_each_tariffs_grace_and_a_debit_that_the_utility_delayed(tariff, plan, paid_on, delayed, charges):
    pay(billed(tariff, plan)[0], paid_on, delayed_by_utility=delayed)

    assert waiting_charges() == charges


def test_a_surcharge_is_taxed_and_is_on_the_whole_charge_if_any_part_is_late():
    [november] = billed("kambara-cogen")
    pay(november, ON_TIME, 1_105_000)
    assert waiting_charges() == []
    pay(november, date(2026, 12, 5), 560)

    december = next_bill(november)

    assert (december.total, december.tax, december.late_total) == (1_138_726, 103_520, 1_138_726 + 33_166)


def test_interest_on_partial_payments_counts_each_part_for_its_own_days():
    [november] = billed()
    for paid_on, amount in ((date(2026, 12, 15), 158_955), (date(2026, 12, 30), 600_000), (date(2027, 1, 9), 400_000)):
        pay(november, paid_on, amount)

    # 1,053,596 × (600,000 × 20 + 400,000 × 30) ÷ 1,158,955 × 0.0274% = 5,978.2
    assert waiting_charges() == [5_978]


def test_a_late_charge_bears_no_late_charge_itself():
    [november] = billed("kambara-cogen")
    pay(november, date(2026, 12, 1))
    december = next_bill(november)

    pay(december, date(2026, 12, 20), 1_105_560)
    pay(december, date(2027, 2, 1), 33_166)

    assert (still_open(december), waiting_charges()) == (0, [])


def test_reversing_a_receipt_reopens_the_invoice_and_takes_back_its_fee_and_interest():
    [november] = billed()
    wrong = pay(november, date(2026, 12, 21), 1_158_955 - 440, bank_fee=440)
    assert (still_open(november), waiting_charges()) == (0, [3_175])

    reverse(entry=wrong, note="another customer's", today=date(2026, 12, 22))

    assert (still_open(november), waiting_charges()) == (1_158_955, [])
    with pytest.raises(Refusal, match="already been reversed"):
        reverse(entry=wrong, note="again", today=date(2026, 12, 22))


def test_interest_already_billed_on_a_wrongly_dated_receipt_is_given_back():
    [november] = billed()
    wrong = pay(november, date(2026, 12, 21))
    live_months(november.contract, [9_000, 9_000])

    reverse(entry=wrong, note="wrong date", today=date(2027, 1, 25))
    pay(november, date(2026, 12, 2))

    assert next_bill(november).total == 1_158_955 - 3_175


def test_a_write_off_closes_the_debt_with_no_late_charge():
    [november] = billed("kambara-cogen")
    debt = {"customer": november.customer, "invoice_ids": [], "note": "insolvent", "today": date(2027, 6, 1)}
    with pytest.raises(Refusal, match="Only ¥1,105,560"):
        write_off(amount=1_105_561, **debt)

    write_off(amount=1_105_560, **debt)

    assert (still_open(november), waiting_charges()) == (0, [])


def test_a_late_charge_gets_an_invoice_of_its_own_when_no_bill_follows():
    [november] = billed("kambara-cogen")
    ending = Ending(Termination(cause="unavoidable", reason="x", afterwards="nothing"), date(2026, 11, 10))
    terminate(contract=november.contract, ending=ending, today=ON_TIME)
    pay(november, date(2026, 12, 1))

    for _twice in range(2):
        scheduling.run_to_end(name="unbilled-charges", today=date(2026, 12, 2))

    own = november.contract.invoices.get(kind="charges")
    assert (own.total, own.tax, own.due_on) == (33_166, 3_015, date(2026, 12, 22))
    assert own.pending_charges.get().tax_rate == Decimal("0.1")


def test_money_paid_in_a_closed_month_is_booked_on_the_first_open_day_and_the_future_takes_none():
    [november] = billed()
    ClosedMonth.objects.create(month=Month(2026, 11), closed_on=date(2026, 12, 1), closing_balance=november.total)

    with pytest.raises(Refusal, match="future"):
        pay(november, FAR_AHEAD.replace(day=2))
    day = date(2026, 11, 30)
    with pytest.raises(Refusal, match="closed"):
        book(entries=[Entry(customer=november.customer, amount=1, paid_on=day, booked_on=day)], today=FAR_AHEAD)
    assert not Entry.objects.exists()

    pay(november, day, november.total + 500)
    ledger.refund(customer=november.customer, amount=500, method="cash", paid_on=day, note="x", today=FAR_AHEAD)

    assert list(Entry.objects.values_list("paid_on", "booked_on")) == [(day, date(2026, 12, 1))] * 2


def test_the_ageing_list_and_the_reminder_show_what_is_overdue(client_of, settings):
    november, _december, _january = billed(months=3)
    pay(november, ON_TIME, 158_955)
    settings.YAKKAN_TODAY = "2027-01-20"

    [row] = receivables_on(date(2027, 1, 20))
    letter = pdf_text(client_of("viewer").get(f"/customers/{row.pk}/ledger/reminder/").getvalue())

    assert (row.not_due, row.days_30, row.days_60, row.older) == (1_158_955, 1_158_955, 1_000_000, 0)
    assert "2,158,955円" in letter


def test_the_ageing_totals_add_up_every_customer_that_the_filter_leaves(client_of):
    [owing], [overpaid], [_other] = billed(), billed(), billed()
    pay(overpaid, ON_TIME, 1_159_000)
    opening = Entry(customer=owing.customer, kind="opening", amount=-500, paid_on=date(2026, 8, 31))
    book(entries=[opening], today=ON_TIME)
    viewer = client_of("viewer")

    everyone, one = viewer.get("/receivables/"), viewer.get("/receivables/", {"q": owing.customer.number})

    assert everyone.context["totals"]() == [0, 2_317_910, 0, 0, 500, 45, 2_318_365]
    assert one.context["totals"]() == [0, 1_158_955, 0, 0, 500, 0, 1_159_455]
    assert "¥2,318,365" in everyone.text
    assert f"{overpaid.customer.name},,,,,,45,-45" in viewer.get("/receivables/?export=csv").getvalue().decode()


def test_a_receipt_form_sent_twice_books_once(client_of):
    [november] = billed()
    clerk, url = client_of("clerk"), f"/customers/{november.customer_id}/ledger/receipt/"
    typed = {
        "amount": "１，０００",
        "paid_on": "2026-12-01",
        "method": "cash",
        "token": clerk.get(url).context["form"]["token"].value(),
    }

    assert [clerk.post(url, typed).status_code for _twice in range(2)] == [302, 200]
    assert still_open(november) == 1_157_955


def test_two_receipts_at_once_pay_an_invoice_once(transactional_db):
    [november] = billed()

    at_once(*[lambda: pay(november, date(2026, 12, 21))] * 2)

    assert (balance_of(november.customer), waiting_charges()) == (-1_158_955, [3_175])


def test_a_bill_that_gives_a_late_charge_back_still_bears_its_own():
    [november] = billed("kambara-cogen")
    wrong = pay(november, date(2026, 12, 1))
    december = next_bill(november)
    reverse(entry=wrong, note="x", today=date(2026, 12, 20))
    january = next_bill(november)
    assert (december.total, january.total) == (1_105_560 + 33_166, 1_105_560 - 33_166)

    pay(january, date(2027, 3, 1), invoice_ids=[january.pk])

    assert waiting_charges() == [33_166]


def test_a_bank_fee_cannot_become_the_customers_credit():
    [november] = billed()

    with pytest.raises(Refusal, match="only ¥440 is owed"):
        pay(november, ON_TIME, 1_158_955 - 440, bank_fee=660)

    assert not Entry.objects.exists()


def test_a_receipt_that_changes_a_late_charge_waits_for_the_run_that_lands_it(transactional_db):
    november, december = billed(months=2)
    pay(november, date(2026, 12, 21))
    set_prices("2027-01", **BASE_PRICES["okayama-cogen"])
    read(november.contract, "2027-01", 9_000)
    run = draft("2027-01")
    last = {"first_contract_id": november.contract_id, "last_contract_id": november.contract_id}

    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        lock_customers([november.customer_id])
        paying = pool.submit(on_own_connection(lambda: pay(december, date(2027, 1, 23))))
        wait_for_a_blocked_connection()
        issued = issue_drafts(run=run, issued_on=date(2027, 1, 23), **last)

    paying.result()
    # December was due on 12 January, so each bill was paid 11 days late.
    assert Invoice.objects.get(pk__in=issued).total == 1_158_955 + 3_175
    assert waiting_charges() == [3_175]


def test_the_ageing_list_leads_to_a_receipt_only_for_those_who_may_enter_one(client_of):
    [november] = billed()
    link = f"/customers/{november.customer_id}/ledger/receipt/"

    assert link in client_of("clerk").get("/receivables/").text
    assert link not in client_of("viewer").get("/receivables/").text
    assert b"Enter a receipt" not in client_of("clerk").get("/receivables/?export=csv").getvalue()


def test_the_home_page_asks_for_last_month_to_be_closed_until_it_is(client_of):
    approver, reminder = client_of("approver"), "Month to close: Nov 2026"
    assert reminder not in approver.get("/").text
    billed()
    assert reminder in approver.get("/").text
    assert reminder in approver.get("/month-end/").text
    approver.post("/month-end/close/?month=2026-11")
    assert reminder not in approver.get("/").text
