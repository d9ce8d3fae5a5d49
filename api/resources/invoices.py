"""Issued invoices, with their lines, working and PDF."""

from typing import Any

from django.db.models import QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from api.endpoints import PDF, Call, lists, reads, route
from api.fields import DecimalString, Integer, Shape, Text, Words
from api.listing import IdFilter
from api.shapes import Fields, WorkingStep, shape, stored
from billing.models import BillRun, Invoice
from billing.services.pdfs import pdf_of
from billing.views.invoices import InvoiceFilters
from common.pages import download

AMOUNTS = "month period_start period_end due_on usage unit_price charge charge_before_subsidy total tax late_total"


class BillLine(Shape):
    key = Text()
    label = Words()  # type: ignore[assignment]
    quantity = DecimalString(allow_null=True)
    unit = Text(allow_blank=True)
    price = DecimalString(allow_null=True)
    amount = DecimalString(allow_null=True, help_text="A line may hold fractions of a yen; the total never does.")

    def to_representation(self, instance: Any) -> Any:
        figures = {name: getattr(instance, name) or None for name in ("quantity", "price", "amount")}
        return super().to_representation(instance._asdict() | figures | {"label": instance.text})


def content_fields() -> Fields:
    return {"lines": BillLine(many=True), "working": WorkingStep(many=True, source="content.working", default=list)}


_SUMMARY = {
    **stored(Invoice, f"id number kind issued_on customer contract run cancelled {AMOUNTS}"),
    "reference": Text(help_text="The number as it is printed."),
    "outstanding": Integer(help_text="Yen still owed; negative if owed to the customer."),
}


class Filters(InvoiceFilters):
    number = IdFilter()
    customer = IdFilter()
    contract = IdFilter()
    run = IdFilter(method="of_run", label="Bill run")

    def of_run(self, rows: QuerySet[Invoice], _name: str, pk: int) -> QuerySet[Invoice]:
        # Naming the month lets its index give the rows in order.
        return rows.filter(run=pk, month=Subquery(BillRun.objects.filter(pk=pk).values("month")))


def _invoices() -> QuerySet[Invoice]:
    return Invoice.objects.annotate(outstanding=Coalesce("open_item__outstanding", 0))


@lists(shape("InvoiceSummary", **_SUMMARY), Filters, key="number")
def list_invoices(call: Call) -> QuerySet[Invoice]:
    """List invoices and credit notes, by number"""
    return _invoices().defer("content")


@reads(shape("Invoice", **_SUMMARY, **content_fields()))
def get_invoice(call: Call, pk: int) -> Invoice:
    """Read an invoice with its lines and working"""
    return get_object_or_404(_invoices(), pk=pk)


@reads(PDF)
def get_invoice_pdf(call: Call, pk: int) -> HttpResponseBase:
    """Download an invoice's PDF"""
    invoice = get_object_or_404(Invoice, pk=pk)
    return download(pdf_of(invoice), f"invoice-{invoice.reference}.pdf")


urlpatterns = [
    route("invoices/", "invoices", get=list_invoices),
    route("invoices/<int:pk>/", "invoice", get=get_invoice),
    route("invoices/<int:pk>/pdf/", "invoice-pdf", get=get_invoice_pdf),
]
