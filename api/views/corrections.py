"""Corrections: a set of changed facts, its effects, and its approval."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.framework.errors import Problem
from api.framework.validation import valid_form
from api.serializers.changes import as_facts_take
from api.serializers.corrections import (
    CorrectionApprovalSerializer,
    CorrectionSerializer,
    CorrectionSummarySerializer,
    EffectSerializer,
    NewCorrectionSerializer,
)
from api.views.base import ApiView, ListView, idempotent
from common import clock
from common.accounts.roles import APPROVE, READ, STAFF
from corrections.forms.facts import ConcessionsForm
from corrections.models import Correction, Effect
from corrections.services.corrections import approve_correction, request_correction, withdraw_correction
from corrections.services.facts import BadChange
from corrections.services.mistakes import WrongFacts


class CorrectionList(ListView):
    roles = {"get": READ, "post": STAFF}
    queryset = Correction.objects.all()
    serializer_class = CorrectionSummarySerializer

    @extend_schema(operation_id="list_corrections")
    def get(self, request: Request) -> Response:
        """List corrections"""
        return self.list(request)

    @extend_schema(operation_id="create_correction", request=NewCorrectionSerializer, responses=CorrectionSerializer)
    @idempotent(status=201)
    def post(self, request: Request) -> Response:
        """Enter a set of changed facts, and preview what it changes

        Nothing changes until it is approved. If it reaches all contracts, workers preview it: read it until its state
        is no longer `previewing`."""
        data = self.validated(NewCorrectionSerializer)
        mistake = WrongFacts([as_facts_take(change) for change in data["changes"]])
        try:
            correction = request_correction(mistake=mistake, reason=data["reason"], user=self.user, today=clock.today())
        except BadChange as error:
            raise Problem(400, [(error.field, message) for message in error.messages]) from error
        return Response(CorrectionSerializer(correction).data)


class CorrectionDetail(ApiView):
    roles = {"get": READ}
    queryset = Correction.objects.all()
    serializer_class = CorrectionSerializer

    @extend_schema(operation_id="get_correction")
    def get(self, request: Request, pk: int) -> Response:
        """Read a correction with its effects"""
        return self.respond(self.get_object())


class EffectList(ListView):
    roles = {"get": READ}
    queryset = Effect.objects.all()
    serializer_class = EffectSerializer

    def get_queryset(self) -> Any:
        return get_object_or_404(Correction, pk=self.kwargs["pk"]).effects.all()

    @extend_schema(operation_id="list_effects")
    def get(self, request: Request, pk: int) -> Response:
        """List all of a correction's effects"""
        return self.list(request)


class ApproveCorrection(ApiView):
    roles = {"post": APPROVE}
    queryset = Correction.objects.all()
    serializer_class = CorrectionSerializer

    @extend_schema(operation_id="approve_correction", request=CorrectionApprovalSerializer)
    @idempotent(status=200)
    def post(self, request: Request, pk: int) -> Response:
        """Approve a correction, and issue its documents

        Send back the `seen` that came with it. If workers issue them, read it until its state is `applied`."""
        data = self.validated(CorrectionApprovalSerializer)
        seen = data.pop("seen")
        concessions = valid_form(ConcessionsForm, data).concessions
        return self.respond(
            approve_correction(
                correction=self.get_object(), user=self.user, today=clock.today(), seen=seen, concessions=concessions
            )
        )


class WithdrawCorrection(ApiView):
    roles = {"post": STAFF}
    queryset = Correction.objects.all()
    serializer_class = CorrectionSerializer

    @extend_schema(operation_id="withdraw_correction", request=None)
    def post(self, request: Request, pk: int) -> Response:
        """Withdraw a correction that has not been approved"""
        withdraw_correction(correction=self.get_object())
        return self.respond(self.get_object())
