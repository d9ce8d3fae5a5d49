"""Paying, and checking that the books hold."""

from collections import Counter
from datetime import date

from django.db.models import Sum

from billing.models import Invoice, OpenItem, PendingCharge
from contracts.models import Customer
from payments.models import Allocation, Entry
from payments.selectors.ledger import age, ageing_totals, balance_of, customers_with_anything_open
from payments.services.ledger.entries import record_receipt

FAR_AHEAD = date(2030, 1, 1)


def pay(invoice, on, amount=None, *, bank_fee=0, **fields):
    receipt = Entry(customer=invoice.customer, amount=amount or invoice.total, paid_on=on, method="transfer", **fields)
    return record_receipt(receipt=receipt, bank_fee=bank_fee, today=FAR_AHEAD)


def receivables_on(day):
    customers = list(customers_with_anything_open())
    age(customers, day)
    return customers


def still_open(invoice):
    return OpenItem.objects.filter(pk=invoice.pk).values_list("outstanding", flat=True).first() or 0


def waiting_charges():
    return list(PendingCharge.objects.filter(invoice=None).order_by("pk").values_list("amount", flat=True))


def check_books():
    for customer in Customer.objects.all():
        invoiced = sum(customer.invoices.values_list("total", flat=True))
        paid = sum(customer.entries.values_list("amount", flat=True))
        aged = next((each.balance for each in receivables_on(FAR_AHEAD) if each == customer), 0)
        assert invoiced - paid == balance_of(customer) == aged
    assert ageing_totals(FAR_AHEAD)["balance"] == sum(map(balance_of, Customer.objects.all()))
    moved = Counter()
    for each in Allocation.objects.all():
        moved.update({each.to_invoice_id: each.amount})
        moved.subtract({each.from_note_id: each.amount})
    for invoice in Invoice.objects.defer("content"):
        assert invoice.total - moved[invoice.pk] == still_open(invoice)
    for entry in Entry.objects.filter(kind=Entry.Kind.FORGONE, reversal=None):
        # It never becomes money to pay back, or to pay another bill with.
        period = Invoice.objects.get(pk=entry.invoice_ids[0]).period_id
        assert sum(each.amount for each in entry.given.filter(to_invoice__period=period)) == entry.amount
    numbers = sorted(Invoice.objects.values_list("number", flat=True))
    assert numbers == list(range(1, len(numbers) + 1))
    cancelled = Invoice.objects.filter(cancelled=True).aggregate(yen=Sum("total"))["yen"] or 0
    assert cancelled == -(Invoice.objects.filter(source__startswith="cancels:").aggregate(yen=Sum("total"))["yen"] or 0)
