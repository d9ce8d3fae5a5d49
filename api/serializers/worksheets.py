from dataclasses import asdict
from typing import Any

from rest_framework.serializers import ChoiceField, ListField

from api.serializers.base import RecordSerializer, StrictSerializer
from api.serializers.contracts import SiteFactsSerializer, declared_quantities, without_empty_quantities
from api.serializers.customers import CustomerDetailsSerializer, SupplyPointDetailsSerializer
from api.serializers.fields import (
    Boolean,
    DecimalString,
    Integer,
    MonthString,
    Text,
    Words,
)
from contracts.models.contracts import SITE_FIELDS
from worksheets.domain.figures import Figures
from worksheets.forms.figures import initial_of
from worksheets.models import Proposal, Worksheet


class _Plan(StrictSerializer):
    rate_plan = Text()


class WorksheetFiguresSerializer(_Plan, SiteFactsSerializer):
    """A version gives its figures as they are sent, so that the next can start from them."""

    first_month = MonthString(help_text="First billing month")
    reading_day = Integer(required=False, min_value=1, max_value=31, help_text="Regular reading day")
    max_hourly = Integer(required=False, allow_null=True)
    take = Integer(required=False, allow_null=True)
    monthly = ListField(child=Integer(), min_length=12, max_length=12)
    quantities = declared_quantities()
    peak_hourly = Integer(required=False, allow_null=True, help_text="Expected hourly load (m³/h)")
    lng = Integer(required=False, allow_null=True, help_text="Yen per ton")
    lpg = Integer(required=False, allow_null=True, help_text="Yen per ton")
    propane = Integer(required=False, allow_null=True, help_text="Yen per ton")
    butane = Integer(required=False, allow_null=True, help_text="Yen per ton")
    weight_usage60 = Integer(required=False)
    weight_usage70 = Integer(required=False)
    weight_usage80 = Integer(required=False)
    weight_usage90 = Integer(required=False)
    weight_usage100 = Integer(required=False)
    weight_usage110 = Integer(required=False)
    weight_usage120 = Integer(required=False)
    weight_usage130 = Integer(required=False)
    weight_cold_winter = Integer(required=False)
    weight_hourly_peak = Integer(required=False)
    weight_lng_up = Integer(required=False)
    weight_lng_down = Integer(required=False)
    unanswered = ListField(
        child=ChoiceField(SITE_FIELDS),
        required=False,
        help_text="Facts of the site that nobody has asked yet. Any other that is left out counts as no.",
    )

    def to_representation(self, instance: Any) -> Any:
        figures = Figures.from_json(instance)
        given = initial_of(figures) | {"monthly": figures.monthly, "quantities": figures.declared}
        given |= asdict(figures.site) | ({"unanswered": figures.unanswered} if figures.unanswered else {})
        return without_empty_quantities(super().to_representation(given))


class WorksheetSerializer(RecordSerializer):
    class Meta:
        model = Worksheet
        fields = (
            *("id", "name", "supply_point", "contract", "accepted", "accepted_on", "agreed_contract"),
            *("address", "customer", "state", "lost_on", "lost_reason"),
        )


class VersionSerializer(RecordSerializer):
    figures = WorksheetFiguresSerializer()

    class Meta:
        model = Proposal
        fields = ("id", "worksheet", "number", "total", "is_eligible", "note", "saved_on", "figures")


class _Subject(StrictSerializer):
    contract = Integer(required=False, help_text="For a renewal or a change of plan.")
    supply_point = Integer(required=False, help_text="For a site with no contract. With neither, it is a prospect.")


class _NameAndNote(StrictSerializer):
    name = Text(max_length=100, help_text="Customer or prospect")
    note = Text(required=False, allow_blank=True, max_length=2000, help_text="Internal note")


class NewWorksheetSerializer(_Subject, _NameAndNote):
    figures = WorksheetFiguresSerializer()


class NewVersionSerializer(_NameAndNote):
    based_on = Integer(min_value=0, max_value=1_000_000)
    figures = WorksheetFiguresSerializer()


class TrialSerializer(_Subject):
    figures = WorksheetFiguresSerializer()


class ConditionSerializer(StrictSerializer):
    key = Text()
    label = Words()  # type: ignore[assignment]
    clause = Text(allow_blank=True)
    holds = Boolean()
    margin = DecimalString(allow_null=True, help_text="Negative: what is lacking.")


class OptionSerializer(StrictSerializer):
    role = Text(help_text="proposed, current, general or other")
    title = Words()
    total = Integer(source="estimate.total", allow_null=True)
    brought_back = Integer(
        source="estimate.brought_back", allow_null=True, help_text="A waived excess that it makes due. Part of `total`."
    )
    difference = Integer(allow_null=True)
    within_reach = Boolean()
    problem = Words(allow_null=True)


class RiskSerializer(StrictSerializer):
    scenario = Text()
    label = Words()  # type: ignore[assignment]
    weight = Integer()
    total = Integer()

    def to_representation(self, instance: Any) -> Any:
        scenario, weight, estimate = instance
        facts = {"scenario": scenario.key, "label": scenario.label, "weight": weight, "total": estimate.total}
        return super().to_representation(facts)


class RecommendedQuantitiesSerializer(StrictSerializer):
    monthly = ListField(child=Integer(), min_length=12, max_length=12)
    max_hourly = Integer()
    take = Integer(help_text="0 if the plan has none.")
    quantities = declared_quantities(source="declared")

    def to_representation(self, instance: Any) -> Any:
        return without_empty_quantities(super().to_representation(instance))


class RecommendationSerializer(StrictSerializer):
    rate_plan = Text(source="choice.offer.key")
    title = Words()
    quantities = RecommendedQuantitiesSerializer(source="choice.quantities")
    expected = Integer()
    saving = Integer()


class AnalysisSerializer(StrictSerializer):
    total = Integer(source="estimate.total", help_text="The cost of the year.")
    is_eligible = Boolean()
    load_factor = Integer(allow_null=True)
    peak_volume = Integer(allow_null=True)
    conditions = ConditionSerializer(many=True)
    options = OptionSerializer(many=True)
    risks = RiskSerializer(many=True, source="weighted_risks")
    recommendation = RecommendationSerializer(allow_null=True)


class FirstMeterSerializer(StrictSerializer):
    serial = Text(max_length=20, help_text="Meter number")
    initial_index = Integer(required=False, max_value=10**11, help_text="Opening index")


class AcceptanceSerializer(StrictSerializer):
    customer = CustomerDetailsSerializer(required=False)
    supply_point = SupplyPointDetailsSerializer(required=False)
    meter = FirstMeterSerializer(required=False)
    reason_below_floor = Text(required=False, allow_blank=True)
