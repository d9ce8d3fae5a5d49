from api.serializers.base import RecordSerializer, StrictSerializer
from api.serializers.fields import (
    Boolean,
    DayString,
    Integer,
    MonthString,
    Text,
    VolumeFigure,
)
from metering.models import Reading

MOST_READINGS = 10_000


class ReadingSerializer(RecordSerializer):
    index = VolumeFigure(source="real_index", allow_null=True, help_text="Null for an estimate.")
    estimated = Boolean(source="is_estimated")
    contract = Integer(source="period.contract_id")
    supply_point = Integer(source="period.supply_point_id")
    month = MonthString(source="period.month")
    period_start = DayString(source="period.starts_on")
    period_end = DayString(source="period.ends_on")

    class Meta:
        model = Reading
        fields = (
            "id",
            "meter",
            "period",
            "previous_index",
            "usage",
            "at_removal",
            "index",
            "estimated",
            "contract",
            "supply_point",
            "month",
            "period_start",
            "period_end",
        )


class NewReadingSerializer(StrictSerializer):
    supply_point = Text(help_text="The supply point's number of 17 digits.")
    meter = Text(help_text="The meter's number.")
    read_on = DayString()
    index = VolumeFigure(required=False, allow_null=True, help_text="Left out for an estimate.")
    rolled_over = Boolean(required=False)
    estimated = Boolean(required=False)
    absent = Boolean(required=False, help_text="A known absence: an estimate of 0 m³.")


class ReadingsSerializer(StrictSerializer):
    readings = NewReadingSerializer(many=True, min_length=1, max_length=MOST_READINGS)  # type: ignore[call-arg]


class ReadingWarningSerializer(StrictSerializer):
    field = Text()
    message = Text()


class RecordedReadingsSerializer(StrictSerializer):
    saved = Integer()
    already_there = Integer()
    warnings = ReadingWarningSerializer(many=True)
