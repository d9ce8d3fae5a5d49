from rest_framework.serializers import ChoiceField

from api.serializers.base import RecordSerializer, StrictSerializer
from api.serializers.fields import LARGEST_ID, Integer, MonthString
from contracts.forms.contracts import LARGEST_HOUR
from metering.models import HourlyMaximum


class HourlyMaximumSerializer(RecordSerializer):
    class Meta:
        model = HourlyMaximum
        fields = ("id", "contract", "month", "volume", "source", "from_load")


class NewHourlyMaximumSerializer(StrictSerializer):
    contract = Integer(min_value=1, max_value=LARGEST_ID)
    month = MonthString(help_text="The contract month.")
    volume = Integer(
        allow_null=True,
        min_value=0,
        max_value=LARGEST_HOUR,
        help_text="m³/h. Null removes the month's figure, or with the source `failed` records that it has none.",
    )
    source = ChoiceField(HourlyMaximum.Source.values, required=False, help_text="`load_meter` by default.")  # type: ignore[assignment]


class HourlyMaximaSerializer(StrictSerializer):
    maxima = NewHourlyMaximumSerializer(many=True, min_length=1, max_length=10_000)  # type: ignore[call-arg]
