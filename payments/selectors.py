from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from billing.models import Invoice, OpenItem
from contracts.models import Customer
from payments.models import Entry

# Days overdue: each bucket's first and last.
AGE_BUCKETS = {"not_due": (None, 0), "days_30": (1, 30), "days_60": (31, 60), "days_90": (61, 90), "older": (91, None)}


def balance_of(customer: Customer) -> int:
    """Invoices less credit notes less entries. Negative when the customer is in credit."""
    invoiced = customer.invoices.aggregate(yen=Sum("total"))["yen"] or 0
    return int(invoiced - (customer.entries.aggregate(yen=Sum("amount"))["yen"] or 0))


@dataclass(frozen=True)
class LedgerLine:
    day: date
    record: Invoice | Entry
    change: int
    balance: int


def ledger_of(customer: Customer) -> list[LedgerLine]:
    """Newest first."""
    records: list[tuple[date, int, int, Invoice | Entry, int]] = [
        *((each.issued_on, 0, each.pk, each, each.total) for each in customer.invoices.defer("content")),
        *((each.booked_on, 1, each.pk, each, -each.amount) for each in customer.entries.all()),
    ]
    lines, balance = [], 0
    for day, _order, _pk, record, change in sorted(records, key=lambda each: each[:3]):
        balance += change
        lines.append(LedgerLine(day, record, change, balance))
    return lines[::-1]


def open_invoices(customer: Customer) -> QuerySet[OpenItem]:
    items = customer.open_items.filter(outstanding__gt=0).select_related("invoice").defer("invoice__content")
    return items.order_by("due_on", "pk")


def customers_with_credit_to_apply() -> list[int]:
    credited = [
        *Entry.objects.filter(unapplied__gt=0).values_list("customer", flat=True),
        *OpenItem.objects.filter(outstanding__lt=0).values_list("customer", flat=True),
    ]
    owing = Exists(OpenItem.objects.filter(customer=OuterRef("pk"), outstanding__gt=0))
    owing_otherwise = Exists(Entry.objects.filter(customer=OuterRef("pk"), unapplied__lt=0))
    return list(Customer.objects.filter(owing | owing_otherwise, pk__in=credited).values_list("pk", flat=True))


def _in_bucket(field: str, today: date, first: int | None, last: int | None) -> Q:
    within = Q()
    if first is not None:
        within &= Q(**{f"{field}__lte": today - timedelta(first)})
    if last is not None:
        within &= Q(**{f"{field}__gte": today - timedelta(last)})
    return within


def ageing(today: date) -> QuerySet[Any]:
    """Customers with anything open: what they owe by age, their `credit`, and their `balance`."""

    def yen(rows: QuerySet[Any], amount: str, condition: Q) -> Coalesce:
        own = rows.filter(condition, customer=OuterRef("pk")).values("customer").annotate(yen=Sum(amount))
        return Coalesce(Subquery(own.values("yen")), 0)

    items, entries = OpenItem.objects.all(), Entry.objects.exclude(unapplied=0)
    buckets = {
        name: yen(items, "outstanding", Q(outstanding__gt=0) & _in_bucket("due_on", today, *days))
        - yen(entries, "unapplied", Q(unapplied__lt=0) & _in_bucket("paid_on", today, *days))
        for name, days in AGE_BUCKETS.items()
    }
    credit = yen(entries, "unapplied", Q(unapplied__gt=0)) - yen(items, "outstanding", Q(outstanding__lt=0))
    has_open = Exists(items.filter(customer=OuterRef("pk"))) | Exists(entries.filter(customer=OuterRef("pk")))
    balance = sum((F(name) for name in AGE_BUCKETS), -F("credit"))
    return Customer.objects.filter(has_open).annotate(**buckets, credit=credit).annotate(balance=balance)


def overdue_items(today: date) -> QuerySet[OpenItem]:
    return OpenItem.objects.filter(outstanding__gt=0, due_on__lt=today)
