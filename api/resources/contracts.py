"""Contracts, their years, and the rate plans on offer."""

from typing import Any

import django_filters
from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from api.endpoints import Call, creates, deletes, lists, operation, reads, route
from api.fields import Integer, Text
from api.listing import IdFilter
from api.shapes import checked, quantity_fields, referred, shape, stored, typed
from common.errors import Refusal
from common.roles import KEEP
from contracts.catalog import Catalog
from contracts.forms.contracts import ContractForm, ParticularsForm, YearForm, quantities_initial
from contracts.models import Contract, ContractYear, SupplyPoint
from contracts.models.contracts import SITE_FIELDS
from contracts.services import contracts
from contracts.views.contracts import ContractFilters

_CONTRACT = "id number customer supply_point tariff_code plan starts_on first_month ends_on new_supply subsidy_excluded"
YearOut = shape(
    "ContractYear", **stored(ContractYear, "id contract first_month last_month"), **quantity_fields(allow_null=True)
)
ContractOut = shape("Contract", **stored(Contract, " ".join([_CONTRACT, *SITE_FIELDS])), years=YearOut(many=True))
_TERMS = {
    "rate_plan": Text(help_text="Tariff code and plan, such as `okayama-cogen/standard`."),
    **typed(ContractForm),
    **quantity_fields(required=False),
}
PlansOut = shape("RatePlans", results=shape("RatePlan", rate_plan=Text(), title=Text())(many=True))


class Filters(ContractFilters):
    number = django_filters.CharFilter()
    customer = IdFilter()
    supply_point = IdFilter()


def with_years() -> QuerySet[Contract]:
    return Contract.objects.prefetch_related(Prefetch("years", ContractYear.objects.order_by("first_month")))


@reads(PlansOut)
def list_rate_plans(call: Call) -> dict[str, Any]:
    """List the approved rate plans"""
    return {"results": [{"rate_plan": key, "title": title} for key, title in Catalog().plan_choices()]}


@lists(ContractOut, Filters)
def list_contracts(call: Call) -> QuerySet[Contract]:
    """List contracts"""
    return with_years()


@creates(KEEP, shape("NewContract", supply_point=Integer(), **_TERMS), ContractOut)
def create_contract(call: Call) -> Contract:
    """Make a contract with its first year

    It is refused unless it meets the tariff's conditions. A household tariff takes no quantities."""
    site = referred(SupplyPoint, call.data, "supply_point")
    form = checked(ContractForm, call.data, instance=Contract(supply_point=site, customer=site.customer))
    return contracts.save_contract(contract=form.instance, quantities=form.quantities)


@reads(ContractOut)
def get_contract(call: Call, pk: int) -> Contract:
    """Read a contract"""
    return get_object_or_404(with_years(), pk=pk)


@operation(KEEP, takes=shape("ContractTerms", **_TERMS), gives=ContractOut)
def change_contract(call: Call, pk: int) -> Contract:
    """Change a contract

    Once it has a reading, only its number, `subsidy_excluded` and the facts about the site can change."""
    contract = get_object_or_404(Contract, pk=pk)
    if contract.periods.exists():
        if fixed := [name for name in call.data if name not in ParticularsForm.base_fields]:
            raise Refusal(_("This contract already has readings, so its plan and dates are fixed."), field=fixed[0])
        contracts.save_particulars(contract=checked(ParticularsForm, call.data, instance=contract).instance)
    else:
        year = contract.years.order_by("first_month").first()
        initial = {
            "rate_plan": f"{contract.tariff_code}/{contract.plan}",
            **quantities_initial(year.quantities if year else None),
        }
        form = checked(ContractForm, call.data, instance=contract, initial=initial)
        contracts.save_contract(contract=form.instance, quantities=form.quantities)
    return with_years().get(pk=pk)


@deletes(KEEP)
def delete_contract(call: Call, pk: int) -> None:
    """Delete a contract that has no reading"""
    contracts.delete_contract(contract=get_object_or_404(Contract, pk=pk))


@reads(YearOut)
def get_contract_year(call: Call, pk: int) -> ContractYear:
    """Read a contract year"""
    return get_object_or_404(ContractYear, pk=pk)


@operation(KEEP, takes=shape("Quantities", **quantity_fields()), gives=YearOut, may_wait=True)
def set_quantities(call: Call, pk: int) -> ContractYear:
    """Replace the quantities of a year that has no invoice"""
    year = get_object_or_404(ContractYear, pk=pk)
    if not Catalog().nearest(year.contract.tariff_code, year.first_month.last_day).needs_quantities:
        raise Refusal(_("This tariff has no contract quantities."))
    quantities = checked(YearForm, call.data, first_month=year.first_month).quantities
    assert quantities
    return contracts.save_year(year=year, quantities=quantities)


urlpatterns = [
    route("rate-plans/", "rate-plans", get=list_rate_plans),
    route("contracts/", "contracts", get=list_contracts, post=create_contract),
    route("contracts/<int:pk>/", "contract", get=get_contract, patch=change_contract, delete=delete_contract),
    route("contract-years/<int:pk>/", "year", get=get_contract_year, put=set_quantities),
]
