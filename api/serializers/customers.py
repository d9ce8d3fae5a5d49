from decimal import Decimal
from typing import Any

from rest_framework.serializers import ChoiceField, SlugRelatedField

from api.serializers.base import RecordSerializer, StrictSerializer
from api.serializers.fields import (
    Boolean,
    DayString,
    DecimalString,
    Integer,
    MonthString,
    Text,
    VolumeFigure,
)
from contracts.models import Customer, SupplyPoint, Use
from metering.forms.meters import LARGEST_MULTIPLIER
from metering.models import Meter
from metering.selectors.places import Places


class CustomerSerializer(RecordSerializer):
    owner: Any = SlugRelatedField(slug_field="username", read_only=True, allow_null=True, help_text="Salesperson")

    class Meta:
        model = Customer
        fields = (
            "id",
            "number",
            "name",
            "kana",
            "honorific",
            "postal_code",
            "address",
            "attention",
            "phone",
            "email",
            "invoices_by_email",
            "payment_method",
            "slip_fee_exempt",
            "note",
            "merged_into",
            "owner",
        )


class CustomerDetailsSerializer(StrictSerializer):
    name = Text(max_length=100, help_text="Name")
    kana = Text(max_length=150, help_text="Name in kana")
    honorific = ChoiceField(["御中", "様"], required=False, help_text="Honorific")
    number = Text(required=False, allow_blank=True, max_length=20, help_text="Customer number")
    postal_code = Text(help_text="Postal code")
    attention = Text(required=False, allow_blank=True, max_length=40, help_text="Department or contact")
    address = Text(max_length=100, help_text="Address")
    phone = Text(required=False, allow_blank=True, max_length=20, help_text="Phone")
    email = Text(required=False, allow_blank=True, max_length=254, help_text="E-mail")
    payment_method = ChoiceField(["transfer", "slip", "debit"], required=False, help_text="Payment method")
    invoices_by_email = Boolean(required=False, help_text="Send invoices by e-mail")
    slip_fee_exempt = Boolean(required=False, help_text="Exempt from the slip fee")
    note = Text(required=False, allow_blank=True, max_length=2000, help_text="Internal note")
    owner = Text(required=False, allow_null=True, max_length=60, help_text="The salesperson's user name")


class SupplyPointSerializer(RecordSerializer):
    class Meta:
        model = SupplyPoint
        fields = ("id", "customer", "number", "name", "address", "reading_group", "reading_day", "use")


class SupplyPointDetailsSerializer(StrictSerializer):
    number = Text(help_text="Supply point number")
    name = Text(required=False, allow_blank=True, max_length=60, help_text="Site name")
    address = Text(max_length=100, help_text="Site address")
    reading_group = Text(required=False, allow_blank=True, max_length=20, help_text="Reading group")
    reading_day = Integer(min_value=1, max_value=31, help_text="Regular reading day")
    use = ChoiceField(Use.choices, required=False, allow_blank=True, help_text="Use of the gas")


class _OfCustomer(StrictSerializer):
    customer = Integer()


class NewSupplyPointSerializer(_OfCustomer, SupplyPointDetailsSerializer):
    pass


class MeterSerializer(RecordSerializer):
    class Meta:
        model = Meter
        fields = (
            "id",
            "supply_point",
            "serial",
            "digits",
            "installed_on",
            "initial_index",
            "capacity",
            "certified_until",
            "unmeasurable",
            "removed_on",
            "final_index",
            "multiplier",
            "pressure",
            "arrangement",
            "error_percent",
        )

    def to_representation(self, instance: Meter) -> Any:
        shown = super().to_representation(instance)
        # Tenths that were entered before the site had a contract may turn out not to be read.
        if isinstance(instance.initial_index, Decimal) and not Places().at(
            instance.supply_point_id, instance.installed_on
        ):
            shown["initial_index"] = int(instance.initial_index)
        return shown


class MeterDetailsSerializer(StrictSerializer):
    serial = Text(max_length=20, help_text="Meter number")
    digits = Integer(required=False, allow_null=True, min_value=3, max_value=11, help_text="Digits on the dial")
    installed_on = DayString(help_text="Installed on")
    initial_index = VolumeFigure(max_value=10**12, help_text="Opening index")
    capacity = DecimalString(required=False, allow_null=True, help_text="Capacity (m³/h)")
    certified_until = MonthString(required=False, allow_null=True, help_text="Certified until")
    unmeasurable = Boolean(required=False, help_text="No load meter can measure it")
    multiplier = Integer(required=False, min_value=1, max_value=LARGEST_MULTIPLIER, help_text="Multiplier")
    pressure = DecimalString(required=False, allow_null=True, help_text="Supply pressure (kPa), if above 2.5")
    arrangement = ChoiceField(Meter.Arrangement.values, required=False, help_text="How it counts")


class _AtSupplyPoint(StrictSerializer):
    supply_point = Integer()


class NewMeterSerializer(_AtSupplyPoint, MeterDetailsSerializer):
    pass


class MeterRemovalSerializer(StrictSerializer):
    removed_on = DayString(help_text="Removed on")
    index = VolumeFigure(max_value=10**11, help_text="Index at removal")
    rolled_over = Boolean(required=False, help_text="The dial rolled over")
    serial = Text(required=False, allow_blank=True, max_length=20, help_text="Meter number")
    initial_index = VolumeFigure(required=False, allow_null=True, max_value=10**11, help_text="Opening index")
    digits = Integer(required=False, allow_null=True, min_value=3, max_value=11, help_text="Digits on the dial")
    capacity = DecimalString(required=False, allow_null=True, help_text="Capacity (m³/h)")
    certified_until = MonthString(required=False, allow_null=True, help_text="Certified until")
    multiplier = Integer(
        required=False, min_value=1, max_value=LARGEST_MULTIPLIER, help_text="Needed if the old meter has one"
    )


class MeterExchangeSerializer(StrictSerializer):
    removed = MeterSerializer()
    replacement = MeterSerializer(allow_null=True)
