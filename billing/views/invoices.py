from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from billing.documents.invoices import cancelled_copy_pdf
from billing.filters import InvoiceFilters
from billing.models import Invoice, InvoiceMail
from billing.selectors.mail import unsent_mails
from billing.selectors.payment_states import with_payment_state
from billing.services.mail import send_again, send_all_again, stop, stop_all
from billing.services.pdfs import pdf_of
from billing.tables import INVOICE_COLUMNS, MONTH_COLUMNS, invoice_kind
from common import clock
from common.accounts.roles import READ, RUN_BILLING, allow
from common.ui.listing import Badge, Column, list_page, wants_export
from common.ui.pages import download


@allow(READ)
def invoice_list(request: HttpRequest) -> HttpResponseBase:
    # Newest first either way. An index then starts at the date asked for, and does not walk back to it.
    order = ["-number"] if request.GET.get("month") else ["-issued_on", "-number"]
    return list_page(
        request,
        with_payment_state(Invoice.objects.listed(), clock.today()).order_by(*order),
        MONTH_COLUMNS if request.GET.get("month") else INVOICE_COLUMNS,
        title=_("Invoices"),
        empty=_("No invoice has been issued yet. Invoices come from bill runs."),
        filters=InvoiceFilters,
        ids_first=bool(request.GET.get("q")),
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


@allow(RUN_BILLING)
@require_POST
def invoice_mail_stop(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=pk)
    stop(invoice=invoice)
    messages.success(request, str(_("The e-mail will not be sent.")))
    return redirect(invoice)


def _mail_state(invoice: Invoice) -> Badge:
    return Badge(invoice.mail.get_state_display(), "bad" if invoice.mail.state == InvoiceMail.State.FAILED else "warn")


@allow(READ)
def unsent_list(request: HttpRequest) -> HttpResponseBase:
    about_mail = [
        Column(_("E-mail"), "customer.email", "code"),
        Column(_("State"), _mail_state, "badge"),
        Column(_("Reason"), "mail.reason"),
        Column(_("Details"), "mail.error"),
    ]
    # The page has no room for all that the export holds.
    shown = [column for column in INVOICE_COLUMNS if column.value in ("reference", "customer.name", "due_on")]
    return list_page(
        request,
        with_payment_state(Invoice.objects.listed(), clock.today())
        .filter(pk__in=unsent_mails())
        .select_related("mail")
        .order_by("-number"),
        [*(INVOICE_COLUMNS if wants_export(request) else shown), *about_mail],
        title=_("E-mails that could not be sent"),
        empty=_("Nothing is waiting for you."),
        template="billing/unsent.html",
        intro=_("Those that are waiting are tried again by themselves. The others need you."),
    )


@allow(RUN_BILLING)
@require_POST
def unsent_again(request: HttpRequest) -> HttpResponse:
    messages.success(request, _("E-mails that will be sent shortly: %(count)s") % {"count": send_all_again()})
    return redirect("invoices-unsent")


@allow(RUN_BILLING)
@require_POST
def unsent_stop(request: HttpRequest) -> HttpResponse:
    messages.success(request, _("E-mails that will not be sent: %(count)s") % {"count": stop_all()})
    return redirect("invoices-unsent")


@allow(READ)
def invoice_download(request: HttpRequest, pk: int) -> HttpResponseBase:
    invoice = get_object_or_404(Invoice, pk=pk)
    if invoice.cancelled and "copy" in request.GET:
        return download(cancelled_copy_pdf(invoice), f"invoice-{invoice.reference}-cancelled.pdf")
    return download(pdf_of(invoice), f"invoice-{invoice.reference}.pdf")
