"""A request's life: it waits until an approver approves or refuses it, or whoever asked withdraws it."""

from dataclasses import asdict
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from common.accounts.roles import APPROVE
from common.approvals.requests import KINDS, Preview, Request
from common.audit import acting_as
from common.errors import Refusal, refusing
from common.models import Approval, User


def request_of(approval: Approval) -> Request:
    return KINDS[approval.kind](**approval.details)


def preview_of(approval: Approval) -> Preview:
    return Preview.from_json(approval.preview)


def waiting(kind: str, *keys: str) -> QuerySet[Approval]:
    return Approval.objects.filter(state=Approval.State.WAITING, kind=kind, key__in=keys)


def waiting_about(record: Any) -> list[Approval]:
    """For the record's own page. Each has its kind's `label`."""
    found: list[Any] = list(Approval.objects.filter(state=Approval.State.WAITING, url=record.get_absolute_url()))
    for approval in found:
        approval.label = KINDS[approval.kind].label
    return found


def _store_preview(approval: Approval, preview: Preview) -> None:
    approval.preview, approval.gives_up = preview.to_json(), preview.gives_up


def ask(*, request: Request, preview: Preview, user: User | None, today: date) -> Approval:
    """Put it before the approvers. Asking for the very same thing again adds nothing."""
    subject, fields = request.subject(), asdict(request)  # type: ignore[call-overload]
    another = _("Another request about this is waiting under Approvals. It must first be withdrawn or refused.")
    with refusing({"one_waiting_request": another}):
        if same := waiting(request.kind, subject.key).filter(details=fields).first():
            return same
        approval = Approval(
            kind=request.kind,
            details=fields,
            key=subject.key,
            subject=subject.name[:200],
            url=subject.url,
            reason=request.why()[:200],
            requested_by=user,
            requested_on=today,
        )
        _store_preview(approval, preview)
        approval.save()
    return approval


def update_notice(*, approval: Approval, request: Request, preview: Preview) -> None:
    """Replace what a waiting notice says, because more has happened before an approver looked at it."""
    approval.details = asdict(request)  # type: ignore[call-overload]
    _store_preview(approval, preview)
    approval.save()


def _lock_waiting(approval: Approval) -> Approval:
    approval = Approval.objects.select_for_update().get(pk=approval.pk)
    if approval.state != Approval.State.WAITING:
        raise Refusal(_("This request is no longer waiting."))
    return approval


def _require_approver(user: User) -> None:
    if user.role not in APPROVE:
        raise Refusal(_("Only an approver can decide this."))


def close(approval: Approval, state: str, user: User | None, today: date, answer: str = "") -> Approval:
    approval.state = state
    approval.decided_by = user
    approval.decided_on = today
    approval.answer = answer
    approval.save()
    return approval


def approve(
    *, approval: Approval, seen: str, user: User, today: date, answer: str = "", instead: bool = False
) -> Approval:
    """Carry it out, or its alternative `instead`, if the figures are still those that the approver has `seen`."""
    _require_approver(user)
    with transaction.atomic(), acting_as(user.username):
        approval = _lock_waiting(approval)
        request: Any = request_of(approval)
        if instead and (request := request.alternative()) is None:
            raise Refusal(_("This request has no alternative."))
        preview = preview_of(approval) if request.is_notice else request.preview(today)
        if preview.seen == seen:
            approval.kind, approval.details = request.kind, asdict(request)
            _store_preview(approval, preview)
            state = Approval.State.SEEN if request.is_notice else Approval.State.APPROVED
            # Close it first. Otherwise the act would find it still waiting, and withdraw it as dealt with directly.
            close(approval, state, user, today, answer.strip())
            request.carry_out(user, today)
            return approval
        if not instead:
            # Kept despite the refusal, so that both sides now see the new figures.
            _store_preview(approval, preview)
            approval.save()
    raise Refusal(_("The figures have changed since they were shown. These are the new ones: check them again."))


@transaction.atomic
def refuse(*, approval: Approval, answer: str, user: User, today: date) -> Approval:
    _require_approver(user)
    approval = _lock_waiting(approval)
    if KINDS[approval.kind].is_notice:
        raise Refusal(_("This has already happened. To undo it, put the facts back."))
    if not answer.strip():
        raise Refusal(_("Give the reason for refusing it."), field="answer")
    return close(approval, Approval.State.REFUSED, user, today, answer.strip())


def may_withdraw(approval: Approval, user: User) -> bool:
    return approval.state == Approval.State.WAITING and approval.requested_by_id == user.pk


@transaction.atomic
def withdraw(*, approval: Approval, user: User, today: date) -> Approval:
    approval = _lock_waiting(approval)
    if not may_withdraw(approval, user):
        raise Refusal(_("Only whoever asked can withdraw a request. An approver can refuse it."))
    return close(approval, Approval.State.WITHDRAWN, user, today)
