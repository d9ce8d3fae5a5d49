"""Contracts, their years, and the rate plans on offer."""

from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.fields import Field
from rest_framework.request import Request
from rest_framework.response import Response

from api import filters
from api.framework.errors import Problem
from api.framework.validation import referred_record, valid_form
from api.serializers.approvals import WaitingSerializer
from api.serializers.contracts import (
    ContractSerializer,
    ContractTermsSerializer,
    ContractYearSerializer,
    NewContractSerializer,
    QuantitiesSerializer,
    RatePlansSerializer,
)
from api.views.base import ApiView, ListView, idempotent
from common.accounts.roles import EDIT_RECORDS, READ
from common.database.locks import lock_rows
from common.errors import Refusal
from contracts.forms.contracts import ContractForm, ParticularsForm, YearForm, quantities_initial
from contracts.models import Contract, ContractYear, SupplyPoint
from contracts.selectors.catalog import Catalog
from contracts.selectors.quantities import asked_in_year
from contracts.services import contracts
from settlements.models import Succession
from tariffs.quantities import USUAL


def with_years() -> QuerySet[Contract]:
    return Contract.objects.prefetch_related(
        Prefetch("years", ContractYear.objects.order_by("first_month")),
        Prefetch("successions", Succession.objects.order_by("effective_on", "pk")),
    )


class RatePlanList(ApiView):
    roles = {"get": READ}
    serializer_class = RatePlansSerializer

    @extend_schema(operation_id="list_rate_plans")
    def get(self, request: Request) -> Response:
        """List the approved rate plans"""
        plans = [{"rate_plan": key, "title": title} for key, title in Catalog().plan_choices()]
        return self.respond({"results": plans})


class ContractList(ListView):
    roles = {"get": READ, "post": EDIT_RECORDS}
    queryset = with_years()
    serializer_class = ContractSerializer
    filterset_class = filters.ContractFilters

    @extend_schema(operation_id="list_contracts")
    def get(self, request: Request) -> Response:
        """List contracts"""
        return self.list(request)

    @extend_schema(operation_id="create_contract", request=NewContractSerializer)
    @idempotent(status=201)
    def post(self, request: Request) -> Response:
        """Make a contract with its first year

        It is refused unless it meets the tariff's conditions. A household tariff takes no quantities."""
        data = self.validated(NewContractSerializer)
        site = referred_record(SupplyPoint, data, "supply_point")
        form = valid_form(ContractForm, data, instance=Contract(supply_point=site, customer=site.customer))
        return self.respond(contracts.save_contract(contract=form.instance, quantities=form.quantities))


class ContractDetail(ApiView):
    roles = {"get": READ, "patch": EDIT_RECORDS, "delete": EDIT_RECORDS}
    queryset = with_years()
    serializer_class = ContractSerializer

    @extend_schema(operation_id="get_contract")
    def get(self, request: Request, pk: int) -> Response:
        """Read a contract"""
        return self.respond(self.get_object())

    @extend_schema(operation_id="change_contract", request=ContractTermsSerializer)
    def patch(self, request: Request, pk: int) -> Response:
        """Change a contract

        Once it has a reading, only its number, `subsidy_excluded` and the facts about the site can change."""
        data = self.validated(ContractTermsSerializer)
        contract = get_object_or_404(Contract, pk=pk)
        if contract.periods.exists():
            if fixed := [name for name in data if name not in ParticularsForm.base_fields]:
                raise Refusal(contracts.FIXED_BY_READINGS, field=fixed[0])
            contracts.save_particulars(contract=valid_form(ParticularsForm, data, instance=contract).instance)
        else:
            year = contract.years.order_by("first_month").first()
            initial = {
                "rate_plan": f"{contract.tariff_code}/{contract.plan}",
                **quantities_initial(year.quantities if year else None),
            }
            form = valid_form(ContractForm, data, instance=contract, initial=initial)
            contracts.save_contract(contract=form.instance, quantities=form.quantities)
        return self.respond(with_years().get(pk=pk))

    @extend_schema(operation_id="delete_contract")
    def delete(self, request: Request, pk: int) -> Response:
        """Delete a contract that has no reading"""
        contracts.delete_contract(contract=get_object_or_404(Contract, pk=pk))
        return Response(status=204)


class ContractYearDetail(ApiView):
    roles = {"get": READ, "put": EDIT_RECORDS}
    queryset = ContractYear.objects.all()
    serializer_class = ContractYearSerializer

    def lock(self) -> None:
        # A change of the contract writes its first year too.
        lock_rows(Contract.objects.filter(years=self.kwargs["pk"]))
        super().lock()

    @extend_schema(operation_id="get_contract_year")
    def get(self, request: Request, pk: int) -> Response:
        """Read a contract year"""
        return self.respond(self.get_object())

    @extend_schema(
        operation_id="set_quantities",
        request=QuantitiesSerializer,
        responses={200: ContractYearSerializer, 202: WaitingSerializer},
    )
    def put(self, request: Request, pk: int) -> Response:
        """Replace the quantities of a year that has no invoice"""
        data = self.validated(QuantitiesSerializer)
        year = self.get_object()
        contract = year.contract
        asked = asked_in_year(Catalog(), contract.tariff_code, contract.plan, year.first_month)
        if not asked:
            raise Refusal(_("This tariff has no contract quantities."))
        if missing := [name for name in USUAL if name in asked and asked[name].required and name not in data]:
            raise Problem(400, [(name, str(Field.default_error_messages["required"])) for name in missing])
        quantities = valid_form(YearForm, data, first_month=year.first_month, contract=contract).quantities
        assert quantities
        return self.respond(contracts.save_year(year=year, quantities=quantities))
