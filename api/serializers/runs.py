from rest_framework.serializers import ChoiceField, ListField

from api.serializers.base import RecordSerializer, StrictSerializer, WorkingStepSerializer
from api.serializers.fields import (
    Boolean,
    Integer,
    MonthString,
    Text,
    Words,
)
from api.serializers.invoices import BILL_FIELDS, BillLineSerializer
from billing.models import BillRun, Draft, Hold


class RunSerializer(RecordSerializer):
    class Meta:
        model = BillRun
        fields = ("id", "month", "reading_group", "state", "round", "actor", "issue_date")


class RunReviewSerializer(RunSerializer):
    drafts = Integer()
    holds = Integer()
    stale = Integer()
    held = Integer(help_text="Drafts that are not issued until their usage is confirmed.")
    issuable = Integer()
    issuable_total = Integer()
    issued = Integer()
    free = Integer(help_text="Periods that were closed with no charge, and so with no invoice.")
    error = Text(allow_null=True, help_text="Why a part of the work failed. It is tried again.")

    class Meta:
        model = BillRun
        fields = (
            *RunSerializer.Meta.fields,
            "drafts",
            "holds",
            "stale",
            "held",
            "issuable",
            "issuable_total",
            "issued",
            "free",
            "error",
        )


class NewRunSerializer(StrictSerializer):
    month = MonthString(help_text="Month")
    reading_group = Text(required=False, allow_blank=True, help_text="Reading group")


class IssueSerializer(StrictSerializer):
    round = Integer(help_text="The round that you reviewed.")
    issuable = Integer(required=False, help_text="The count that you reviewed. If it has changed, nothing is issued.")


class DraftSummarySerializer(RecordSerializer):
    flags = ListField(child=ChoiceField(Draft.Flag.values))

    class Meta:
        model = Draft
        fields = ("id", "run", "contract", "customer", "set_aside", "held", *BILL_FIELDS, "flags")


class DraftSerializer(DraftSummarySerializer):
    lines = BillLineSerializer(many=True)
    working = WorkingStepSerializer(many=True, source="document.working", default=list)

    class Meta:
        model = Draft
        fields = (*DraftSummarySerializer.Meta.fields, "lines", "working")


class DraftStateSerializer(StrictSerializer):
    set_aside = Boolean()


class UsageConfirmationSerializer(StrictSerializer):
    reason = Text(max_length=200, help_text="How you know that the usage is right.")


class HoldSerializer(RecordSerializer):
    reason = Words()

    class Meta:
        model = Hold
        fields = ("id", "contract", "mend_url", "reason")
