"""Worksheets: versions of a proposal, their analysis, and acceptance."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from api.endpoints import Call, creates, lists, operation, reads, route
from api.errors import problem
from api.fields import Boolean, DecimalString, Integer, Text, Words
from api.resources.contracts import ContractOut, with_years
from api.resources.customers import CustomerIn, SiteIn
from api.shapes import checked, quantity_fields, referred, shape, stored, typed
from billing.inputs import load_shared
from billing.models import Fuel
from common import clock
from common.roles import READ, SELL
from contracts.forms.customers import CustomerForm, SupplyPointForm
from contracts.models import Contract, SupplyPoint
from metering.models import Meter
from tariffs.planning.scenarios import SCENARIOS
from worksheets import services
from worksheets.analysis import Analysis
from worksheets.figures import Figures
from worksheets.forms import FiguresForm, FirstMeterForm, FloorForm, VersionForm, initial_of
from worksheets.models import Proposal, Worksheet
from worksheets.selectors import basis_today
from worksheets.views.proposals import WorksheetFilters

_FIGURES = {
    "rate_plan": Text(),
    **typed(FiguresForm),
    **quantity_fields(required=False, allow_null=True),
    "monthly": quantity_fields()["monthly"],
    "peak_hourly": Integer(required=False, allow_null=True, help_text="Expected hourly load (m³/h)"),
    **{fuel: Integer(required=False, allow_null=True, help_text="Yen per ton") for fuel in Fuel.values},
    **{f"weight_{scenario.key}": Integer(required=False) for scenario in SCENARIOS},
}


class WorksheetFigures(shape("Figures", **_FIGURES)):  # type: ignore[misc]
    """A version gives its figures as they are sent, so that the next can start from them."""

    def to_representation(self, instance: Any) -> Any:
        figures = Figures.from_json(instance)
        return super().to_representation(initial_of(figures) | {"monthly": figures.monthly})


WorksheetOut = shape(
    "Worksheet", **stored(Worksheet, "id name supply_point contract accepted accepted_on agreed_contract")
)
VersionOut = shape(
    "Version", **stored(Proposal, "id worksheet number total is_eligible note saved_on"), figures=WorksheetFigures()
)
_SUBJECT = {
    "contract": Integer(required=False, help_text="For a renewal or a change of plan."),
    "supply_point": Integer(required=False, help_text="For a site with no contract. With neither, it is a prospect."),
}
_Condition = shape(
    "Condition",
    key=Text(),
    label=Words(),
    clause=Text(allow_blank=True),
    holds=Boolean(),
    margin=DecimalString(allow_null=True, help_text="Negative: what is lacking."),
)
_Option = shape(
    "Option",
    role=Text(help_text="proposed, current, general or other"),
    title=Words(),
    total=Integer(source="estimate.total", allow_null=True),
    difference=Integer(allow_null=True),
    within_reach=Boolean(),
    problem=Words(allow_null=True),
)


class Risk(shape("Scenario", scenario=Text(), label=Words(), weight=Integer(), total=Integer())):  # type: ignore[misc]
    def to_representation(self, instance: Any) -> Any:
        scenario, weight, estimate = instance
        facts = {"scenario": scenario.key, "label": scenario.label, "weight": weight, "total": estimate.total}
        return super().to_representation(facts)


_Recommendation = shape(
    "Recommendation",
    rate_plan=Text(source="choice.offer.key"),
    title=Words(),
    quantities=shape("RecommendedQuantities", **quantity_fields())(source="choice.quantities"),
    expected=Integer(),
    saving=Integer(),
)
AnalysisOut = shape(
    "Analysis",
    total=Integer(source="estimate.total", help_text="The cost of the year."),
    is_eligible=Boolean(),
    load_factor=Integer(allow_null=True),
    peak_volume=Integer(allow_null=True),
    conditions=_Condition(many=True),
    options=_Option(many=True),
    risks=Risk(many=True, source="weighted_risks"),
    recommendation=_Recommendation(allow_null=True),
)
AcceptanceIn = shape(
    "Acceptance",
    customer=CustomerIn(required=False),
    supply_point=SiteIn(required=False),
    meter=shape("FirstMeter", **typed(FirstMeterForm))(required=False),
    reason_below_floor=Text(required=False, allow_blank=True),
)


def _new_worksheet(data: dict[str, Any]) -> Worksheet:
    if "contract" not in data:
        return Worksheet(supply_point=referred(SupplyPoint, data, "supply_point") if "supply_point" in data else None)
    contract = referred(Contract, data, "contract")
    if data.get("supply_point", contract.supply_point_id) != contract.supply_point_id:
        raise problem(400, _("The contract is for another supply point."), "supply_point")
    return Worksheet(contract=contract, supply_point=contract.supply_point)


def _figures(data: dict[str, Any]) -> Figures:
    shared = load_shared()
    options: dict[str, Any] = {"catalog": shared.catalog, "general_tariff": shared.utility.general_tariff}
    return checked(FiguresForm, data["figures"], within="figures", **options).figures()


def _save(call: Call, worksheet: Worksheet) -> Proposal:
    version = checked(VersionForm, call.data, initial={"name": worksheet.name, "based_on": 0}).cleaned_data
    figures = _figures(call.data)
    return services.save_proposal(worksheet=worksheet, figures=figures, user=call.user, today=clock.today(), **version)


@lists(WorksheetOut, WorksheetFilters)
def list_worksheets(call: Call) -> QuerySet[Worksheet]:
    """List worksheets"""
    return Worksheet.objects.all()


@creates(
    SELL,
    shape("NewWorksheet", **_SUBJECT, **typed(VersionForm, without=["based_on"]), figures=WorksheetFigures()),
    VersionOut,
)
def create_worksheet(call: Call) -> Proposal:
    """Start a worksheet with its first version"""
    return _save(call, _new_worksheet(call.data))


@reads(WorksheetOut)
def get_worksheet(call: Call, pk: int) -> Worksheet:
    """Read a worksheet"""
    return get_object_or_404(Worksheet, pk=pk)


@lists(VersionOut)
def list_versions(call: Call, pk: int) -> QuerySet[Proposal]:
    """List a worksheet's versions"""
    return get_object_or_404(Worksheet, pk=pk).proposals.all()


@creates(SELL, shape("NewVersion", **typed(VersionForm), figures=WorksheetFigures()), VersionOut)
def create_version(call: Call, pk: int) -> Proposal:
    """Add a version

    `based_on` is the number of the latest version that you have seen. If there is a later one, this is refused."""
    return _save(call, get_object_or_404(Worksheet, pk=pk))


@reads(VersionOut)
def get_version(call: Call, pk: int) -> Proposal:
    """Read a version"""
    return get_object_or_404(Proposal, pk=pk)


@reads(AnalysisOut)
def get_analysis(call: Call, pk: int) -> Analysis:
    """Analyse a version, on what was known when it was saved"""
    return services.analysis_of(get_object_or_404(Proposal, pk=pk))


@operation(READ, takes=shape("Trial", **_SUBJECT, figures=WorksheetFigures()), gives=AnalysisOut)
def analyse_figures(call: Call) -> Analysis:
    """Analyse figures without saving them"""
    return services.analyse(_figures(call.data), basis_today(load_shared(), _new_worksheet(call.data)))


@creates(SELL, AcceptanceIn, ContractOut, status=200)
def accept_version(call: Call, pk: int) -> Contract:
    """Make the contract, or its renewal, from a version

    A prospect needs `customer`, `supply_point` and `meter`. A renewal below last year's floor needs its reason."""
    proposal, newcomer, reason = get_object_or_404(Proposal, pk=pk), None, ""
    forms: dict[str, Any] = {"customer": CustomerForm, "supply_point": SupplyPointForm, "meter": FirstMeterForm}
    if proposal.worksheet.supply_point is None:
        customer, site, meter = (checked(form, call.data.get(name, {}), within=name) for name, form in forms.items())
        newcomer = services.Newcomer(customer.instance, site.instance, Meter(**meter.cleaned_data))
    elif needless := [name for name in forms if name in call.data]:
        raise problem(400, _("This worksheet already has its customer and supply point."), needless[0])
    if services.analysis_of(proposal).unmet_floors:
        reason = checked(FloorForm, call.data).cleaned_data["reason_below_floor"]
    contract = services.accept(proposal=proposal, newcomer=newcomer, reason_below_floor=reason, today=clock.today())
    return with_years().get(pk=contract.pk)


urlpatterns = [
    route("worksheets/", "worksheets", get=list_worksheets, post=create_worksheet),
    route("worksheets/<int:pk>/", "worksheet", get=get_worksheet),
    route("worksheets/<int:pk>/versions/", "versions", get=list_versions, post=create_version),
    route("worksheet-versions/<int:pk>/", "version", get=get_version),
    route("worksheet-versions/<int:pk>/analysis/", "version-analysis", get=get_analysis),
    route("worksheet-versions/<int:pk>/accept/", "version-accept", post=accept_version),
    route("analyse/", "analyse", post=analyse_figures),
]
