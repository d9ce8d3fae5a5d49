"""Settlements, and an approver's decision on them."""

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api import filters
from api.framework.errors import Problem
from api.framework.validation import valid_form
from api.serializers.settlements import DecisionSerializer, SettlementSerializer, SettlementSummarySerializer
from api.views.base import ApiView, ListView, idempotent
from common import clock
from common.accounts.roles import APPROVE, READ
from common.errors import Refusal
from settlements.forms.settling import DecisionForm
from settlements.models import Settlement
from settlements.services.settling import decisions


class SettlementList(ListView):
    roles = {"get": READ}
    queryset = Settlement.objects.select_related("year").defer("statement")
    serializer_class = SettlementSummarySerializer
    filterset_class = filters.SettlementFilters

    @extend_schema(operation_id="list_settlements")
    def get(self, request: Request) -> Response:
        """List settlements"""
        return self.list(request)


class SettlementDetail(ApiView):
    roles = {"get": READ}
    queryset = Settlement.objects.all()
    serializer_class = SettlementSerializer

    @extend_schema(operation_id="get_settlement")
    def get(self, request: Request, pk: int) -> Response:
        """Read a settlement with its items and working"""
        return self.respond(self.get_object())


class DecideSettlement(ApiView):
    roles = {"post": APPROVE}
    queryset = Settlement.objects.all()
    serializer_class = SettlementSerializer

    @extend_schema(operation_id="decide_settlement", request=DecisionSerializer)
    @idempotent(status=200)
    def post(self, request: Request, pk: int) -> Response:
        """Issue, lower or waive a settlement

        Send back the `seen` that came with it. Lowering or waiving needs a reason."""
        data = self.validated(DecisionSerializer)
        settlement = self.get_object()
        items, agreed = settlement.statement["items"], data.get("agreed", {})
        paths = {item["kind"]: f"agreed.{item['kind']}" for item in items}
        if unknown := [kind for kind in agreed if kind not in paths]:
            raise Problem(400, [(f"agreed.{kind}", _("This name is not known here.")) for kind in unknown])
        data = valid_form(
            DecisionForm, data | agreed, paths=paths, items=items, statement=settlement.statement
        ).cleaned_data
        try:
            decided = decisions.decide(
                settlement=settlement,
                seen=data["seen"],
                agreed={kind: data[kind] for kind in paths},
                reason=data["reason"],
                user=self.user,
                today=clock.today(),
            )
        except Refusal as refusal:
            refusal.field = paths.get(refusal.field, refusal.field)
            raise
        return self.respond(decided)
