"""Requests that give up money, and an approver's decision on them."""

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api import filters
from api.serializers.approvals import ApprovalSerializer, ApprovingSerializer, RefusingSerializer
from api.views.base import ApiView, ListView, idempotent
from common import clock
from common.accounts.roles import APPROVE, READ, STAFF
from common.approvals import services
from common.models import Approval


class ApprovalList(ListView):
    roles = {"get": READ}
    queryset = Approval.objects.all()
    serializer_class = ApprovalSerializer
    filterset_class = filters.ApprovalFilters

    @extend_schema(operation_id="list_approvals")
    def get(self, request: Request) -> Response:
        """List requests for approval"""
        return self.list(request)


class ApprovalDetail(ApiView):
    roles = {"get": READ}
    queryset = Approval.objects.all()
    serializer_class = ApprovalSerializer

    @extend_schema(operation_id="get_approval")
    def get(self, request: Request, pk: int) -> Response:
        """Read a request with what it gives up"""
        return self.respond(self.get_object())


class ApproveRequest(ApiView):
    roles = {"post": APPROVE}
    queryset = Approval.objects.all()
    serializer_class = ApprovalSerializer

    @extend_schema(operation_id="approve_request", request=ApprovingSerializer)
    @idempotent(status=200)
    def post(self, request: Request, pk: int) -> Response:
        """Approve a request, or mark a notice as seen

        Send back the `seen` that came with it."""
        data = self.validated(ApprovingSerializer)
        approval, answer = self.get_object(), data.get("reason", "")
        approved = services.approve(
            approval=approval, seen=data["seen"], answer=answer, user=self.user, today=clock.today()
        )
        return self.respond(approved)


class RefuseRequest(ApiView):
    roles = {"post": APPROVE}
    queryset = Approval.objects.all()
    serializer_class = ApprovalSerializer

    @extend_schema(operation_id="refuse_request", request=RefusingSerializer)
    @idempotent(status=200)
    def post(self, request: Request, pk: int) -> Response:
        """Refuse a request"""
        data = self.validated(RefusingSerializer)
        approval = self.get_object()
        refused = services.refuse(approval=approval, answer=data["reason"], user=self.user, today=clock.today())
        return self.respond(refused)


class WithdrawRequest(ApiView):
    roles = {"post": STAFF}
    queryset = Approval.objects.all()
    serializer_class = ApprovalSerializer

    @extend_schema(operation_id="withdraw_request", request=None)
    def post(self, request: Request, pk: int) -> Response:
        """Withdraw a request of your own"""
        return self.respond(services.withdraw(approval=self.get_object(), user=self.user, today=clock.today()))
