"""Each Okayama bill is 1,158,955. November's is due on 10 December, and December's on 12 January."""

from datetime import date

import pytest
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext

from common.errors import Refusal
from contracts.models import Customer
from corrections.services.merging import merge_customers
from corrections.services.mistakes import Reissue
from payments.documents.reminders import reminder_letter
from payments.models import Reminder
from payments.selectors import reminders as selectors
from payments.selectors.reminders import cut_off_warnings, standing_of
from payments.services.banks import debits
from payments.services.ledger.cut_offs import record_cut_off
from payments.services.ledger.reminders import pdf_of, record_promise, send_reminders, withdraw_reminders
from tests.payments.bank import active_mandate, set_up_originator
from tests.payments.books import pay
from tests.settlements.stories import correct, live_months
from tests.support.builders import make_contract, pdf_text


def in_arrears(months=1, **options):
    contract = make_contract(**options)
    live_months(contract, [9_000] * months)
    return contract


def step(contract, day):
    return standing_of(contract.customer, date.fromisoformat(day)).step


def send(contract, stage, day, **options):
    batch = send_reminders(stage=stage, customer_ids=[contract.customer_id], today=date.fromisoformat(day), **options)
    return batch.reminders.get()


def test_letters_follow_in_stages_and_keep_the_periods_before_a_cut_off(staff):
    contract = in_arrears(months=2)
    november, december = contract.invoices.order_by("number")

    def warnings(day):
        return " ".join(cut_off_warnings(contract.customer, contract.supply_point, date.fromisoformat(day)))

    assert [step(contract, day) for day in ("2026-12-16", "2026-12-17")] == ["waiting", "first"]
    assert "8 days overdue" in warnings("2026-12-18")
    first = send(contract, "first", "2026-12-17")
    assert (first.amount, first.pay_by) == (1_158_955, date(2027, 1, 4))
    assert "No notice" in warnings("2027-01-20")
    with pytest.raises(Refusal, match="not the one that is due"):
        send(contract, "notice", "2027-01-04")
    for day, cause in ((19, "no cut-off before"), (23, "working day")):
        with pytest.raises(Refusal, match=cause):
            send(contract, "notice", "2027-01-05", cut_off_on=date(2027, 1, day))
    assert send(contract, "notice", "2027-01-05").cut_off_on == date(2027, 1, 20)
    assert warnings("2027-01-20") == "The final notice was not sent."

    # Neither a new invoice for the same debt nor a merge of customers loses the stage.
    correct(staff, Reissue(november.pk), date(2027, 1, 6))
    survivor = make_contract().customer
    merge_customers(duplicate=contract.customer, survivor=survivor, today=date(2027, 1, 6))
    contract.refresh_from_db()
    assert [step(contract, day) for day in ("2027-01-11", "2027-01-12")] == ["waiting", "final"]
    # Five days from the 18th is a Saturday. The survivor's own site had no notice, and is not named.
    final = send(contract, "final", "2027-01-18")
    assert (final.cut_off_on, final.amount, final.site_ids) == (
        date(2027, 1, 25),
        2_317_910,
        [contract.supply_point_id],
    )
    assert "would last until" in warnings("2027-01-22")
    assert (warnings("2027-01-25"), step(contract, "2027-01-25")) == ("", "cut_off")

    with pytest.raises(Refusal, match="later letter"):
        withdraw_reminders(reminders=[first], reason="誤り", today=date(2027, 1, 18))
    withdraw_reminders(reminders=[final], reason="誤り", today=date(2027, 1, 18))
    assert step(contract, "2027-01-25") == "final"
    # December's bill was in no letter that stands, so it starts again.
    december.refresh_from_db()
    pay(december, date(2027, 1, 19))
    assert step(contract, "2027-01-25") == "first"


def test_a_batch_is_checked_again_when_sent_and_is_kept_as_sent(client_of):
    pays, owes, left_out = (in_arrears(name=name) for name in ("架空甲", "架空<b>乙", "架空丙"))
    clerk, url = client_of("clerk"), "/receivables/reminders/send/?stage=first"
    assert url in clerk.get("/receivables/reminders/").text
    pay(pays.invoices.get(), date(2026, 12, 18))
    assert "nothing overdue" in clerk.post(url, {"customer_ids": [pays.customer_id, owes.customer_id]}).text
    assert "Choose from 1" in clerk.post(url).text

    batch = clerk.post(url, {"customer_ids": [owes.customer_id]}).url
    assert "not the one that is due" in clerk.post(url, {"customer_ids": [owes.customer_id]}).text
    Customer.objects.update(name="改名後")
    pay(owes.invoices.get(), date(2026, 12, 20), 100)

    letter, printed = Reminder.objects.get(), pdf_text(clerk.get(f"{batch}print/").getvalue())
    assert "架空<b>乙" in printed
    assert "1,158,955円" in printed
    assert pdf_of(letter) == pdf_of(Reminder.objects.get())
    for change in ({"amount": 1}, {"pdf": b""}):
        with pytest.raises(DatabaseError), transaction.atomic():
            Reminder.objects.update(**change)
    assert (step(owes, "2026-12-20"), step(left_out, "2026-12-20")) == ("waiting", "first")
    clerk.post(batch, {"reason": "誤り"})
    assert step(owes, "2026-12-20") == "first"


def test_a_promise_or_a_debit_that_awaits_its_result_holds_letters(client_of, staff):
    set_up_originator()
    contract, clerk, today = make_contract(), client_of("clerk"), date(2026, 12, 20)
    customer = contract.customer
    active_mandate(customer)
    live_months(contract, [9_000])
    promise = record_promise(customer=customer, pay_by=date(2026, 12, 25), note="", today=today)
    assert [step(contract, day) for day in ("2026-12-25", "2026-12-26")] == ["held", "first"]
    with pytest.raises(Refusal, match="promised to pay"):
        send(contract, "first", "2026-12-20")
    assert "within 180 days" in clerk.post(f"/customers/{customer.pk}/reminders/", {"pay_by": "2026-12-19"}).text
    clerk.post(f"/receivables/promises/{promise.pk}/withdraw/")
    assert step(contract, "2026-12-20") == "first"

    debits.request_debits(debit_on=date(2026, 12, 10), today=date(2026, 12, 1))
    correct(staff, Reissue(contract.invoices.get().pk), date(2026, 12, 2))

    assert "Awaiting a debit" in clerk.get(f"/customers/{customer.pk}/ledger/").text
    for act in (
        lambda: send(contract, "first", "2026-12-20"),
        lambda: reminder_letter(customer, today),
        lambda: record_cut_off(
            customer=customer, supply_point=contract.supply_point, cut_on=today, note="", today=today
        ),
    ):
        with pytest.raises(Refusal, match="result is not in"):
            act()
    live_months(contract, [9_000])
    assert send(contract, "first", "2027-01-20").amount == 1_158_955


def test_each_batch_takes_the_next_customers_and_reads_no_further_than_it_needs(staff, monkeypatch):
    monkeypatch.setattr(selectors, "STANDINGS_AT_ONCE", 1)
    contracts = sorted((in_arrears() for _each in range(3)), key=lambda each: each.customer.number)
    first, second, third = (each.customer for each in contracts)
    today = date(2026, 12, 17)

    def due(stage, day, limit):
        with CaptureQueriesContext(connection) as queries:
            return [each.customer for each in selectors.due_for(stage, day, limit)], len(queries)

    customers, queries = due("first", today, 1)
    assert customers == [first]
    send(contracts[0], "first", "2026-12-17")
    assert due("first", today, 1) == ([second], queries)
    record_promise(customer=second, pay_by=date(2027, 2, 1), note="", today=today)
    assert due("first", today, 5)[0] == [third]
    # A final notice is due while the notice before it still gives time to pay.
    send(contracts[0], "notice", "2027-01-05")
    assert due("final", date(2027, 1, 12), 5)[0] == [first]
