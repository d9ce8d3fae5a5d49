from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework.serializers import DictField, JSONField, SerializerMethodField

from api.serializers.base import RecordSerializer, StrictSerializer
from api.serializers.fields import Boolean, DayString, DecimalString, Integer, Text, Words
from corrections import selectors
from corrections.domain import MOST_INSTALMENTS
from corrections.models import Correction, Effect
from corrections.services.facts.changes import MOST_CHANGES
from corrections.services.mistakes import mistake_of

# A correction of a whole book has more. They are all listed at `effects/`.
EFFECTS_SHOWN = 1000


class ChangeSerializer(StrictSerializer):
    record = Text(max_length=100, help_text="A record's path, such as `contracts/12/`. Without an id it adds one.")
    set = DictField(child=JSONField(allow_null=True), help_text="The right value of each field that was wrong.")


class NewCorrectionSerializer(StrictSerializer):
    reason = Text(max_length=200, help_text="It is printed in the letter to the customer.")
    changes = ChangeSerializer(many=True, min_length=1, max_length=MOST_CHANGES)  # type: ignore[call-arg]


class EffectSerializer(RecordSerializer):
    difference = Integer(allow_null=True)
    is_separate = Boolean(help_text="A settlement that is only proposed. The correction's `difference` leaves it out.")
    problem = Words(allow_null=True)

    class Meta:
        model = Effect
        fields = (
            "id",
            "contract",
            "customer",
            "month",
            "is_settlement",
            "is_separate",
            "original",
            "old_total",
            "new_total",
            "difference",
            "late_difference",
            "forgone",
            "interest",
            "problem",
            "credit_note",
            "replacement",
        )


class CorrectionSummarySerializer(RecordSerializer):
    summary = Words()

    class Meta:
        model = Correction
        fields: tuple[str, ...] = ("id", "kind", "state", "reason", "summary", "requested_on")


class CorrectionSerializer(CorrectionSummarySerializer):
    changes = SerializerMethodField()
    effects = SerializerMethodField(help_text=f"The first {EFFECTS_SHOWN:,}.")
    difference = SerializerMethodField(help_text="The net in yen, of bills and settlements. Negative is a refund.")
    seen = SerializerMethodField(help_text="Names these effects, for the approval.")

    class Meta(CorrectionSummarySerializer.Meta):
        fields = (
            *CorrectionSummarySerializer.Meta.fields,
            "contracts_done",
            "changes",
            "effects",
            "difference",
            "seen",
        )

    @extend_schema_field(ChangeSerializer(many=True))
    def get_changes(self, correction: Correction) -> Any:
        return mistake_of(correction).as_changes()

    @extend_schema_field(EffectSerializer(many=True))
    def get_effects(self, correction: Correction) -> Any:
        return EffectSerializer(correction.effects.order_by("pk")[:EFFECTS_SHOWN], many=True).data

    def get_difference(self, correction: Correction) -> int:
        return selectors.totals_of(correction)["difference"]

    def get_seen(self, correction: Correction) -> str:
        return selectors.seen_of(correction)


class CorrectionApprovalSerializer(StrictSerializer):
    seen = Text()
    forgo = Boolean(required=False, help_text="Forgo all of each customer's net undercharge.")
    forgo_before = DayString(required=False, help_text="Forgo it for the periods read before this day.")
    instalments = Integer(required=False, min_value=1, max_value=MOST_INSTALMENTS)
    interest_percent = DecimalString(required=False, help_text="A year, on what was overpaid.")
