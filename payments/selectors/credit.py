"""Balances in bulk, and the credit that would lie in the ledger for good."""

from collections import Counter
from collections.abc import Collection

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Sum

from billing.models import FreeMonth, Invoice, OpenItem, PendingCharge
from contracts.models import Contract, Customer
from payments.models import Entry


def has_final_bill() -> Q:
    """Of a contract. A void one has had its last bill too."""
    final = Invoice.objects.bills().filter(contract=OuterRef("pk"), period_end=OuterRef("ends_on"))
    free = FreeMonth.objects.filter(contract=OuterRef("pk"), period_end=OuterRef("ends_on"))
    return Q(Exists(final)) | Q(Exists(free)) | Q(voided=True)


def balances_of(customers: Collection[int] | QuerySet[Customer]) -> Counter[int]:
    """By customer's id, in one query. Negative when in credit."""
    items = OpenItem.objects.filter(customer__in=customers).values_list("customer").annotate(yen=Sum("outstanding"))
    entries = Entry.objects.filter(customer__in=customers).exclude(unapplied=0).values_list("customer")
    balances: Counter[int] = Counter()
    for customer_id, yen in items.union(entries.annotate(yen=Sum(-F("unapplied"))), all=True):
        balances[customer_id] += int(yen)
    return balances


def idle_credit() -> dict[int, int]:
    """By customer's id, the credit of those who have no bill or charge to come. It is theirs to be paid back."""
    paid_over = Entry.objects.filter(unapplied__gt=0).values("customer")
    credited = paid_over.union(OpenItem.objects.filter(outstanding__lt=0).values("customer"))
    to_be_billed = Contract.objects.filter(~has_final_bill(), customer=OuterRef("pk"))
    to_be_charged = PendingCharge.objects.filter(owed_by=OuterRef("pk"), invoice=None, amount__gt=0)
    former = Customer.objects.filter(~Exists(to_be_billed), ~Exists(to_be_charged), pk__in=credited)
    return {pk: -balance for pk, balance in balances_of(former).items() if balance < 0}
