from rest_framework.serializers import DictField, ListField

from api.serializers.base import StrictSerializer
from api.serializers.fields import Boolean, DayString, DecimalString, Text, Words


class HeldTermsSerializer(StrictSerializer):
    first_day = DayString(allow_null=True, help_text="The first reading date. Null is the contract's start.")
    last_day = DayString(allow_null=True, help_text="The last reading date. Null is no end.")
    options = ListField(child=Text())
    prices = DictField(child=DecimalString())


class OptionsAndPricesSerializer(StrictSerializer):
    terms = HeldTermsSerializer(many=True)
    offered_options = DictField(child=Words(), help_text="The options of the rate plan, and their names.")
    negotiable_prices = DictField(child=Words(), help_text="The prices that a contract may have its own of.")


class TermsChangeSerializer(StrictSerializer):
    first_day = DayString(help_text="For readings from")
    last_day = DayString(required=False, allow_null=True, help_text="For readings until")
    options = DictField(child=Boolean(), required=False, help_text="True adds an option, and false takes it away.")
    prices = DictField(child=DecimalString(allow_null=True), required=False, help_text="Null is the plan's price.")
    reason = Text(required=False, allow_blank=True, max_length=200, help_text="For the approver.")
