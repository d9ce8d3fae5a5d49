"""Where each of a customer's sites is billed, and whether under one cover."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common.accounts.roles import EDIT_RECORDS, READ, allow
from common.ui.pages import form_page, posted
from contracts.forms.addressees import AddresseeForm
from contracts.models import Addressee, Customer
from contracts.selectors.addressees import sites_billed_to
from contracts.services import addressees


@allow(READ)
def addressee_list(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    by_site = {each.supply_point_id: each for each in customer.addressees.all()}
    rows = [(site, by_site.get(site.pk)) for site in sites_billed_to(customer)]
    context = {"title": f"{_('Where invoices go')}: {customer}", "customer": customer, "rows": rows}
    return render(request, "contracts/addressees.html", context)


@allow(EDIT_RECORDS)
def addressee_edit(request: HttpRequest, pk: int, site_pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    site, back = get_object_or_404(sites_billed_to(customer), pk=site_pk), reverse("addressees", args=[pk])
    stored = customer.addressees.filter(supply_point=site).first()

    def save(form: AddresseeForm) -> str:
        addressees.save_addressee(addressee=form.instance)
        return back

    return form_page(
        request,
        AddresseeForm(posted(request), instance=stored or Addressee(customer=customer, supply_point=site)),
        title=f"{_('Payer or mailing address')}: {customer} / {site}",
        intro=_("It applies to invoices issued from now on. What is owed stays on the customer's ledger."),
        save=save,
        back=back,
        record=stored,
    )


@allow(EDIT_RECORDS)
@require_POST
def addressee_delete(request: HttpRequest, pk: int) -> HttpResponse:
    addressee = get_object_or_404(Addressee, pk=pk)
    addressees.delete_addressee(addressee=addressee)
    messages.success(request, _("Deleted."))
    return redirect("addressees", addressee.customer_id)


@allow(EDIT_RECORDS)
@require_POST
def cover_set(request: HttpRequest, pk: int) -> HttpResponse:
    addressees.set_cover(customer=get_object_or_404(Customer, pk=pk), one_cover="one_cover" in request.POST)
    messages.success(request, _("Saved."))
    return redirect("addressees", pk)
