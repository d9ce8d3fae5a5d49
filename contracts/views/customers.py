from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from common import clock
from common.accounts.roles import EDIT_RECORDS, READ, Role, allow, role_of
from common.ui.editing import record_to_edit
from common.ui.listing import Action, Column, Table, list_page, own_page
from common.ui.pages import posted
from contracts.filters import CustomerFilters
from contracts.forms.customers import CustomerForm, SupplyPointForm
from contracts.forms.dossiers import OwnedCustomerForm
from contracts.forms.references import name_beside
from contracts.models import Customer, SupplyPoint
from contracts.selectors.catalog import Catalog
from contracts.selectors.sources import records_in_history
from contracts.selectors.timeline import timeline_of
from contracts.services import customers
from contracts.services.dossiers import save_with_owner
from contracts.tables import CUSTOMER_COLUMNS, TIMELINE_COLUMNS, contract_columns
from contracts.views.dated import dated_form_page

EVENTS_IN_VIEW = 9


@allow(READ)
def customer_list(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        Customer.objects.select_related("owner").order_by("number"),
        [*CUSTOMER_COLUMNS, Column(_("Salesperson"), "owner")],
        title=_("Customers"),
        empty=_("No customers yet. Add one, then its supply point, meter and contract."),
        filters=CustomerFilters,
        actions=[
            Action(_("New customer"), reverse("customer-new"), EDIT_RECORDS),
            Action(_("Import customers"), reverse("upload-new", args=["customers"]), EDIT_RECORDS),
            Action(_("Hand customers over"), reverse("customers-hand-over"), EDIT_RECORDS),
        ],
    )


@allow(READ)
def customer_detail(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer.objects.select_related("owner"), pk=pk)
    today, catalog = clock.today(), Catalog()
    site_columns = [
        Column(_("Supply point number"), "number", "code", link=own_page),
        Column(_("Site name"), "name"),
        Column(_("Reading group"), "reading_group"),
    ]
    contracts = list(customer.contracts.select_related("supply_point").order_by("-starts_on"))
    context = {
        "customer": customer,
        "title": customer.name,
        "today": today,
        "catalog": catalog,
        "sites": Table(site_columns, customer.supply_points.order_by("number")),
        "contracts": Table(contract_columns(today, catalog), contracts),
        "records_in_history": records_in_history(customer),
    }
    return render(request, "contracts/customer.html", context)


@allow(READ)
def customer_timeline(request: HttpRequest, pk: int) -> HttpResponseBase:
    """Every app adds to it, so the customer's page fetches its latest events apart, and does not wait for them."""
    customer = get_object_or_404(Customer, pk=pk)
    events = timeline_of(customer, clock.today())
    if "latest" in request.GET:
        return render(request, "parts/table.html", {"table": Table(TIMELINE_COLUMNS, events[:EVENTS_IN_VIEW])})
    return list_page(
        request,
        events,
        TIMELINE_COLUMNS,
        title=f"{_('Timeline')}: {customer}",
        empty=_("None yet."),
        actions=[Action(_("Back to the customer"), customer.get_absolute_url(), READ)],
    )


@allow(EDIT_RECORDS)
def customer_edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    customer = record_to_edit(request, Customer, pk) if pk else None
    initial = {"owner": request.user.pk} if customer is None and role_of(request) == Role.SALES else {}
    return dated_form_page(
        request,
        OwnedCustomerForm(posted(request), instance=customer, initial=initial),
        title=_("Edit the customer") if customer else _("New customer"),
        warn=CustomerForm.likely_duplicates,
        save=lambda form: save_with_owner(customer=form.instance),
        back=customer.get_absolute_url() if customer else reverse("customers"),
    )


@allow(READ)
def customer_named(request: HttpRequest) -> HttpResponse:
    """For `CustomerNumberInput`, as the number is typed."""
    input_name = request.GET.get("input", "")
    return HttpResponse(name_beside(input_name, request.GET.get(input_name, "")))


@allow(READ)
def supply_point_detail(request: HttpRequest, pk: int) -> HttpResponse:
    site = get_object_or_404(SupplyPoint.objects.select_related("customer"), pk=pk)
    contracts = Table(contract_columns(clock.today()), site.contracts.order_by("-starts_on"))
    addressee = site.addressees.filter(customer=site.customer_id).first()
    context = {"site": site, "title": str(site), "contracts": contracts, "addressee": addressee}
    return render(request, "contracts/supply_point.html", context)


def _supply_point_page(request: HttpRequest, site: SupplyPoint, title: str, back: str) -> HttpResponse:
    return dated_form_page(
        request,
        SupplyPointForm(posted(request), instance=site),
        title=title,
        intro=site.customer.name,
        save=lambda form: customers.save_supply_point(supply_point=form.instance),
        back=back,
    )


@allow(EDIT_RECORDS)
def supply_point_new(request: HttpRequest, customer_pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=customer_pk)
    site = SupplyPoint(customer=customer, address=customer.address)
    return _supply_point_page(request, site, str(_("New supply point")), customer.get_absolute_url())


@allow(EDIT_RECORDS)
def supply_point_edit(request: HttpRequest, pk: int) -> HttpResponse:
    site = record_to_edit(request, SupplyPoint, pk)
    return _supply_point_page(request, site, str(_("Edit the supply point")), site.get_absolute_url())
