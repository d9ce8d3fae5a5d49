from api.serializers.base import RecordSerializer, StrictSerializer
from api.serializers.fields import LARGEST_ID, Boolean, DayString, Integer, Text
from metering.models import InterruptedSite, Interruption


class InterruptionSerializer(RecordSerializer):
    class Meta:
        model = Interruption
        fields = ("id", "stopped_on", "restarted_on", "cause")


class InterruptionDetailsSerializer(StrictSerializer):
    stopped_on = DayString(help_text="The days without supply count from the day after.")
    restarted_on = DayString(required=False, allow_null=True, help_text="Null until it is known.")
    cause = Text(max_length=200, help_text="Cause")


class InterruptedSiteSerializer(RecordSerializer):
    class Meta:
        model = InterruptedSite
        fields = ("id", "supply_point", "restarted_on")


class NewInterruptedSiteSerializer(StrictSerializer):
    supply_point = Integer(min_value=1, max_value=LARGEST_ID)
    restarted_on = DayString(required=False, allow_null=True, help_text="Only if it did not restart with the rest.")
    reached = Boolean(required=False, help_text="False takes it off the list.")


class InterruptedSitesSerializer(StrictSerializer):
    sites = NewInterruptedSiteSerializer(many=True, min_length=0, max_length=10_000)  # type: ignore[call-arg]
