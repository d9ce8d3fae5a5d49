"""Bill runs: start, review the drafts and holds, issue."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api import filters
from api.framework.validation import valid_form
from api.serializers.runs import (
    DraftSerializer,
    DraftStateSerializer,
    DraftSummarySerializer,
    HoldSerializer,
    IssueSerializer,
    NewRunSerializer,
    RunReviewSerializer,
    RunSerializer,
    UsageConfirmationSerializer,
)
from api.views.base import ApiView, ListView, idempotent
from billing.forms import RunForm
from billing.models import BillRun, Draft, Hold
from billing.selectors.runs import count_drafts, readiness_of
from billing.services import runs
from common import clock
from common.accounts.roles import APPROVE, READ, RUN_BILLING
from common.database.locks import lock_rows


class RunList(ListView):
    roles = {"get": READ, "post": RUN_BILLING}
    queryset = BillRun.objects.all()
    serializer_class = RunSerializer
    filterset_class = filters.RunFilters

    @extend_schema(operation_id="list_runs")
    def get(self, request: Request) -> Response:
        """List bill runs"""
        return self.list(request)

    @extend_schema(operation_id="start_run", request=NewRunSerializer)
    @idempotent(status=202)
    def post(self, request: Request) -> Response:
        """Calculate drafts for whatever a month has left unbilled

        Workers do it: read the run until its state is no longer `drafting`. Starting again makes a new round."""
        data = self.validated(NewRunSerializer)
        run = runs.start_run(**valid_form(RunForm, data).cleaned_data, actor=self.user.username)
        return self.respond(run)


class RunDetail(ApiView):
    roles = {"get": READ}
    queryset = BillRun.objects.all()
    serializer_class = RunReviewSerializer

    @extend_schema(operation_id="get_run")
    def get(self, request: Request, pk: int) -> Response:
        """Read a run's state and counts"""
        run = self.get_object()
        counts, ready = count_drafts(run), readiness_of(run)
        facts = {
            **{name: getattr(run, name) for name in RunSerializer.Meta.fields},
            "issuable": ready.issuable,
            "issuable_total": ready.total,
            "drafts": counts.drafts,
            "holds": run.holds.count(),
            "stale": ready.stale,
            "held": counts.held,
            "issued": run.invoices.count(),
            "free": run.free_months.count(),
            "error": run.chunks.exclude(error="").values_list("error", flat=True).first(),
        }
        return self.respond(facts)


class DraftList(ListView):
    roles = {"get": READ}
    serializer_class = DraftSummarySerializer
    filterset_class = filters.DraftAndHoldFilters

    def get_queryset(self) -> QuerySet[Draft]:
        return get_object_or_404(BillRun, pk=self.kwargs["pk"]).drafts.defer("content")

    @extend_schema(operation_id="list_drafts")
    def get(self, request: Request, pk: int) -> Response:
        """List a run's drafts"""
        return self.list(request)


class HoldList(ListView):
    roles = {"get": READ}
    serializer_class = HoldSerializer
    filterset_class = filters.DraftAndHoldFilters

    def get_queryset(self) -> QuerySet[Hold]:
        return get_object_or_404(BillRun, pk=self.kwargs["pk"]).holds.all()

    @extend_schema(operation_id="list_holds")
    def get(self, request: Request, pk: int) -> Response:
        """List the contracts that a run could not bill, and why"""
        return self.list(request)


class IssueRun(ApiView):
    roles = {"post": APPROVE}
    queryset = BillRun.objects.all()
    serializer_class = RunSerializer

    @extend_schema(operation_id="issue_run", request=IssueSerializer)
    @idempotent(status=202)
    def post(self, request: Request, pk: int) -> Response:
        """Issue the drafts

        Workers do it: read the run until its state is no longer `issuing`. Drafts that are `held` stay behind."""
        data = self.validated(IssueSerializer)
        run = runs.issue_run(
            run=self.get_object(),
            reviewed_round=data["round"],
            reviewed_count=data.get("issuable"),
            actor=self.user.username,
            today=clock.today(),
        )
        return self.respond(run)


class DraftDetail(ApiView):
    roles = {"get": READ, "patch": RUN_BILLING}
    queryset = Draft.objects.all()
    serializer_class = DraftSerializer

    def lock(self) -> None:
        lock_rows(BillRun.objects.filter(pk__in=Draft.objects.filter(pk=self.kwargs["pk"]).values("run")))

    @extend_schema(operation_id="get_draft")
    def get(self, request: Request, pk: int) -> Response:
        """Read a draft with its lines and working"""
        return self.respond(self.get_object())

    @extend_schema(operation_id="set_draft_aside", request=DraftStateSerializer)
    def patch(self, request: Request, pk: int) -> Response:
        """Set a draft aside, or take it back

        Either starts a new round: read the run again before issuing it."""
        data = self.validated(DraftStateSerializer)
        draft = self.get_object()
        if "set_aside" in data:
            draft.set_aside = data["set_aside"]
            runs.set_draft_aside(draft=draft, aside=draft.set_aside)
        return self.respond(draft)


class ConfirmUsage(ApiView):
    roles = {"post": RUN_BILLING}
    queryset = Draft.objects.all()
    serializer_class = DraftSerializer

    @extend_schema(operation_id="confirm_usage", request=UsageConfirmationSerializer)
    @idempotent(status=200)
    def post(self, request: Request, pk: int) -> Response:
        """Confirm the usage of a held draft

        It starts a new round: read the run again before issuing it."""
        data, draft = self.validated(UsageConfirmationSerializer), self.get_object()
        runs.confirm_usage(draft=draft, reason=data["reason"], actor=self.user.username)
        return self.respond(draft)
