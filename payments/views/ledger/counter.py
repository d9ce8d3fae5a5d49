"""What a clerk does from a customer's page: print a paper, or enter a one-off charge or credit."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import READ, RUN_BILLING, allow
from common.errors import Refusal
from common.ui.forms import Form
from common.ui.pages import download, form_page, posted
from contracts.models import Customer, PaymentMethod
from payments.documents.counter import statement_pdf
from payments.forms.counter import NewSlipForm, OneOffCreditForm, OneOffForm, PeriodForm
from payments.forms.ledger import ReversalForm
from payments.models import Entry, IssuedPaper, OneOffCharge
from payments.selectors.counter import current_charge, debits_under_way, invoice_of_withdrawal, payments_of
from payments.services.banks.agency import provisional_payments
from payments.services.ledger.one_offs import OneOff, enter_one_off, withdraw_one_off
from payments.services.ledger.papers import Printed, issue_certificate, issue_receipt, issue_slip
from tariffs.months import Month

DAYS_TO_USE_A_SLIP = 14
PAYMENTS_OFFERED = 12


def _paper_page(
    request: HttpRequest,
    customer: Customer,
    form: Form,
    make: Callable[[], Printed],
    template: str = "payments/counter/paper.html",
    **context: Any,
) -> HttpResponseBase:
    """A form whose answer is a PDF."""
    if form.is_bound and form.is_valid():
        try:
            name, content = make()
            return download(content, name)
        except Refusal as refusal:
            form.add_refusal(refusal)
    return render(request, template, {"form": form, "customer": customer, **context})


def _period_form(request: HttpRequest) -> PeriodForm:
    today = clock.today()
    return PeriodForm(posted(request), today=today, initial={"since": (Month.of(today) - 11).first_day, "until": today})


@allow(READ)
def account_statement(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer, form, today = get_object_or_404(Customer, pk=pk), _period_form(request), clock.today()

    def make() -> Printed:
        name = f"statement-{customer.number}-{form.cleaned_data['until']}.pdf"
        return Printed(name, statement_pdf(customer, today=today, **form.cleaned_data))

    intro = _("Every invoice and payment between two days, with the balance after each.")
    return _paper_page(request, customer, form, make, title=_("Statement of account"), intro=intro)


@allow(RUN_BILLING)
def payment_papers(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer, form = get_object_or_404(Customer, pk=pk), _period_form(request)
    receipts = customer.issued_papers.filter(kind=IssuedPaper.Kind.RECEIPT).order_by("pk")
    issued = {paper.entry_ids[0]: paper for paper in receipts}
    return _paper_page(
        request,
        customer,
        form,
        lambda: issue_certificate(customer=customer, today=clock.today(), **form.cleaned_data),
        "payments/counter/receipts.html",
        title=_("Receipt or certificate"),
        intro=_("Each download is recorded, and from the second on the paper says that it is a copy."),
        payments=[(entry, issued.get(entry.pk)) for entry in payments_of(customer).reverse()[:PAYMENTS_OFFERED]],
        provisional=set(provisional_payments().filter(entry__customer=customer).values_list("entry", flat=True)),
    )


@allow(RUN_BILLING)
@require_POST
def official_receipt(request: HttpRequest, pk: int) -> HttpResponseBase:
    name, content = issue_receipt(entry=get_object_or_404(Entry, pk=pk), today=clock.today())
    return download(content, name)


@allow(RUN_BILLING)
def slip_new(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer, today = get_object_or_404(Customer, pk=pk), clock.today()
    initial = {"pay_by": today + timedelta(DAYS_TO_USE_A_SLIP)}
    form, warning = NewSlipForm(posted(request), customer=customer, today=today, initial=initial), None
    if debits_under_way(customer).exists():
        warning = _("A debit has gone to the bank and its result is not in. With a slip, the customer may pay twice.")
    elif customer.payment_method == PaymentMethod.DEBIT:
        warning = _("This customer pays by direct debit. The next request takes whatever is still open by then.")
    return _paper_page(
        request,
        customer,
        form,
        lambda: issue_slip(customer=customer, today=today, **form.chosen()),
        title=_("New slip"),
        warning=warning,
    )


def _one_off_page(request: HttpRequest, pk: int, form_class: type[OneOffForm], **context: Any) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    return form_page(
        request,
        form_class(posted(request), customer=customer),
        save=lambda form: enter_one_off(asked=OneOff(**form.asked()), today=clock.today()),
        intro=customer.name,
        back=customer.get_absolute_url(),
        **context,
    )


@allow(RUN_BILLING)
def one_off_charge_new(request: HttpRequest, pk: int) -> HttpResponse:
    return _one_off_page(request, pk, OneOffForm, title=_("One-off charge"))


@allow(RUN_BILLING)
def one_off_credit_new(request: HttpRequest, pk: int) -> HttpResponse:
    return _one_off_page(request, pk, OneOffCreditForm, title=_("One-off credit"))


@allow(READ, post=RUN_BILLING)
def one_off_detail(request: HttpRequest, pk: int) -> HttpResponse:
    one_off = get_object_or_404(OneOffCharge, pk=pk)
    return form_page(
        request,
        ReversalForm(posted(request)),
        title=f"{_('One-off charge') if one_off.amount > 0 else _('One-off credit')}: {one_off}",
        save=lambda form: withdraw_one_off(one_off=one_off, reason=form.cleaned_data["note"], today=clock.today()),
        template="payments/counter/one_off.html",
        one_off=one_off,
        charge=current_charge(one_off),
        undone_by=invoice_of_withdrawal(one_off),
    )
