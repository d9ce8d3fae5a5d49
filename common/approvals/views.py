from datetime import date
from typing import Any

import django_filters
from django import forms
from django.contrib import messages
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import APPROVE, READ, STAFF, allow
from common.approvals import services
from common.approvals.queues import QUEUES
from common.approvals.requests import KINDS
from common.errors import Refusal
from common.models import Approval
from common.ui.forms import Form
from common.ui.listing import Badge, Column, list_page, own_page
from common.ui.pages import form_page, posted, user_of
from common.ui.todo import Todo

State = Approval.State


class ApprovalFilters(django_filters.FilterSet):
    state = django_filters.ChoiceFilter(label=_("State"), choices=State.choices)
    by = django_filters.CharFilter("requested_by__username", label=_("Asked by"))


class AnswerForm(Form):
    answer = forms.CharField(
        label=_("Reason"),
        required=False,
        max_length=200,
        widget=forms.Textarea({"rows": 2}),
        help_text=_("Needed to refuse. Whoever asked will see it."),
    )


def _state(approval: Approval) -> Badge:
    label = approval.get_state_display()
    if approval.state == State.WAITING:
        return Badge(_("Not yet seen") if KINDS[approval.kind].is_notice else label, "warn")
    if approval.state == State.REFUSED:
        return Badge(label, "bad")
    return Badge(label, "good" if approval.state == State.APPROVED else "plain")


@allow(READ)
def approval_list(request: HttpRequest) -> HttpResponseBase:
    waiting_first = Case(When(state=State.WAITING, then=0), default=1)
    return list_page(
        request,
        Approval.objects.select_related("requested_by").order_by(waiting_first, "-pk"),
        [
            Column(_("Kind"), lambda each: KINDS[each.kind].label, link=own_page),
            Column(_("About"), "subject"),
            Column(_("Gives up"), "gives_up", "yen"),
            Column(_("Asked by"), lambda each: each.requested_by or _("System")),
            Column(_("Recorded on"), "requested_on", "day"),
            Column(_("State"), _state, "badge"),
        ],
        title=_("Approvals"),
        intro=_("Whatever gives up money waits here for an approver, with its amount."),
        empty=_("Nothing has been asked for yet."),
        filters=ApprovalFilters,
        template="common/approvals.html",
        items=[Todo(each.label, each.url(), count, "warn") for each in QUEUES if (count := each.waiting().count())],
    )


def _alternative(approval: Approval, today: date) -> dict[str, Any] | None:
    if approval.state != State.WAITING or (other := services.request_of(approval).alternative()) is None:
        return None
    try:
        return {"label": other.label, "preview": other.preview(today)}
    except Refusal as refusal:
        return {"label": other.label, "obstacles": refusal.messages}


@allow(READ, post=APPROVE)
def approval_detail(request: HttpRequest, pk: int) -> HttpResponse:
    approval = get_object_or_404(Approval, pk=pk)
    user = user_of(request)
    today = clock.today()

    def save(form: AnswerForm) -> Approval:
        answer, instead = form.cleaned_data["answer"], "instead" in request.POST
        if "refuse" in request.POST:
            return services.refuse(approval=approval, answer=answer, user=user, today=today)
        seen = request.POST.get("instead" if instead else "seen", "")
        try:
            return services.approve(
                approval=approval, seen=seen, user=user, today=today, answer=answer, instead=instead
            )
        finally:
            approval.refresh_from_db()

    kind = KINDS[approval.kind]
    return form_page(
        request,
        AnswerForm(posted(request)),
        title=kind.label,
        save=save,
        template="common/approval.html",
        approval=approval,
        is_notice=kind.is_notice,
        may_withdraw=services.may_withdraw(approval, user),
        # The template calls these, so that it shows the figures as they are after a refused approval.
        state=lambda: _state(approval),
        preview=lambda: services.preview_of(approval),
        alternative=lambda: _alternative(approval, today) if user.role in APPROVE else None,
    )


@allow(STAFF)
@require_POST
def approval_withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    approval = get_object_or_404(Approval, pk=pk)
    services.withdraw(approval=approval, user=user_of(request), today=clock.today())
    messages.success(request, _("The request has been withdrawn."))
    return redirect(approval)
