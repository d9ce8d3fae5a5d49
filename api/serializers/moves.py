"""Terminations, and moves out and in."""

from rest_framework.serializers import ChoiceField, ListField

from api.serializers.base import RecordSerializer, StrictSerializer
from api.serializers.contracts import SiteFactsSerializer, declared_quantities
from api.serializers.fields import LARGEST_ID, Boolean, DayString, Integer, Text, VolumeFigure
from metering.models import OpeningIndex
from settlements.models import Cause, Move, Termination


class TerminationSerializer(RecordSerializer):
    ends_on = DayString(source="contract.ends_on", help_text="Last day of supply")
    moved_out = Boolean(source="contract.moved_out")

    class Meta:
        model = Termination
        fields = (
            "id",
            "contract",
            "ends_on",
            "moved_out",
            "cause",
            "reason",
            "temporary",
            "notified_on",
            "notified_by_retailer",
            "afterwards",
            "successor",
            "mains_share",
            "mains_completed_on",
            "ineligible_since",
        )


class MeterIndexSerializer(StrictSerializer):
    meter = Text(help_text="The meter's number.")
    index = VolumeFigure()


class _Ending(StrictSerializer):
    notified_on = DayString(required=False, help_text="Needed for leaving early, where the tariff asks for notice.")
    mains_share = Integer(required=False, help_text="The utility's share of new mains (yen, before tax)")
    mains_completed_on = DayString(required=False)
    ineligible_since = DayString(required=False, help_text="Conditions not met since")
    indexes = MeterIndexSerializer(many=True, required=False, help_text="The final reading, if it has been taken.")


class _Quantities(StrictSerializer):
    monthly = ListField(child=Integer(), min_length=12, max_length=12, required=False)
    max_hourly = Integer(required=False)
    take = Integer(required=False)
    quantities = declared_quantities()


class NewTerminationSerializer(_Ending, _Quantities):
    contract = Integer(min_value=1, max_value=LARGEST_ID)
    requested_for = DayString(help_text="The last day; or that of the notice, if the tariff ends at a regular reading.")
    cause = ChoiceField(Cause.values)
    reason = Text(max_length=200)
    afterwards = ChoiceField(Termination.Afterwards.values)
    rate_plan = Text(required=False, help_text="Of the new contract, which the quantities are for too.")
    temporary = Boolean(required=False)
    notified_by_retailer = Boolean(required=False)


class OpeningIndexSerializer(RecordSerializer):
    class Meta:
        model = OpeningIndex
        fields = ("id", "meter", "index")


class MoveSerializer(RecordSerializer):
    left_on = DayString(allow_null=True, help_text="The last day of the contract that ended.")
    entered_on = DayString(allow_null=True, help_text="The first day of the new contract.")
    opening_indexes = OpeningIndexSerializer(many=True)

    class Meta:
        model = Move
        fields = (
            "id",
            "supply_point",
            "left",
            "left_on",
            "postal_code",
            "address",
            "entered",
            "entered_on",
            "opening_indexes",
        )


class MoveOutSerializer(_Ending):
    ends_on = DayString(help_text="Last day of supply")
    postal_code = Text(required=False, help_text="Of the forwarding address.")
    address = Text(required=False, max_length=100, help_text="It becomes the customer's address on the last day.")
    cause = ChoiceField(Cause.values, required=False, help_text="`customer` by default.")
    reason = Text(required=False, max_length=200)


class MoveInSerializer(SiteFactsSerializer, _Quantities):
    customer = Integer(min_value=1, max_value=LARGEST_ID)
    rate_plan = Text(help_text="Tariff code and plan, such as `okayama-cogen/standard`.")
    starts_on = DayString(required=False, help_text="With a move out, the day after it by default.")
    indexes = MeterIndexSerializer(many=True, required=False, help_text="Needed after a vacancy.")
    number = Text(required=False, allow_blank=True, max_length=20, help_text="Contract number")
    subsidy_excluded = Boolean(required=False, help_text="Excluded from government subsidies")


class NewMoveSerializer(StrictSerializer):
    supply_point = Integer(min_value=1, max_value=LARGEST_ID)
    move_out = MoveOutSerializer(required=False)
    move_in = MoveInSerializer(required=False)
