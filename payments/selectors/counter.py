"""What a clerk looks up while a customer is on the telephone."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet

from billing.models import Invoice, PendingCharge
from contracts.models import Contract, Customer
from payments.models import DebitItem, Entry, IssuedPaper, OneOffCharge
from payments.selectors.ledger import LedgerLine, ledger_of


def payments_of(customer: Customer) -> QuerySet[Entry]:
    """The receipts that stand, oldest first."""
    return customer.entries.filter(kind=Entry.Kind.RECEIPT, reversal=None).order_by("paid_on", "pk")


def papers_about(entry: Entry) -> QuerySet[IssuedPaper]:
    return IssuedPaper.objects.filter(customer=entry.customer_id, entry_ids__contains=[entry.pk]).order_by("pk")


def debits_under_way(customer: Customer) -> QuerySet[DebitItem]:
    return DebitItem.objects.filter(mandate__customer=customer, result="", batch__withdrawn=False)


@dataclass(frozen=True)
class Statement:
    """The ledger between two days, oldest first."""

    opening: int
    lines: list[LedgerLine]

    @property
    def closing(self) -> int:
        return self.lines[-1].balance if self.lines else self.opening


def statement_of(customer: Customer, since: date, until: date) -> Statement:
    lines = ledger_of(customer)[::-1]
    opening = sum(line.change for line in lines if line.day < since)
    return Statement(opening, [line for line in lines if since <= line.day <= until])


def contracts_to_charge(customer: Customer) -> QuerySet[Contract]:
    """With those that have passed to a successor, newest first."""
    theirs = Q(customer=customer) | Q(pk__in=customer.invoices.live().values("contract"))
    return Contract.objects.standing().filter(theirs).select_related("supply_point").order_by("-starts_on", "-pk")


def invoices_to_reduce(customer: Customer) -> QuerySet[Any]:
    return customer.invoices.live().filter(total__gt=0).defer("content").order_by("-number")


def current_charge(one_off: OneOffCharge) -> PendingCharge | None:
    """Its charge, or the copy that stands for it since the bill that carried it was corrected."""
    charge = PendingCharge.objects.filter(pk=one_off.charge_id or 0).first()
    while charge and (later := charge.copies.order_by("pk").last()):
        charge = later
    return charge


def withdrawal_source(one_off: OneOffCharge) -> str:
    return f"one-off-withdrawn:{one_off.pk}"


def invoice_of_withdrawal(one_off: OneOffCharge) -> Invoice | None:
    return Invoice.objects.filter(pending_charges__source=withdrawal_source(one_off)).defer("content").first()
