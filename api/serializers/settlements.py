from typing import Any

from rest_framework.serializers import DictField

from api.serializers.base import RecordSerializer, StrictSerializer, WorkingStepSerializer
from api.serializers.fields import (
    Integer,
    Text,
    Words,
)
from settlements.models import Settlement
from settlements.services.settling import decisions


class StatementFingerprint(Text):
    def to_representation(self, value: Any) -> str:
        return decisions.fingerprint(value)


class SettlementItemSerializer(StrictSerializer):
    kind = Text()
    due = Integer()
    before = Integer()
    amount = Integer()


class SettlementHoldSerializer(StrictSerializer):
    reason = Words()
    mend_url = Text(source="url", allow_blank=True)


class SettlementSummarySerializer(RecordSerializer):
    contract = Integer(source="year.contract_id")

    class Meta:
        model = Settlement
        fields = (
            "id",
            "year",
            "stage",
            "month",
            "state",
            "proposed",
            "amount",
            "reason",
            "invoice",
            "credit_note",
            "contract",
        )


class SettlementSerializer(SettlementSummarySerializer):
    items = SettlementItemSerializer(many=True, source="statement.items")
    holds = SettlementHoldSerializer(many=True, source="statement.blocked")
    working = WorkingStepSerializer(many=True, source="statement.working")
    seen = StatementFingerprint(
        source="statement", allow_blank=True, help_text="Names these amounts, for the decision."
    )

    class Meta:
        model = Settlement
        fields = (*SettlementSummarySerializer.Meta.fields, "items", "holds", "working", "seen")


class DecisionSerializer(StrictSerializer):
    seen = Text()
    agreed = DictField(child=Integer(), required=False, help_text="By kind, the size of an item to lower. 0 waives it.")
    reason = Text(required=False, allow_blank=True)
