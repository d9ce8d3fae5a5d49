"""The top of a customer's page, and the ledger's part of their timeline."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.models import PendingCharge
from common import formatting
from common.ui.listing import Badge
from common.ui.panels import panel
from contracts.models import Contract, Customer, PaymentMethod
from contracts.selectors.timeline import Event, on_timeline
from payments.models import Entry, IssuedPaper
from payments.selectors.collectors import next_debit_day
from payments.selectors.counter import papers_about, payments_of
from payments.selectors.ledger import owed_by


@panel("customer summary", "payments/counter/summary.html", order=10)
def customer_summary(customer: Customer, contracts: list[Contract], today: date) -> dict[str, Any]:
    balance, overdue = owed_by(customer, today)
    theirs = Q(owed_by=customer) | Q(owed_by=None, contract__customer=customer)
    return {
        "customer": customer,
        "balance": balance,
        "overdue": overdue,
        "last_payment": payments_of(customer).last(),
        "next_debit": next_debit_day(customer, today) if customer.payment_method == PaymentMethod.DEBIT else None,
        "has_contract": bool(contracts) or customer.invoices.exists(),
        "waiting": PendingCharge.objects.filter(theirs, invoice=None).order_by("pk"),
    }


@panel("entry", "payments/counter/entry_papers.html", order=10)
def entry_papers(entry: Entry, reversal: Entry | None) -> dict[str, Any]:
    is_payment = entry.kind == Entry.Kind.RECEIPT
    return {"entry": entry, "is_payment": is_payment, "is_reversed": bool(reversal), "papers": papers_about(entry)}


@on_timeline
def ledger_events(customer: Customer, today: date) -> Iterator[Event]:
    entries = customer.entries.annotate(is_reversed=Exists(Entry.objects.filter(reverses=OuterRef("pk"))))
    for entry in entries.order_by("-pk"):
        detail = " ".join(filter(None, (entry.get_method_display(), entry.note)))
        state = Badge(_("Reversed"), "bad") if entry.is_reversed else None
        yield Event(entry.paid_on, entry.get_kind_display(), entry.get_absolute_url(), detail, -entry.amount, state)


@on_timeline
def one_off_events(customer: Customer, today: date) -> Iterator[Event]:
    for each in customer.one_off_charges.order_by("-pk"):
        title = _("One-off charge") if each.amount > 0 else _("One-off credit")
        # The amount is its invoice's to show.
        detail = f"{each.label} {formatting.yen(abs(each.amount))}"
        state = Badge(_("Withdrawn")) if each.withdrawn_on else None
        yield Event(each.entered_on, title, each.get_absolute_url(), detail, state=state)


@on_timeline
def paper_events(customer: Customer, today: date) -> Iterator[Event]:
    for paper in customer.issued_papers.order_by("-pk"):
        is_receipt = paper.kind == IssuedPaper.Kind.RECEIPT
        url = reverse("entry", args=paper.entry_ids) if is_receipt else reverse("ledger", args=[customer.pk])
        state = Badge(_("Issued again")) if paper.copy > 1 else None
        yield Event(paper.issued_on, paper.get_kind_display(), url, formatting.yen(paper.amount), state=state)
