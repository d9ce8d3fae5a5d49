"""A cover: one sum over a customer's bills of a month. It is no invoice, and is read afresh whenever it is printed."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from billing.models import FreeMonth, Invoice, OpenItem
from contracts.models import Addressee, Contract, Customer
from tariffs.months import Month


def under_covers(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Those of customers who have a cover today, but for what another pays."""
    theirs = invoices.filter(customer__one_cover=True, kind=Invoice.Kind.BILL, cancelled=False)
    return theirs.exclude(content__has_key="paid_by_other")


def paid_by_slips(invoice_ids: Collection[int]) -> dict[int, list[int]]:
    """By the invoice whose number a slip bears: that one, and then the other bills under its cover."""
    paid = {pk: [pk] for pk in invoice_ids}
    # It may have been corrected since the cover was printed.
    named = Invoice.objects.filter(pk__among=list(paid), customer__one_cover=True, kind=Invoice.Kind.BILL)
    rows = list(named.exclude(content__has_key="paid_by_other").values_list("pk", "customer", "month"))
    bills = Invoice.objects.filter(customer__in={row[1] for row in rows}, month__in={row[2] for row in rows})
    covers = defaultdict(list)
    for pk, customer_id, month in under_covers(bills).order_by("number").values_list("pk", "customer", "month"):
        covers[customer_id, month].append(pk)
    for pk, customer_id, month in rows:
        paid[pk] += [other for other in covers[customer_id, month] if other != pk]
    return paid


@dataclass(frozen=True)
class CoveredBill:
    invoice: Invoice
    to_pay: int
    due_on: date | None

    @property
    def settled(self) -> int:
        return self.invoice.total - self.to_pay


@dataclass(frozen=True)
class Cover:
    customer: Customer
    month: Month
    bills: list[CoveredBill]
    # The sites that have no bill for the month yet.
    unbilled: list[Contract]

    @property
    def total(self) -> int:
        return sum(each.invoice.total for each in self.bills)

    @property
    def to_pay(self) -> int:
        return sum(each.to_pay for each in self.bills)

    @property
    def settled(self) -> int:
        return self.total - self.to_pay

    @property
    def due_on(self) -> date | None:
        """The earliest, so that one payment is in time for all."""
        return min((each.due_on for each in self.bills if each.to_pay and each.due_on), default=None)


def customers_with_cover(month: Month) -> QuerySet[Customer]:
    """In steps, since the planner would otherwise unpack every bill of the month to see who pays it."""
    with_cover = list(Customer.objects.filter(one_cover=True).values_list("pk", flat=True))
    theirs = list(Invoice.objects.filter(customer__among=with_cover, month=month).values_list("pk", flat=True))
    covered = list(under_covers(Invoice.objects.filter(pk__among=theirs)).values_list("customer", flat=True))
    return Customer.objects.filter(pk__among=covered).order_by("postal_code", "number")


def covers_of(customers: list[Customer], month: Month) -> list[Cover]:
    covers = {each.pk: Cover(each, month, [], []) for each in customers}
    bills = list(under_covers(Invoice.objects.filter(customer__in=customers, month=month)).order_by("number"))
    items = OpenItem.objects.filter(outstanding__gt=0).in_bulk([each.pk for each in bills])
    for bill in bills:
        item = items.get(bill.pk)
        covered = CoveredBill(bill, item.outstanding, item.due_on) if item else CoveredBill(bill, 0, bill.due_on)
        covers[bill.customer_id].bills.append(covered)
    unbilled = Contract.objects.billed_in(month).filter(
        ~Exists(Invoice.objects.bills().filter(contract=OuterRef("pk"), month=month)),
        ~Exists(FreeMonth.objects.filter(contract=OuterRef("pk"), period__month=month)),
        ~Exists(
            Addressee.objects.filter(customer=OuterRef("customer"), supply_point=OuterRef("supply_point"), pays=True)
        ),
        customer__in=customers,
    )
    for contract in unbilled.select_related("supply_point").order_by("pk"):
        covers[contract.customer_id].unbilled.append(contract)
    return list(covers.values())
