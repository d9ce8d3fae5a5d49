from rest_framework.serializers import ChoiceField

from api.serializers.base import RecordSerializer, StrictSerializer
from api.serializers.fields import (
    DecimalString,
    Integer,
    MonthString,
    Text,
    Words,
)
from billing.models import FeedstockFigure, Fuel

MOST_FIGURES = 1000


class FeedstockFigureSerializer(RecordSerializer):
    class Meta:
        model = FeedstockFigure
        fields = (
            "id",
            "basis",
            "month",
            "fuel",
            "tons",
            "thousand_yen",
            "yen_per_ton",
            "first_lag",
            "last_lag",
            "approved",
        )


class FuelPriceSerializer(StrictSerializer):
    fuel = ChoiceField(Fuel.values)
    yen_per_ton = Integer(allow_null=True)
    problem = Words(allow_null=True)


class WindowPricesSerializer(StrictSerializer):
    first_month = MonthString()
    last_month = MonthString()
    prices = FuelPriceSerializer(many=True)


class PricesSerializer(StrictSerializer):
    month = MonthString()
    figures = FeedstockFigureSerializer(many=True)
    prices = FuelPriceSerializer(many=True, help_text="Over the fifth to the third month before.")
    other_windows = WindowPricesSerializer(many=True, help_text="For tariffs that average other months.")
    subsidy = DecimalString(help_text="Yen per m³, with tax.")
    seen = Text(allow_blank=True, help_text="Names the figures that await approval.")


class PublishedPriceSerializer(StrictSerializer):
    fuel = ChoiceField(Fuel.values)
    yen_per_ton = Integer(allow_null=True)
    first_month = MonthString(required=False, help_text="Of the average, for a tariff with another window.")
    last_month = MonthString(required=False, help_text="Of the average, for a tariff with another window.")


class TradeSerializer(StrictSerializer):
    fuel = ChoiceField(Fuel.values)
    month = MonthString()
    tons = Integer(allow_null=True)
    thousand_yen = Integer(allow_null=True)


class FiguresSerializer(StrictSerializer):
    published = PublishedPriceSerializer(many=True, required=False, max_length=MOST_FIGURES)  # type: ignore[call-arg]
    trade = TradeSerializer(many=True, required=False, max_length=MOST_FIGURES)  # type: ignore[call-arg]


class PriceApprovalSerializer(StrictSerializer):
    seen = Text()
