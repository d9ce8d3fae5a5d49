from api.serializers.base import RecordSerializer, StrictSerializer
from api.serializers.fields import (
    LARGEST_ID,
    DecimalString,
    Integer,
    MomentString,
    Text,
)
from metering.models import Curtailment, Reduction


class CurtailmentSerializer(RecordSerializer):
    class Meta:
        model = Curtailment
        fields = ("id", "starts_at", "ends_at", "cause")


class CurtailmentDetailsSerializer(StrictSerializer):
    starts_at = MomentString(help_text="Start")
    ends_at = MomentString(help_text="End")
    cause = Text(max_length=200, help_text="Cause")


class ReductionSerializer(RecordSerializer):
    class Meta:
        model = Reduction
        fields = ("id", "contract", "hourly")


class NewReductionSerializer(StrictSerializer):
    contract = Integer(min_value=1, max_value=LARGEST_ID)
    hourly = DecimalString(allow_null=True)


class ReductionsSerializer(StrictSerializer):
    reductions = NewReductionSerializer(many=True, min_length=0, max_length=10_000)  # type: ignore[call-arg]
