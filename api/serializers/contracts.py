from typing import Any

from rest_framework.serializers import DictField, ListField

from api.serializers.base import RecordSerializer, StrictSerializer
from api.serializers.fields import (
    Boolean,
    DayString,
    DecimalString,
    Integer,
    MonthString,
    Text,
)
from contracts.models import Contract, ContractYear
from settlements.models import Succession


def declared_quantities(**options: Any) -> DictField:
    help_text = "The quantities that the tariff's file declares, by their names there. Absent where there are none."
    return DictField(child=Integer(), required=False, help_text=help_text, **options)


def without_empty_quantities(data: Any) -> Any:
    if not data.get("quantities"):
        data.pop("quantities", None)
    return data


class RatePlanSerializer(StrictSerializer):
    rate_plan = Text()
    title = Text()


class RatePlansSerializer(StrictSerializer):
    results = RatePlanSerializer(many=True)


class ContractYearSerializer(RecordSerializer):
    monthly = ListField(child=Integer(), min_length=12, max_length=12, allow_null=True)
    max_hourly = Integer(allow_null=True)
    take = Integer(allow_null=True)
    quantities = declared_quantities(source="declared")

    class Meta:
        model = ContractYear
        fields = ("id", "contract", "first_month", "last_month", "monthly", "max_hourly", "take", "quantities")

    def to_representation(self, instance: Any) -> Any:
        return without_empty_quantities(super().to_representation(instance))


class SuccessionSerializer(RecordSerializer):
    class Meta:
        model = Succession
        fields = ("id", "contract", "predecessor", "successor", "effective_on", "reason")


class ContractSerializer(RecordSerializer):
    years = ContractYearSerializer(many=True)
    successions = SuccessionSerializer(many=True)

    class Meta:
        model = Contract
        fields = (
            "id",
            "number",
            "customer",
            "supply_point",
            "tariff_code",
            "plan",
            "starts_on",
            "first_month",
            "ends_on",
            "voided",
            "new_supply",
            "subsidy_excluded",
            "has_cogeneration",
            "rated_output_kw",
            "gas_consumption_m3h",
            "gas_engine",
            "accepts_curtailment",
            "plannable_usage",
            "premises",
            "used_in_living_rooms",
            "meter_capacity_m3h",
            "allows_inspection",
            "years",
            "successions",
        )


class QuantitiesSerializer(StrictSerializer):
    """Each is required if the rate plan asks for it."""

    monthly = ListField(child=Integer(), min_length=12, max_length=12, required=False)
    max_hourly = Integer(required=False)
    take = Integer(required=False)
    quantities = declared_quantities()


class SiteFactsSerializer(StrictSerializer):
    has_cogeneration = Boolean(required=False, help_text="A cogeneration system is installed")
    rated_output_kw = DecimalString(required=False, allow_null=True, help_text="Rated output of the largest unit (kW)")
    gas_consumption_m3h = DecimalString(
        required=False, allow_null=True, help_text="Gas consumption of the largest unit (m³N/h)"
    )
    gas_engine = Boolean(required=False, help_text="It is a gas engine")
    accepts_curtailment = Boolean(required=False, help_text="Accepts emergency curtailment")
    plannable_usage = Boolean(required=False, help_text="Quantities can be set from the system's planned use")
    premises = Text(required=False, allow_blank=True, help_text="Premises")
    used_in_living_rooms = Boolean(required=False, help_text="Its power and hot water are used in living rooms")
    meter_capacity_m3h = DecimalString(required=False, allow_null=True, help_text="Total meter capacity (m³/h)")
    allows_inspection = Boolean(required=False, help_text="Allows entry for inspection")


class _PlanAndDates(StrictSerializer):
    rate_plan = Text(help_text="Tariff code and plan, such as `okayama-cogen/standard`.")
    starts_on = DayString(help_text="First day of supply")
    first_month = MonthString(help_text="First billing month")
    new_supply = Boolean(required=False, help_text="Gas use starts on the first day")
    number = Text(required=False, allow_blank=True, max_length=20, help_text="Contract number")
    subsidy_excluded = Boolean(required=False, help_text="Excluded from government subsidies")


class ContractTermsSerializer(_PlanAndDates, SiteFactsSerializer):
    monthly = ListField(child=Integer(), min_length=12, max_length=12, required=False)
    max_hourly = Integer(required=False)
    take = Integer(required=False)
    quantities = declared_quantities()


class NewContractSerializer(ContractTermsSerializer):
    supply_point = Integer()
