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
from payments.filters import MandateFilters
from payments.forms.banks import MandateForm
from payments.models import Mandate
from payments.services.banks import mandates


@allow(READ)
def mandate_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        customer_column(),
        Column(_("Bank code"), "bank_code", "code"),
        Column(_("Branch code"), "branch_code", "code"),
        Column(_("Account holder in kana"), "holder"),
        Column(_("State"), "get_state_display", "code"),
    ]
    return list_page(
        request,
        Mandate.objects.select_related("customer").order_by("-pk"),
        columns,
        title=_("Direct debit mandates"),
        intro=_("A mandate is entered, activated and ended on its customer's page."),
        empty=_("None yet."),
        filters=MandateFilters,
    )


@allow(ENTER_BILLING)
@sensitive_post_parameters("account_number")
def mandate_new(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    return form_page(
        request,
        MandateForm(posted(request)),
        title=f"{_('Direct debit mandate')}: {customer}",
        intro=_("The present payment method holds until the bank has confirmed the mandate and you activate it."),
        save=lambda form: mandates.apply_for(mandate=Mandate(customer=customer, **form.cleaned_data)).customer,
        back=customer.get_absolute_url(),
    )


@allow(ENTER_BILLING)
@require_POST
def mandate_activate(request: HttpRequest, pk: int) -> HttpResponse:
    mandate = get_object_or_404(Mandate, pk=pk)
    mandates.activate(mandate=mandate)
    messages.success(request, _("Invoices issued from now on will be debited."))
    return redirect(mandate.customer)


@allow(ENTER_BILLING)
@require_POST
def mandate_end(request: HttpRequest, pk: int) -> HttpResponse:
    mandate = get_object_or_404(Mandate, pk=pk)
    mandates.end(mandate=mandate)
    messages.success(request, _("The mandate has ended."))
    return redirect(mandate.customer)
