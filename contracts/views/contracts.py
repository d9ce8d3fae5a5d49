from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import EDIT_RECORDS, READ, allow
from common.errors import Refusal
from common.ui.editing import record_to_edit
from common.ui.listing import Action, list_page
from common.ui.pages import form_page, posted
from contracts.filters import ContractFilters
from contracts.forms.contracts import ContractForm, ParticularsForm, StoredYearForm, YearForm, quantities_initial
from contracts.models import Contract, ContractYear, SupplyPoint
from contracts.models.contracts import SITE_FIELDS
from contracts.selectors.catalog import Catalog
from contracts.selectors.conditions import conditions
from contracts.selectors.quantities import asked_in_year, lacking
from contracts.selectors.sources import has_readings
from contracts.services import contracts
from contracts.tables import contract_columns, contract_state, customer_column
from contracts.views.dated import dated_form_page
from tariffs.eligibility import Site
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import Tariff


@allow(READ)
def contract_list(request: HttpRequest) -> HttpResponseBase:
    number, *rest = contract_columns(clock.today())
    return list_page(
        request,
        Contract.objects.select_related("customer", "supply_point").order_by("number"),
        [number, customer_column(), *rest],
        title=_("Contracts"),
        empty=_("No contracts yet. A contract is added on its supply point's page, under Customers."),
        filters=ContractFilters,
        actions=[Action(_("Import contracts"), reverse("upload-new", args=["contracts"]), EDIT_RECORDS)],
    )


def eligibility_context(tariff: Tariff | None, plan: str, site: Site, quantities: Quantities | None) -> dict[str, Any]:
    """The context of `contracts/eligibility.html`."""
    if tariff is None or plan not in tariff.plans:
        return {}
    return {
        "tariff": tariff,
        "conditions": conditions(tariff, plan, site, quantities),
        "quantities": quantities,
        "asks_quantities": bool(tariff.asks_for(plan)),
        "peak_volume": quantities.peak_volume(tariff) if quantities else None,
        "declared": quantities.stated(tariff, plan) if quantities else [],
    }


@allow(READ)
def contract_detail(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract.objects.select_related("customer", "supply_point"), pk=pk)
    today, catalog = clock.today(), Catalog()
    years = list(contract.years.order_by("-first_month"))
    asked = next((year for year in years if str(year.pk) == request.GET.get("year")), None)
    begun = [year for year in years if year.first_month <= Month.of(today)]
    year = asked or next(iter(begun or years[::-1]), None)
    first, last = (year.first_month.last_day, year.last_month.last_day) if year else (today, today)
    unreadable = catalog.unreadable_between(contract.tariff_code, min(first, today), max(last, today))
    tariff = None if unreadable else catalog.nearest(contract.tariff_code, first)
    asked_for = asked_in_year(catalog, contract.tariff_code, contract.plan, year.first_month) if year else {}
    missing = lacking(asked_for, year.quantities) if year else []
    is_billed = year is not None and contracts.is_billed(year)
    context = {
        "contract": contract,
        "title": f"{_('Contract')} {contract.number}",
        "today": today,
        "state": contract_state(contract, today),
        "plan_title": catalog.title(contract.tariff_code, contract.plan),
        "catalog": catalog,
        "unreadable": unreadable,
        "is_readable": not unreadable,
        "years": years,
        "year": year,
        "year_is_billed": is_billed,
        "lacking": missing,
        "edits_quantities": bool(missing or (asked_for and not is_billed)),
        "is_read": has_readings(contract),
        **eligibility_context(tariff, contract.plan, contract.site, year.quantities if year else None),
    }
    if year and year.quantities:
        # Those that a revision added during the year are among them.
        stated = (s for each in asked_for.values() for s in year.quantities.stated(each.tariff, contract.plan))
        context["declared"] = list(dict.fromkeys(stated))
    return render(request, "contracts/contract.html", context)


def _contract_page(request: HttpRequest, form: ContractForm, title: str, back: str) -> HttpResponse:
    site = Site(**{name: typed for name in SITE_FIELDS if (typed := form.typed(name)) is not None})
    context = eligibility_context(form.tariff, form.plan, site, form.quantities if form.asked else None)
    if request.headers.get("HX-Request"):
        return render(request, "contracts/eligibility_live.html", {"form": form, **context})
    return form_page(
        request,
        form,
        title=title,
        intro=f"{form.instance.supply_point.customer} / {form.instance.supply_point}",
        save=lambda valid: contracts.save_contract(contract=valid.instance, quantities=valid.quantities),
        template="contracts/contract_form.html",
        back=back,
        **context,
    )


@allow(EDIT_RECORDS)
def contract_new(request: HttpRequest, supply_point_pk: int) -> HttpResponse:
    site = get_object_or_404(SupplyPoint, pk=supply_point_pk)
    form = ContractForm(posted(request), instance=Contract(supply_point=site, customer=site.customer))
    return _contract_page(request, form, str(_("New contract")), site.get_absolute_url())


@allow(EDIT_RECORDS)
def contract_edit(request: HttpRequest, pk: int) -> HttpResponse:
    contract = record_to_edit(request, Contract, pk)
    title, back = str(_("Edit the contract")), contract.get_absolute_url()
    if has_readings(contract):
        if "rate_plan" in request.POST:
            # The page was opened before the first reading; saving only part of it would mislead.
            raise Refusal(contracts.FIXED_BY_READINGS)
        return dated_form_page(
            request,
            ParticularsForm(posted(request), instance=contract),
            title=title,
            intro=contracts.FIXED_BY_READINGS,
            save=lambda form: contracts.save_particulars(contract=form.instance),
            template="contracts/particulars_form.html",
            back=back,
            tariff=Catalog().nearest(contract.tariff_code, clock.today()),
        )
    year = contract.years.order_by("first_month").first()
    initial = {
        "rate_plan": f"{contract.tariff_code}/{contract.plan}",
        **quantities_initial(year.quantities if year else None),
    }
    return _contract_page(request, ContractForm(posted(request), instance=contract, initial=initial), title, back)


@allow(EDIT_RECORDS)
@require_POST
def contract_delete(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    contracts.delete_contract(contract=contract)
    messages.success(request, _("Deleted."))
    return redirect(contract.supply_point)


def year_page(request: HttpRequest, year: ContractYear, form: YearForm, **page: Any) -> HttpResponse:
    """A form of one year's quantities, with the conditions beside it. `page` is passed on to `form_page`."""
    contract = year.contract
    tariff = Catalog().nearest(contract.tariff_code, year.first_month.last_day)
    if not (form.asked or tariff.needs_quantities):
        raise Refusal(_("This tariff has no contract quantities."))
    context = eligibility_context(tariff, contract.plan, contract.site, form.quantities)
    if request.headers.get("HX-Request"):
        return render(request, "contracts/eligibility_live.html", {"form": form, **context})
    page = {"template": "contracts/year_form.html", "intro": f"{contract.customer} / {contract}", **page}
    return form_page(request, form, back=contract.get_absolute_url(), **context, **page)


@allow(EDIT_RECORDS)
def year_edit(request: HttpRequest, pk: int) -> HttpResponse:
    year = record_to_edit(request, ContractYear, pk, after=Contract.objects.filter(years=pk))

    def save(form: YearForm) -> str:
        assert form.quantities
        contracts.save_year(year=year, quantities=form.quantities)
        return f"{year.contract.get_absolute_url()}?year={year.pk}"

    initial = quantities_initial(year.quantities)
    form = StoredYearForm(posted(request), first_month=year.first_month, contract=year.contract, initial=initial)
    return year_page(request, year, form, title=_("Contract quantities"), save=save, record=year)
