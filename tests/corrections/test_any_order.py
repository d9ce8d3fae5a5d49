"""Bill, pay, pay late, reverse, correct and settle, in any order, against amounts worked here from the tariff."""

from datetime import date, timedelta

from django.db import transaction
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from billing.models import Invoice, OpenItem, PendingCharge
from corrections.services import mistakes
from corrections.services.corrections import approve_correction, request_correction
from metering.models import Reading
from payments.models import Entry
from payments.selectors.ledger import balance_of
from payments.services.ledger.entries import refund, reverse
from tests.payments.books import check_books, pay
from tests.settlements.stories import approve, live_months, settle
from tests.support.builders import make_contract

TODAY = date(2027, 9, 1)
# The basic charge, the unit price in hundredths, and the hourly excess at 60 m³/h.
TARIFFS = {"okayama-cogen": (262_015, 9_966, 133_283), "kambara-cogen": (59_400, 11_624, 54_450)}
picks = st.integers(0, 99)


def pick(rows, number):
    rows = list(rows.order_by("pk"))
    return rows[number % len(rows)] if rows else None


def late_charge_by_the_tariff(bill):
    """Kambara 6(1): 3% if late. Okayama 8: 0.0274% a day on the charge before tax, after ten days' grace."""
    receipts = bill.taken.exclude(from_entry=None).values_list("from_entry__paid_on", "amount")
    credited = sum(bill.taken.filter(from_entry=None).values_list("amount", flat=True))
    queue = [(date.min, credited + max(bill.charge - bill.total, 0)), *sorted(receipts)]
    owed = 0
    for charge, due_on in bill.content.get("terms") or [(bill.charge, str(bill.due_on))]:
        unpaid, parts = charge, []
        while unpaid and queue:
            paid_on, amount = queue.pop(0)
            if amount > unpaid:
                queue.insert(0, (paid_on, amount - unpaid))
            parts.append((min(amount, unpaid), (paid_on - date.fromisoformat(due_on)).days))
            unpaid -= parts[-1][0]
        if unpaid:
            break
        if bill.contract.tariff_code == "kambara-cogen":
            owed += charge * 3 // 100 * any(days > 0 for _part, days in parts)
        else:
            yen_days = sum(part * days for part, days in parts if days > 10)
            owed += (charge - charge // 11) * yen_days * 274 // (charge * 10**6)
    return owed


class Office(RuleBasedStateMachine):
    def __init__(self, staff):
        super().__init__()
        self.staff, self.usages, self.money, self.settled = staff, [], 0, False
        self.undo = transaction.atomic()
        self.undo.__enter__()

    def teardown(self):
        transaction.set_rollback(True)
        self.undo.__exit__(None, None, None)

    @initialize(tariff=st.sampled_from(sorted(TARIFFS)))
    def open(self, tariff):
        self.contract, self.terms = make_contract(tariff, first_month="2027-01"), TARIFFS[tariff]
        self.bill(9_000)

    @precondition(lambda self: len(self.usages) < 7)
    @rule(usage=st.integers(8_000, 9_500))
    def bill(self, usage):
        live_months(self.contract, [usage], hourly=60)
        self.usages.append(usage)

    @rule(number=picks, days_late=st.sampled_from([-5, 0, 1, 10, 11, 40]), percent=st.sampled_from([30, 100, 100, 130]))
    def pay(self, number, days_late, percent):
        invoice = pick(Invoice.objects.live().filter(total__gt=10), number)
        amount = invoice.total * percent // 100
        pay(invoice, invoice.due_on + timedelta(days_late), amount, invoice_ids=[invoice.pk])
        self.money += amount

    @rule(number=picks, days_late=st.sampled_from([1, 11, 40]))
    def pay_the_rest_late(self, number, days_late):
        if item := pick(OpenItem.objects.filter(outstanding__gt=0), number):
            pay(item.invoice, item.due_on + timedelta(days_late), item.outstanding, invoice_ids=[item.pk])
            self.money += item.outstanding

    @rule(number=picks)
    def reverse(self, number):
        if entry := pick(Entry.objects.filter(reversal=None, reverses=None), number):
            reverse(entry=entry, note="x", today=TODAY)
            self.money -= entry.amount

    @precondition(lambda self: balance_of(self.contract.customer) < 0)
    @rule()
    def refund(self):
        customer = self.contract.customer
        amount = -balance_of(customer)
        refund(customer=customer, amount=amount, method="cash", paid_on=TODAY, note="x", today=TODAY)
        self.money -= amount

    @rule(number=picks, change=st.sampled_from([-100, -1, 37, 100]))
    def correct(self, number, change):
        position, reading = number % len(self.usages), pick(Reading.objects.all(), number)
        mistake = mistakes.WrongReading(reading.pk, reading.index + change)
        correction = request_correction(mistake=mistake, reason="x", user=self.staff["clerk"], today=TODAY)
        approve_correction(correction=correction, user=self.staff["approver"], today=TODAY)
        self.usages[position] += change
        if position + 1 < len(self.usages):
            self.usages[position + 1] -= change

    @rule()
    def settle(self):
        if proposal := settle(TODAY):
            assert not self.settled
            approve(proposal, self.staff["approver"], TODAY)
            self.settled = True

    @invariant()
    def the_ledger_balances_and_every_charge_is_billed_once(self):
        basic, price, excess = self.terms
        bills = list(Invoice.objects.bills().order_by("month"))
        assert [each.charge for each in bills] == [basic + price * usage // 100 for usage in self.usages]
        late = PendingCharge.objects.filter(source__startswith="late:")
        landed = sum(charge.amount for charge in late if charge.invoice_id)
        assert sum(each.total - each.charge for each in bills) == landed
        owed = sum(each.charge for each in bills) + landed + excess * self.settled
        assert balance_of(self.contract.customer) == owed - self.money
        for each in bills:
            total = sum(charge.amount for charge in late if charge.source.startswith(f"late:{each.period_id}:"))
            assert total == late_charge_by_the_tariff(each)
        check_books()


def test_the_books_hold_in_any_order(staff):
    options = settings(
        max_examples=12,
        stateful_step_count=14,
        deadline=None,
        derandomize=True,
        database=None,
        suppress_health_check=list(HealthCheck),
    )

    run_state_machine_as_test(lambda: Office(staff), settings=options)
