"""Bill runs: start, review the drafts and holds, issue."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework.serializers import ChoiceField, ListField

from api.endpoints import Call, creates, lists, operation, reads, route
from api.fields import Boolean, Integer, Text, Words
from api.listing import IdFilter
from api.resources.invoices import AMOUNTS, content_fields
from api.shapes import checked, shape, stored, typed
from billing import selectors
from billing.forms import RunForm
from billing.models import BillRun, Draft, Hold
from billing.services import runs
from common import clock
from common.listing import MonthFilter
from common.roles import APPROVE, RUN

_RUN = stored(BillRun, "id month reading_group state round actor issue_date")
RunOut = shape("Run", **_RUN)
ReviewOut = shape(
    "RunReview",
    **_RUN,
    **{name: Integer() for name in ("drafts", "holds", "stale", "issuable", "issuable_total", "issued")},
    error=Text(allow_null=True, help_text="Why a part of the work failed. It is tried again."),
)
_DRAFT = {
    **stored(Draft, f"id run contract customer set_aside {AMOUNTS}"),
    "flags": ListField(child=ChoiceField(Draft.Flag.values)),
}
DraftOut = shape("Draft", **_DRAFT, **content_fields())


class Filters(django_filters.FilterSet):
    month = MonthFilter()
    state = django_filters.ChoiceFilter(choices=BillRun.State.choices)


class ByContract(django_filters.FilterSet):
    contract = IdFilter()


@lists(RunOut, Filters)
def list_runs(call: Call) -> QuerySet[BillRun]:
    """List bill runs"""
    return BillRun.objects.all()


@creates(RUN, shape("NewRun", **typed(RunForm)), RunOut, status=202)
def start_run(call: Call) -> BillRun:
    """Calculate drafts for whatever a month has left unbilled

    Workers do it: read the run until its state is no longer `drafting`. Starting again makes a new round."""
    return runs.start_run(**checked(RunForm, call.data).cleaned_data, actor=call.user.username)


@reads(ReviewOut)
def get_run(call: Call, pk: int) -> dict[str, Any]:
    """Read a run's state and counts"""
    run = get_object_or_404(BillRun, pk=pk)
    review = selectors.review_of(run)
    return {
        **{name: getattr(run, name) for name in _RUN},
        "issuable": review.issuable.count,
        "issuable_total": review.issuable.total,
        "drafts": review.drafts.count,
        "holds": run.holds.count(),
        "stale": review.stale.count,
        "issued": run.invoices.count(),
        "error": run.chunks.exclude(error="").values_list("error", flat=True).first(),
    }


@lists(shape("DraftSummary", **_DRAFT), ByContract)
def list_drafts(call: Call, pk: int) -> QuerySet[Draft]:
    """List a run's drafts"""
    return get_object_or_404(BillRun, pk=pk).drafts.defer("content")


@lists(shape("Hold", **stored(Hold, "id contract mend_url"), reason=Words()), ByContract)
def list_holds(call: Call, pk: int) -> QuerySet[Hold]:
    """List the contracts that a run could not bill, and why"""
    return get_object_or_404(BillRun, pk=pk).holds.all()


IssueIn = shape(
    "Issue",
    round=Integer(help_text="The round that you reviewed."),
    issuable=Integer(required=False, help_text="The count that you reviewed. If it has changed, nothing is issued."),
)


@creates(APPROVE, IssueIn, RunOut, status=202)
def issue_run(call: Call, pk: int) -> BillRun:
    """Issue the drafts

    Workers do it: read the run until its state is no longer `issuing`."""
    run = get_object_or_404(BillRun, pk=pk)
    return runs.issue_run(
        run=run,
        reviewed_round=call.data["round"],
        reviewed_count=call.data.get("issuable"),
        actor=call.user.username,
        today=clock.today(),
    )


@reads(DraftOut)
def get_draft(call: Call, pk: int) -> Draft:
    """Read a draft with its lines and working"""
    return get_object_or_404(Draft, pk=pk)


@operation(RUN, takes=shape("DraftState", set_aside=Boolean()), gives=DraftOut)
def set_draft_aside(call: Call, pk: int) -> Draft:
    """Set a draft aside, or take it back

    Either starts a new round: read the run again before issuing it."""
    draft = get_object_or_404(Draft, pk=pk)
    if "set_aside" in call.data:
        draft.set_aside = call.data["set_aside"]
        runs.set_draft_aside(draft=draft, aside=draft.set_aside)
    return draft


urlpatterns = [
    route("runs/", "runs", get=list_runs, post=start_run),
    route("runs/<int:pk>/", "run", get=get_run),
    route("runs/<int:pk>/drafts/", "drafts", get=list_drafts),
    route("runs/<int:pk>/holds/", "holds", get=list_holds),
    route("runs/<int:pk>/issue/", "run-issue", post=issue_run),
    route("drafts/<int:pk>/", "draft", get=get_draft, patch=set_draft_aside),
]
