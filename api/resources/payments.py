"""Receipts, their reversal, and a customer's ledger."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from rest_framework.serializers import ListField

from api.endpoints import Call, creates, lists, reads, route
from api.errors import problem
from api.fields import DayString, Integer, Text
from api.listing import IdFilter
from api.shapes import checked, referred, shape, stored, typed
from billing.models import Invoice
from common import clock
from common.roles import BILL, RUN
from contracts.models import Customer
from payments import selectors
from payments.forms.ledger import ReceiptForm, ReversalForm
from payments.models import Entry
from payments.services import ledger
from payments.views.ledger import EntryFilters

_ENTRY = "id customer kind method amount unapplied paid_on booked_on delayed_by_utility note reverses"
EntryOut = shape("Entry", **stored(Entry, _ENTRY), invoice_ids=ListField(child=Integer()))
ReceiptIn = shape(
    "Receipt",
    customer=Integer(),
    invoice_ids=ListField(child=Integer(), required=False, help_text="By default, those that fell due first."),
    **typed(ReceiptForm, without=["token"]),
)
_Line = shape(
    "LedgerLine",
    day=DayString(),
    kind=Text(),
    invoice=Integer(allow_null=True),
    entry=Integer(allow_null=True),
    change=Integer(),
    balance=Integer(),
)


class Filters(EntryFilters):
    customer = IdFilter()


@lists(EntryOut, Filters)
def list_entries(call: Call) -> QuerySet[Entry]:
    """List receipts and other ledger entries"""
    return Entry.objects.all()


@reads(EntryOut)
def get_entry(call: Call, pk: int) -> Entry:
    """Read a ledger entry"""
    return get_object_or_404(Entry, pk=pk)


@creates(BILL, ReceiptIn, EntryOut, may_wait=True)
def create_receipt(call: Call) -> Entry:
    """Book a receipt, and set it against the customer's invoices"""
    customer = referred(Customer, call.data, "customer")
    form = checked(ReceiptForm, call.data, customer=customer)
    if call.data.get("invoice_ids") and "invoice_ids" not in form.fields:
        raise problem(400, _("Nothing is owed."), "invoice_ids")
    bank_fee = form.cleaned_data["bank_fee"] or 0
    receipt = ledger.record_receipt(receipt=form.receipt(customer), bank_fee=bank_fee, today=clock.today())
    return Entry.objects.get(pk=receipt.pk)


@creates(RUN, shape("Reversal", **typed(ReversalForm)), EntryOut, may_wait=True)
def reverse_entry(call: Call, pk: int) -> Entry:
    """Cancel a wrong entry with its opposite"""
    entry, form = get_object_or_404(Entry, pk=pk), checked(ReversalForm, call.data)
    return Entry.objects.get(pk=ledger.reverse(entry=entry, today=clock.today(), **form.cleaned_data).pk)


@reads(shape("Ledger", balance=Integer(help_text="Negative when in credit."), lines=_Line(many=True)))
def get_ledger(call: Call, pk: int) -> dict[str, Any]:
    """Read a customer's ledger, newest first"""
    lines = selectors.ledger_of(get_object_or_404(Customer, pk=pk))
    return {
        "balance": lines[0].balance if lines else 0,
        "lines": [
            {**vars(line), "kind": line.record.kind, "invoice": None, "entry": None}
            | {"invoice" if isinstance(line.record, Invoice) else "entry": line.record.pk}
            for line in lines
        ],
    }


urlpatterns = [
    route("receipts/", "receipts", post=create_receipt),
    route("entries/", "entries", get=list_entries),
    route("entries/<int:pk>/", "entry", get=get_entry),
    route("entries/<int:pk>/reverse/", "entry-reverse", post=reverse_entry),
    route("customers/<int:pk>/ledger/", "ledger", get=get_ledger),
]
