from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from billing.documents.invoices import cancelled_copy_pdf
from billing.filters import InvoiceFilters
from billing.models import Invoice, InvoiceMail
from billing.selectors.payment_states import with_payment_state
from billing.services.mail import send_again
from billing.services.pdfs import pdf_of
from billing.tables import INVOICE_COLUMNS, invoice_kind
from common import clock
from common.accounts.roles import READ, RUN_BILLING, allow
from common.ui.listing import Column, list_page
from common.ui.pages import download


@allow(READ)
def invoice_list(request: HttpRequest) -> HttpResponseBase:
    # Newest first either way. An index then starts at the date asked for, and does not walk back to it.
    order = ["-number"] if request.GET.get("month") else ["-issued_on", "-number"]
    return list_page(
        request,
        with_payment_state(Invoice.objects.listed(), clock.today()).order_by(*order),
        INVOICE_COLUMNS,
        title=_("Invoices"),
        empty=_("No invoice has been issued yet. Invoices come from bill runs."),
        filters=InvoiceFilters,
    )


@allow(READ)
def invoice_detail(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice.objects.select_related("pdf", "contract", "customer"), pk=pk)
    context = {"bill": invoice, "title": f"{_('Invoice')} {invoice.reference}", "kind": invoice_kind(invoice)}
    mail = InvoiceMail.objects.filter(invoice=invoice).first()
    return render(request, "billing/invoice.html", {**context, "mail": mail})


@allow(RUN_BILLING)
@require_POST
def invoice_mail(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=pk)
    send_again(invoice=invoice)
    messages.success(request, str(_("The e-mail will be sent shortly.")))
    return redirect(invoice)


@allow(READ)
def unsent_list(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        with_payment_state(Invoice.objects.listed(), clock.today())
        .filter(pk__in=InvoiceMail.objects.exclude(error=""))
        .select_related("mail")
        .order_by("-number"),
        [*INVOICE_COLUMNS[:-1], Column(_("Reason"), "mail.error"), INVOICE_COLUMNS[-1]],
        title=_("E-mails that could not be sent"),
        empty=_("Nothing is waiting for you."),
    )


@allow(READ)
def invoice_download(request: HttpRequest, pk: int) -> HttpResponseBase:
    invoice = get_object_or_404(Invoice, pk=pk)
    if invoice.cancelled and "copy" in request.GET:
        return download(cancelled_copy_pdf(invoice), f"invoice-{invoice.reference}-cancelled.pdf")
    return download(pdf_of(invoice), f"invoice-{invoice.reference}.pdf")
