"""Requests that give up money, and an approver's decision on them."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from api.endpoints import ApprovalOut, Call, creates, lists, operation, reads, route
from api.fields import Text
from api.shapes import shape
from common import clock
from common.approvals import services
from common.models import Approval
from common.roles import APPROVE, STAFF
from common.views.approvals import ApprovalFilters

ApprovingIn = shape("Approving", seen=Text(), reason=Text(required=False, allow_blank=True, max_length=200))


@lists(ApprovalOut, ApprovalFilters)
def list_approvals(call: Call) -> QuerySet[Approval]:
    """List requests for approval"""
    return Approval.objects.all()


@reads(ApprovalOut)
def get_approval(call: Call, pk: int) -> Approval:
    """Read a request with what it gives up"""
    return get_object_or_404(Approval, pk=pk)


@creates(APPROVE, ApprovingIn, ApprovalOut, status=200)
def approve_request(call: Call, pk: int) -> Approval:
    """Approve a request, or mark a notice as seen

    Send back the `seen` that came with it."""
    approval, answer = get_object_or_404(Approval, pk=pk), call.data.get("reason", "")
    return services.approve(
        approval=approval, seen=call.data["seen"], answer=answer, user=call.user, today=clock.today()
    )


@creates(APPROVE, shape("Refusing", reason=Text(max_length=200)), ApprovalOut, status=200)
def refuse_request(call: Call, pk: int) -> Approval:
    """Refuse a request"""
    approval = get_object_or_404(Approval, pk=pk)
    return services.refuse(approval=approval, answer=call.data["reason"], user=call.user, today=clock.today())


@operation(STAFF, gives=ApprovalOut)
def withdraw_request(call: Call, pk: int) -> Approval:
    """Withdraw a request of your own"""
    return services.withdraw(approval=get_object_or_404(Approval, pk=pk), user=call.user, today=clock.today())


urlpatterns = [
    route("approvals/", "approvals", get=list_approvals),
    route("approvals/<int:pk>/", "approval", get=get_approval),
    route("approvals/<int:pk>/approve/", "approval-approve", post=approve_request),
    route("approvals/<int:pk>/refuse/", "approval-refuse", post=refuse_request),
    route("approvals/<int:pk>/withdraw/", "approval-withdraw", post=withdraw_request),
]
