from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models import (
    BigIntegerField,
    Case,
    Exists,
    Expression,
    F,
    Min,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Sum,
    Value,
    When,
)
from django.db.models.functions import Least

from billing.models import Invoice, OpenItem
from contracts.models import Customer
from payments.models import BillPart, CutOff, Entry
from payments.models.cut_offs import moved_out_since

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


def customers_with_credit_to_apply(among: Collection[int] | None = None) -> list[int]:
    chosen = Q() if among is None else Q(customer__among=among)
    credited = [
        *Entry.objects.filter(chosen, unapplied__gt=0).values_list("customer", flat=True),
        *OpenItem.objects.filter(chosen, outstanding__lt=0).values_list("customer", flat=True),
    ]
    owing = Exists(OpenItem.objects.filter(customer=OuterRef("pk"), outstanding__gt=0))
    owing_otherwise = Exists(Entry.objects.filter(customer=OuterRef("pk"), unapplied__lt=0))
    return list(Customer.objects.filter(owing | owing_otherwise, pk__among=credited).values_list("pk", flat=True))


def _open_parts() -> QuerySet[Any]:
    yen = Least(F("invoice__open_item__outstanding") - F("later"), "amount", output_field=BigIntegerField())
    parts = BillPart.objects.filter(invoice__open_item__outstanding__gt=F("later"), amount__gt=0)
    return parts.annotate(owner=F("invoice__open_item__customer"), yen=yen, day=F("due_on"))


def _open_amounts() -> tuple[QuerySet[Any], QuerySet[Any], QuerySet[Any]]:
    """All that is open, as its `owner`, its `yen` (negative for credit) and the `day` when it falls due."""
    # PostgreSQL would open an empty table of parts again for every item.
    has_parts = Exists(BillPart.objects.all()) & Exists(BillPart.objects.filter(invoice=OuterRef("pk")))
    whole = OpenItem.objects.filter(~has_parts).annotate(owner=F("customer"), yen=F("outstanding"), day=F("due_on"))
    entries = Entry.objects.exclude(unapplied=0).annotate(owner=F("customer"), yen=-F("unapplied"), day=F("paid_on"))
    return whole, entries, _open_parts()


def _age_conditions(today: date) -> dict[str, Q]:
    """For each ageing column, the open amounts that it adds up."""
    conditions = {}
    for name, (first, last) in AGE_BUCKETS.items():
        within = Q(yen__gt=0)
        if first is not None:
            within &= Q(day__lte=today - timedelta(first))
        if last is not None:
            within &= Q(day__gte=today - timedelta(last))
        conditions[name] = within
    return conditions | {"credit": Q(yen__lt=0), "balance": Q()}


def _sum_of(name: str, within: Q | None = None) -> Sum:
    return Sum(-F("yen") if name == "credit" else F("yen"), filter=within or None)


def customers_with_anything_open() -> QuerySet[Customer]:
    has_item = Exists(OpenItem.objects.filter(customer=OuterRef("pk")))
    has_entry = Exists(Entry.objects.filter(customer=OuterRef("pk")).exclude(unapplied=0))
    return Customer.objects.filter(has_item | has_entry)


def _add_up(today: date, key: F | Value, within: Q) -> dict[int, Counter[str]]:
    """The ageing columns for each value of `key`, in one pass over what is open."""
    columns = {name: _sum_of(name, within) for name, within in _age_conditions(today).items()}
    first, *others = (rows.filter(within).values(key=key).annotate(**columns) for rows in _open_amounts())
    sums: dict[int, Counter[str]] = defaultdict(Counter)
    for row in first.union(*others, all=True):
        sums[row["key"]].update({name: int(row[name] or 0) for name in columns})
    return sums


def age(customers: list[Customer], today: date) -> None:
    """Give each customer what they owe by age, their `credit` and their `balance`."""
    sums = _add_up(today, F("owner"), Q(owner__in=[customer.pk for customer in customers]))
    for customer in customers:
        for name, yen in sums[customer.pk].items():
            setattr(customer, name, yen)


def owed_by(customer: Customer, today: date) -> tuple[int, int]:
    """The balance, and how much is overdue once any credit that is not yet applied has been."""
    sums = _add_up(today, Value(0), Q(owner=customer.pk))[0]
    return sums["balance"], max(sums["balance"] - sums["not_due"], 0)


def aged_sum(name: str, today: date) -> Expression:
    """For a query of customers: one of the figures that `age` gives, to sort by."""
    within = _age_conditions(today)[name]

    def of_customer(rows: QuerySet[Any]) -> Expression:
        own = rows.filter(within, owner=OuterRef("pk"))
        total = Subquery(own.values("owner").annotate(all=_sum_of(name)).values("all"))
        # Most have none, which PostgreSQL finds out for all of them at once.
        return Case(When(Exists(own), then=total), default=0, output_field=BigIntegerField())

    whole, entries, parts = map(of_customer, _open_amounts())
    return whole + entries + parts


def ageing_totals(today: date, customers: QuerySet[Customer] | None = None) -> Counter[str]:
    return _add_up(today, Value(0), Q() if customers is None else Q(owner__in=customers))[0]


def overdue_items(today: date) -> QuerySet[OpenItem]:
    """The open invoices of which any part is overdue."""
    in_part = _open_parts().filter(due_on__lt=today).values("invoice")
    return OpenItem.objects.filter(Q(due_on__lt=today) | Q(pk__in=in_part), outstanding__gt=0)


@dataclass(frozen=True)
class Arrear:
    """An overdue invoice or part of one; or, with no invoice, a balance brought forward."""

    invoice: Invoice | None
    due_on: date
    amount: int


def arrears_by_customer(customer_ids: list[int], today: date) -> dict[int, list[Arrear]]:
    """The oldest first."""
    overdue = Q(owner__in=customer_ids, yen__gt=0, day__lt=today)
    whole, entries, parts = (rows.filter(overdue) for rows in _open_amounts())
    arrears = defaultdict(list)
    for each in entries:
        arrears[each.owner].append(Arrear(None, each.day, each.yen))
    for rows in (whole, parts):
        for each in rows.select_related("invoice").defer("invoice__content").order_by("pk"):
            arrears[each.owner].append(Arrear(each.invoice, each.day, each.yen))
    return {pk: sorted(own, key=lambda each: each.due_on) for pk, own in arrears.items()}


def overdue_sums(customer_ids: list[int], today: date, apart: Collection[int]) -> list[tuple[int, bool, int, date]]:
    """Rows of a customer's id, whether the invoices are among `apart`, the yen, and the oldest deadline."""
    whole, entries, parts = (
        rows.filter(owner__among=customer_ids, yen__gt=0, day__lt=today) for rows in _open_amounts()
    )
    is_apart = Q(invoice__among=apart)
    first, *others = (
        rows.annotate(is_apart=flag).values_list("owner", "is_apart").annotate(Sum("yen"), Min("day"))
        for rows, flag in ((whole, is_apart), (parts, is_apart), (entries, Value(False)))
    )
    return list(first.union(*others, all=True))


def arrears_of(customer: Customer, today: date) -> list[Arrear]:
    return arrears_by_customer([customer.pk], today).get(customer.pk, [])


def _has_arrears(customer_field: str, today: date) -> Q:
    whole, entries, parts = (
        Exists(rows.filter(owner=OuterRef(customer_field), yen__gt=0, day__lt=today)) for rows in _open_amounts()
    )
    return Q(whole) | Q(entries) | Q(parts)


def ids_in_arrears(today: date) -> list[int]:
    first, *others = (rows.filter(yen__gt=0, day__lt=today).values_list("owner", flat=True) for rows in _open_amounts())
    return list(first.union(*others))


def customers_in_arrears(today: date) -> QuerySet[Customer]:
    return Customer.objects.filter(pk__among=ids_in_arrears(today))


def cut_offs(today: date) -> QuerySet[Any]:
    """Every cut-off, annotated with whether its customer `has_arrears`, and `has_moved_out`."""
    return CutOff.objects.annotate(has_arrears=_has_arrears("customer", today), has_moved_out=moved_out_since())


def cut_offs_to_lift(today: date) -> QuerySet[CutOff]:
    return cut_offs(today).filter(restored_on=None, has_arrears=False, has_moved_out=False)
