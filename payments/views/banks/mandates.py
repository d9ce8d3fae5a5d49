from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from common.accounts.roles import ENTER_BILLING, READ, allow
from common.ui.listing import Column, list_page
from common.ui.pages import form_page, posted
from contracts.models import Customer
from contracts.tables import customer_column
from payments.domain.zengin import japan_post
from payments.filters import MandateFilters
from payments.forms.banks import MandateForm
from payments.models import Mandate
from payments.selectors.collectors import Collectors
from payments.selectors.mandates import mandates_sharing_an_account, shared_account_warnings
from payments.services.banks import mandates


def _columns() -> list[Column]:
    return [
        customer_column(),
        Column(_("Bank code"), "bank_code", "code"),
        Column(_("Branch code"), "branch_code", "code"),
        Column(_("Account holder in kana"), "holder"),
        Column(_("State"), "get_state_display", "code"),
    ]


@allow(READ)
def shared_list(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        mandates_sharing_an_account().select_related("customer"),
        [*_columns(), Column(_("Account number"), lambda mandate: f"****{mandate.account_number[-3:]}", "code")],
        title=_("Customers who share a bank account"),
        intro=_("A mandate is entered, activated and ended on its customer's page."),
        empty=_("None."),
    )


@allow(READ)
def mandate_list(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        Mandate.objects.select_related("customer").order_by("-pk"),
        _columns(),
        title=_("Direct debit mandates"),
        intro=_("A mandate is entered, activated and ended on its customer's page."),
        empty=_("None yet."),
        filters=MandateFilters,
    )


def _warnings(form: MandateForm, customer: Customer) -> list[str]:
    mandate = Mandate(customer=customer, **form.cleaned_data)
    warnings = shared_account_warnings(mandate)
    if warnings and mandate.customer.mandates.filter(state=Mandate.State.ACTIVE).exists():
        warnings.append(str(_("Once activated, it replaces the account that this customer pays from now.")))
    if not form.is_japan_post and japan_post.may_be_for_transfers(mandate.bank_code, mandate.branch_code):
        warnings.append(str(_("This may be the passbook's 店番, which is wrong for a debit. Enter the 記号 and 番号.")))
    collectors = Collectors()
    if collectors.named and not collectors.terms_at(mandate.bank_code).is_set_up:
        warnings.append(str(_("No bank or agency debits accounts at this bank yet.")))
    return warnings


@allow(ENTER_BILLING)
@sensitive_post_parameters("account_number", "post_number")
def mandate_new(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    return form_page(
        request,
        MandateForm(posted(request)),
        title=f"{_('Direct debit mandate')}: {customer}",
        intro=_("The present payment method holds until the bank has confirmed the mandate and you activate it."),
        warn=lambda form: _warnings(form, customer),
        save=lambda form: mandates.apply_for(mandate=Mandate(customer=customer, **form.cleaned_data)).customer,
        back=customer.get_absolute_url(),
    )


@allow(ENTER_BILLING)
@require_POST
def mandate_activate(request: HttpRequest, pk: int) -> HttpResponse:
    mandate = get_object_or_404(Mandate, pk=pk)
    mandates.activate(mandate=mandate)
    messages.success(request, _("Invoices issued from now on will be debited."))
    for warning in shared_account_warnings(mandate):
        messages.warning(request, warning)
    return redirect(mandate.customer)


@allow(ENTER_BILLING)
@require_POST
def mandate_end(request: HttpRequest, pk: int) -> HttpResponse:
    mandate = get_object_or_404(Mandate, pk=pk)
    mandates.end(mandate=mandate)
    messages.success(request, _("The mandate has ended."))
    return redirect(mandate.customer)
