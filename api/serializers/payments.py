from rest_framework.serializers import ChoiceField, ListField

from api.serializers.base import RecordSerializer, StrictSerializer
from api.serializers.fields import (
    Boolean,
    DayString,
    Integer,
    Text,
)
from payments.models import Entry


class EntrySerializer(RecordSerializer):
    invoice_ids = ListField(child=Integer())

    class Meta:
        model = Entry
        fields = (
            "id",
            "customer",
            "kind",
            "method",
            "amount",
            "unapplied",
            "paid_on",
            "booked_on",
            "delayed_by_utility",
            "note",
            "reverses",
            "invoice_ids",
        )


class ReceiptSerializer(StrictSerializer):
    customer = Integer()
    invoice_ids = ListField(child=Integer(), required=False, help_text="By default, those that fell due first.")
    amount = Integer(min_value=1, max_value=10**12, help_text="Amount")
    paid_on = DayString(help_text="Paid on")
    method = ChoiceField(["transfer", "slip", "debit", "cash"], help_text="Payment method")
    bank_fee = Integer(required=False, allow_null=True, max_value=10_000, help_text="Bank fee deducted")
    delayed_by_utility = Boolean(required=False, help_text="The utility delayed this debit")
    note = Text(required=False, allow_blank=True, max_length=200, help_text="Note")


class ReversalSerializer(StrictSerializer):
    note = Text(max_length=200, help_text="Reason")


class LedgerLineSerializer(StrictSerializer):
    day = DayString()
    kind = Text()
    invoice = Integer(allow_null=True)
    entry = Integer(allow_null=True)
    change = Integer()
    balance = Integer()


class LedgerSerializer(StrictSerializer):
    balance = Integer(help_text="Negative when in credit.")
    lines = LedgerLineSerializer(many=True)
