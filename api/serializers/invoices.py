from typing import Any

from api.serializers.base import RecordSerializer, StrictSerializer, WorkingStepSerializer
from api.serializers.fields import (
    DecimalString,
    Integer,
    Text,
    Words,
)
from billing.models import Invoice

# What a draft and its invoice have in common.
BILL_FIELDS = (
    "month",
    "period_start",
    "period_end",
    "due_on",
    "usage",
    "unit_price",
    "charge",
    "charge_before_subsidy",
    "total",
    "tax",
    "late_total",
)


class BillLineSerializer(StrictSerializer):
    key = Text()
    label = Words()  # type: ignore[assignment]
    quantity = DecimalString(allow_null=True)
    unit = Text(allow_blank=True)
    price = DecimalString(allow_null=True)
    amount = DecimalString(allow_null=True, help_text="A line may hold fractions of a yen; the total never does.")

    def to_representation(self, instance: Any) -> Any:
        figures = {name: getattr(instance, name) or None for name in ("quantity", "price", "amount")}
        return super().to_representation(instance._asdict() | figures | {"label": instance.text})


class InvoiceSummarySerializer(RecordSerializer):
    reference = Text(help_text="The number as it is printed.")
    outstanding = Integer(help_text="Yen still owed; negative if owed to the customer.")

    class Meta:
        model = Invoice
        fields = (
            "id",
            "number",
            "kind",
            "issued_on",
            "customer",
            "contract",
            "run",
            "cancelled",
            *BILL_FIELDS,
            "reference",
            "outstanding",
        )


class InvoiceSerializer(InvoiceSummarySerializer):
    lines = BillLineSerializer(many=True)
    working = WorkingStepSerializer(many=True, source="document.working", default=list)

    class Meta:
        model = Invoice
        fields = (*InvoiceSummarySerializer.Meta.fields, "lines", "working")
