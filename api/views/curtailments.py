"""Emergency curtailments, and each contract's reduction in them."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.forms import ReductionForm
from api.framework.errors import Problem, problem
from api.framework.validation import valid_form
from api.serializers.curtailments import (
    CurtailmentDetailsSerializer,
    CurtailmentSerializer,
    ReductionSerializer,
    ReductionsSerializer,
)
from api.views.base import ApiView, ListView, idempotent
from common.accounts.roles import EDIT_RECORDS, READ
from metering.forms.meters import CurtailmentForm
from metering.models import Curtailment, Reduction
from metering.services import curtailments


class CurtailmentList(ListView):
    roles = {"get": READ, "post": EDIT_RECORDS}
    queryset = Curtailment.objects.all()
    serializer_class = CurtailmentSerializer

    @extend_schema(operation_id="list_curtailments")
    def get(self, request: Request) -> Response:
        """List curtailments"""
        return self.list(request)

    @extend_schema(operation_id="create_curtailment", request=CurtailmentDetailsSerializer)
    @idempotent(status=201)
    def post(self, request: Request) -> Response:
        """Record a curtailment"""
        data = self.validated(CurtailmentDetailsSerializer)
        return self.respond(curtailments.save_curtailment(curtailment=valid_form(CurtailmentForm, data).instance))


class CurtailmentDetail(ApiView):
    roles = {"get": READ, "patch": EDIT_RECORDS, "delete": EDIT_RECORDS}
    queryset = Curtailment.objects.all()
    serializer_class = CurtailmentSerializer

    @extend_schema(operation_id="get_curtailment")
    def get(self, request: Request, pk: int) -> Response:
        """Read a curtailment"""
        return self.respond(self.get_object())

    @extend_schema(operation_id="change_curtailment", request=CurtailmentDetailsSerializer)
    def patch(self, request: Request, pk: int) -> Response:
        """Change a curtailment"""
        data = self.validated(CurtailmentDetailsSerializer)
        form = valid_form(CurtailmentForm, data, instance=self.get_object())
        return self.respond(curtailments.save_curtailment(curtailment=form.instance))

    @extend_schema(operation_id="delete_curtailment")
    def delete(self, request: Request, pk: int) -> Response:
        """Delete a curtailment on which no invoice rests"""
        curtailments.delete_curtailment(curtailment=self.get_object())
        return Response(status=204)


class ReductionList(ListView):
    roles = {"get": READ, "put": EDIT_RECORDS}
    serializer_class = ReductionSerializer

    def get_queryset(self) -> QuerySet[Reduction]:
        return get_object_or_404(Curtailment, pk=self.kwargs["pk"]).reductions.all()

    @extend_schema(operation_id="list_reductions")
    def get(self, request: Request, pk: int) -> Response:
        """List a curtailment's reductions"""
        return self.list(request)

    @extend_schema(operation_id="set_reductions", request=ReductionsSerializer, responses={204: None})
    def put(self, request: Request, pk: int) -> Response:
        """Set the average reductions of some contracts, all or none

        Null or 0 says that a contract took no part. Contracts that are not named stay as they are."""
        data = self.validated(ReductionsSerializer)
        curtailment, hourly, places = get_object_or_404(Curtailment, pk=pk), {}, {}
        for place, row in enumerate(data["reductions"]):
            path = f"reductions[{place}]"
            if row["contract"] in places:
                raise problem(400, _("This is given twice."), path)
            places[row["contract"]] = path
            hourly[row["contract"]] = valid_form(ReductionForm, row, within=path).cleaned_data["hourly"]
        if problems := curtailments.set_reductions(curtailment=curtailment, hourly=hourly):
            raise Problem(
                409, [(path, problems[contract]) for contract, path in places.items() if contract in problems]
            )
        return Response(status=204)
