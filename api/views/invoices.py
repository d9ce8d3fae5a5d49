"""Issued invoices, with their lines, working and PDF."""

from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api import filters
from api.serializers.invoices import InvoiceSerializer, InvoiceSummarySerializer
from api.views.base import ApiView, ListView
from billing.models import Invoice
from billing.services.pdfs import pdf_of
from common.accounts.roles import READ
from common.ui.pages import download


def _invoices() -> QuerySet[Invoice]:
    return Invoice.objects.annotate(outstanding=Coalesce("open_item__outstanding", 0))


class InvoiceList(ListView):
    roles = {"get": READ}
    queryset = _invoices().defer("content")
    serializer_class = InvoiceSummarySerializer
    filterset_class = filters.InvoiceFilters
    page_key = "number"

    @extend_schema(operation_id="list_invoices")
    def get(self, request: Request) -> Response:
        """List invoices and credit notes, by number"""
        return self.list(request)


class InvoiceDetail(ApiView):
    roles = {"get": READ}
    queryset = _invoices()
    serializer_class = InvoiceSerializer

    @extend_schema(operation_id="get_invoice")
    def get(self, request: Request, pk: int) -> Response:
        """Read an invoice with its lines and working"""
        return self.respond(self.get_object())


class InvoicePdf(ApiView):
    roles = {"get": READ}
    queryset = Invoice.objects.all()

    @extend_schema(operation_id="get_invoice_pdf", responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """Download an invoice's PDF"""
        invoice = self.get_object()
        return download(pdf_of(invoice), f"invoice-{invoice.reference}.pdf")
