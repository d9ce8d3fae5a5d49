"""Worksheets: versions of a proposal, their analysis, and acceptance."""

from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api import filters
from api.framework.errors import problem
from api.framework.validation import referred_record, valid_form
from api.serializers.contracts import ContractSerializer
from api.serializers.worksheets import (
    AcceptanceSerializer,
    AnalysisSerializer,
    NewVersionSerializer,
    NewWorksheetSerializer,
    TrialSerializer,
    VersionSerializer,
    WorksheetSerializer,
)
from api.views.base import ApiView, ListView, idempotent
from api.views.contracts import with_years
from billing.selectors.inputs import load_shared_inputs
from common import clock
from common.accounts.roles import READ, SELL
from common.models import User
from contracts.forms.customers import CustomerForm, SupplyPointForm
from contracts.models import Contract, SupplyPoint
from contracts.models.contracts import SITE_FIELDS
from metering.models import Meter
from worksheets.domain.figures import Figures
from worksheets.forms.figures import FiguresForm, VersionForm
from worksheets.forms.negotiations import FirstMeterForm, FloorForm
from worksheets.models import Proposal, Worksheet
from worksheets.selectors.analyses import analyse, analysis_of, analysis_to_agree
from worksheets.selectors.basis import basis_today
from worksheets.services.acceptance import Newcomer, accept
from worksheets.services.versions import save_proposal


def _new_worksheet(data: dict[str, Any]) -> Worksheet:
    if "contract" not in data:
        site = referred_record(SupplyPoint, data, "supply_point") if "supply_point" in data else None
        return Worksheet(supply_point=site)
    contract = referred_record(Contract, data, "contract")
    if data.get("supply_point", contract.supply_point_id) != contract.supply_point_id:
        raise problem(400, _("The contract is for another supply point."), "supply_point")
    return Worksheet(contract=contract, supply_point=contract.supply_point)


def _figures(data: dict[str, Any]) -> Figures:
    shared = load_shared_inputs()
    options: dict[str, Any] = {"catalog": shared.catalog, "general_tariff": shared.utility.general_tariff}
    given = data["figures"]
    figures = valid_form(FiguresForm, given, within="figures", **options).figures()
    # A fact that is left out counts as no, unless it is listed. A yes or a figure answers one that is.
    listed = [name for name in given.get("unanswered", ()) if not given.get(name)]
    return replace(figures, unanswered=tuple(name for name in SITE_FIELDS if name in listed))


def _save(data: dict[str, Any], user: User, worksheet: Worksheet) -> Proposal:
    version = valid_form(VersionForm, data, initial={"name": worksheet.name, "based_on": 0}).cleaned_data
    figures = _figures(data)
    return save_proposal(worksheet=worksheet, figures=figures, user=user, today=clock.today(), **version)


class WorksheetList(ListView):
    roles = {"get": READ, "post": SELL}
    queryset = Worksheet.objects.all()
    serializer_class = WorksheetSerializer
    filterset_class = filters.WorksheetFilters

    @extend_schema(operation_id="list_worksheets")
    def get(self, request: Request) -> Response:
        """List worksheets"""
        return self.list(request)

    @extend_schema(operation_id="create_worksheet", request=NewWorksheetSerializer, responses={201: VersionSerializer})
    @idempotent(status=201)
    def post(self, request: Request) -> Response:
        """Start a worksheet with its first version"""
        data = self.validated(NewWorksheetSerializer)
        version = _save(data, self.user, _new_worksheet(data))
        return Response(VersionSerializer(version).data)


class WorksheetDetail(ApiView):
    roles = {"get": READ}
    queryset = Worksheet.objects.all()
    serializer_class = WorksheetSerializer

    @extend_schema(operation_id="get_worksheet")
    def get(self, request: Request, pk: int) -> Response:
        """Read a worksheet"""
        return self.respond(self.get_object())


class VersionList(ListView):
    roles = {"get": READ, "post": SELL}
    serializer_class = VersionSerializer

    def get_queryset(self) -> QuerySet[Proposal]:
        return get_object_or_404(Worksheet, pk=self.kwargs["pk"]).proposals.all()

    @extend_schema(operation_id="list_versions")
    def get(self, request: Request, pk: int) -> Response:
        """List a worksheet's versions"""
        return self.list(request)

    @extend_schema(operation_id="create_version", request=NewVersionSerializer)
    @idempotent(status=201)
    def post(self, request: Request, pk: int) -> Response:
        """Add a version

        `based_on` is the number of the latest version that you have seen. If there is a later one, this is refused."""
        data = self.validated(NewVersionSerializer)
        return self.respond(_save(data, self.user, get_object_or_404(Worksheet, pk=pk)))


class VersionDetail(ApiView):
    roles = {"get": READ}
    queryset = Proposal.objects.all()
    serializer_class = VersionSerializer

    @extend_schema(operation_id="get_version")
    def get(self, request: Request, pk: int) -> Response:
        """Read a version"""
        return self.respond(self.get_object())


class VersionAnalysis(ApiView):
    roles = {"get": READ}
    queryset = Proposal.objects.all()
    serializer_class = AnalysisSerializer

    @extend_schema(operation_id="get_analysis")
    def get(self, request: Request, pk: int) -> Response:
        """Analyse a version, on what was known when it was saved"""
        return self.respond(analysis_of(self.get_object()))


class AcceptVersion(ApiView):
    roles = {"post": SELL}
    queryset = Proposal.objects.all()
    serializer_class = ContractSerializer

    @extend_schema(operation_id="accept_version", request=AcceptanceSerializer)
    @idempotent(status=200)
    def post(self, request: Request, pk: int) -> Response:
        """Make the contract, or its renewal, from a version

        A prospect needs `customer`, `supply_point` and `meter`; an existing customer's new site needs the last two.
        A renewal below last year's floor needs its reason."""
        data = self.validated(AcceptanceSerializer)
        proposal, newcomer, reason = self.get_object(), None, ""
        forms: dict[str, Any] = {"customer": CustomerForm, "supply_point": SupplyPointForm, "meter": FirstMeterForm}
        if proposal.worksheet.supply_point is None:
            if proposal.worksheet.known_customer:
                if "customer" in data:
                    raise problem(400, _("This worksheet already has its customer."), "customer")
                del forms["customer"]
            valid = {name: valid_form(form, data.get(name, {}), within=name) for name, form in forms.items()}
            customer = valid["customer"].instance if "customer" in valid else None
            newcomer = Newcomer(customer, valid["supply_point"].instance, Meter(**valid["meter"].cleaned_data))
        elif needless := [name for name in forms if name in data]:
            raise problem(400, _("This worksheet already has its customer and supply point."), needless[0])
        if analysis_to_agree(proposal).unmet_floors:
            reason = valid_form(FloorForm, data).cleaned_data["reason_below_floor"]
        contract = accept(proposal=proposal, newcomer=newcomer, reason_below_floor=reason, today=clock.today())
        return self.respond(with_years().get(pk=contract.pk))


class AnalyseFigures(ApiView):
    roles = {"post": READ}
    serializer_class = AnalysisSerializer

    @extend_schema(operation_id="analyse_figures", request=TrialSerializer)
    def post(self, request: Request) -> Response:
        """Analyse figures without saving them"""
        data = self.validated(TrialSerializer)
        return self.respond(analyse(_figures(data), basis_today(load_shared_inputs(), _new_worksheet(data))))
