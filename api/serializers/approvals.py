from typing import Any

from rest_framework.serializers import ListField

from api.serializers.base import RecordSerializer, StrictSerializer
from api.serializers.fields import (
    Integer,
    Text,
    Words,
)
from common.approvals import Preview
from common.models import Approval


class PreviewFingerprint(Text):
    def to_representation(self, value: Any) -> str:
        return Preview.from_json(value).seen


class FigureSerializer(StrictSerializer):
    label = Words()  # type: ignore[assignment]
    before = Integer()
    after = Integer()


class ApprovalSerializer(RecordSerializer):
    notes = ListField(child=Words(), source="preview.notes")
    figures = FigureSerializer(many=True, source="preview.figures")
    seen = PreviewFingerprint(source="preview", help_text="Names these figures, for the decision.")

    class Meta:
        model = Approval
        fields = (
            "id",
            "kind",
            "subject",
            "state",
            "gives_up",
            "reason",
            "requested_on",
            "decided_on",
            "answer",
            "notes",
            "figures",
            "seen",
        )


class WaitingSerializer(StrictSerializer):
    approval = ApprovalSerializer()


class ApprovingSerializer(StrictSerializer):
    seen = Text()
    reason = Text(required=False, allow_blank=True, max_length=200)


class RefusingSerializer(StrictSerializer):
    reason = Text(max_length=200)
