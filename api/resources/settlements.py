"""Settlements, and an approver's decision on them."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from rest_framework.serializers import DictField

from api.endpoints import Call, creates, lists, reads, route
from api.errors import Problem
from api.fields import Integer, Text, Words
from api.listing import IdFilter
from api.shapes import WorkingStep, checked, shape, stored
from common import clock
from common.errors import Refusal
from common.roles import APPROVE
from settlements.forms import DecisionForm
from settlements.models import Settlement
from settlements.services import decisions
from settlements.views.settlements import SettlementFilters

_SUMMARY = {
    **stored(Settlement, "id year stage month state proposed amount reason invoice credit_note"),
    "contract": Integer(source="year.contract_id"),
}
_Item = shape("SettlementItem", kind=Text(), due=Integer(), before=Integer(), amount=Integer())
_Obstacle = shape("SettlementHold", reason=Words(), mend_url=Text(source="url", allow_blank=True))


class Fingerprint(Text):
    def to_representation(self, value: Any) -> str:
        return decisions.fingerprint(value)


SettlementOut = shape(
    "Settlement",
    **_SUMMARY,
    items=_Item(many=True, source="statement.items"),
    holds=_Obstacle(many=True, source="statement.blocked"),
    working=WorkingStep(many=True, source="statement.working"),
    seen=Fingerprint(source="statement", allow_blank=True, help_text="Names these amounts, for the decision."),
)
DecisionIn = shape(
    "Decision",
    seen=Text(),
    agreed=DictField(child=Integer(), required=False, help_text="By kind, the size of an item to lower. 0 waives it."),
    reason=Text(required=False, allow_blank=True),
)


class Filters(SettlementFilters):
    contract = IdFilter("year__contract")


@lists(shape("SettlementSummary", **_SUMMARY), Filters)
def list_settlements(call: Call) -> QuerySet[Settlement]:
    """List settlements"""
    return Settlement.objects.select_related("year").defer("statement")


@reads(SettlementOut)
def get_settlement(call: Call, pk: int) -> Settlement:
    """Read a settlement with its items and working"""
    return get_object_or_404(Settlement, pk=pk)


@creates(APPROVE, DecisionIn, SettlementOut, status=200)
def decide_settlement(call: Call, pk: int) -> Settlement:
    """Issue, lower or waive a settlement

    Send back the `seen` that came with it. Lowering or waiving needs a reason."""
    settlement = get_object_or_404(Settlement, pk=pk)
    items, agreed = settlement.statement["items"], call.data.get("agreed", {})
    paths = {item["kind"]: f"agreed.{item['kind']}" for item in items}
    if unknown := [kind for kind in agreed if kind not in paths]:
        raise Problem(400, [(f"agreed.{kind}", _("This name is not known here.")) for kind in unknown])
    data = checked(DecisionForm, call.data | agreed, paths=paths, items=items).cleaned_data
    try:
        return decisions.decide(
            settlement=settlement,
            seen=data["seen"],
            agreed={kind: data[kind] for kind in paths},
            reason=data["reason"],
            user=call.user,
            today=clock.today(),
        )
    except Refusal as refusal:
        refusal.field = paths.get(refusal.field, refusal.field)
        raise


urlpatterns = [
    route("settlements/", "settlements", get=list_settlements),
    route("settlements/<int:pk>/", "settlement", get=get_settlement),
    route("settlements/<int:pk>/decide/", "settlement-decide", post=decide_settlement),
]
