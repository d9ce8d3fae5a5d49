import django_filters
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _

from billing.columns import INVOICE_COLUMNS, invoice_kind
from billing.models import Invoice
from billing.services.pdfs import pdf_of
from common.listing import DayFilter, IntegerFilter, MonthFilter, list_page
from common.pages import download
from common.roles import READ, allow
from contracts.selectors import find_customers


class InvoiceFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Customer"), method="search")
    month = MonthFilter(label=_("Month"))
    kind = django_filters.ChoiceFilter(label=_("Kind"), choices=Invoice.Kind.choices)
    issued_from = DayFilter("issued_on", "gte", label=_("Issued from"))
    issued_to = DayFilter("issued_on", "lte", label=_("Issued until"))
    total_from = IntegerFilter("total", "gte", label=_("Amount from"))
    total_to = IntegerFilter("total", "lte", label=_("Amount up to"))

    def search(self, rows: QuerySet[Invoice], _name: str, query: str) -> QuerySet[Invoice]:
        return rows.filter(customer__in=find_customers(query))


@allow(READ)
def invoice_list(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        Invoice.objects.listed().order_by("-number"),
        INVOICE_COLUMNS,
        title=_("Invoices"),
        empty=_("No invoice has been issued yet. Invoices come from bill runs."),
        filters=InvoiceFilters,
    )


@allow(READ)
def invoice_detail(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice.objects.select_related("pdf", "contract", "customer"), pk=pk)
    context = {"bill": invoice, "title": f"{_('Invoice')} {invoice.reference}", "kind": invoice_kind(invoice)}
    return render(request, "billing/invoice.html", context)


@allow(READ)
def invoice_download(request: HttpRequest, pk: int) -> HttpResponseBase:
    invoice = get_object_or_404(Invoice, pk=pk)
    return download(pdf_of(invoice), f"invoice-{invoice.reference}.pdf")
