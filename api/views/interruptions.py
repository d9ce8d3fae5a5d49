"""Interruptions of supply, and the sites that each reached."""

from datetime import date

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.forms import RestartForm
from api.framework.errors import problem
from api.framework.validation import valid_form
from api.serializers.interruptions import (
    InterruptedSiteSerializer,
    InterruptedSitesSerializer,
    InterruptionDetailsSerializer,
    InterruptionSerializer,
)
from api.views.base import ApiView, ListView, idempotent
from common.accounts.roles import EDIT_RECORDS, READ
from contracts.models import SupplyPoint
from metering.forms.interruptions import InterruptionForm
from metering.models import InterruptedSite, Interruption
from metering.services import interruptions


class InterruptionList(ListView):
    roles = {"get": READ, "post": EDIT_RECORDS}
    queryset = Interruption.objects.all()
    serializer_class = InterruptionSerializer

    @extend_schema(operation_id="list_interruptions")
    def get(self, request: Request) -> Response:
        """List interruptions of supply"""
        return self.list(request)

    @extend_schema(operation_id="create_interruption", request=InterruptionDetailsSerializer)
    @idempotent(status=201)
    def post(self, request: Request) -> Response:
        """Record an interruption of supply"""
        form = valid_form(InterruptionForm, self.validated(InterruptionDetailsSerializer))
        return self.respond(interruptions.save_interruption(interruption=form.instance))


class InterruptionDetail(ApiView):
    roles = {"get": READ, "patch": EDIT_RECORDS, "delete": EDIT_RECORDS}
    queryset = Interruption.objects.all()
    serializer_class = InterruptionSerializer

    @extend_schema(operation_id="get_interruption")
    def get(self, request: Request, pk: int) -> Response:
        """Read an interruption of supply"""
        return self.respond(self.get_object())

    @extend_schema(operation_id="change_interruption", request=InterruptionDetailsSerializer)
    def patch(self, request: Request, pk: int) -> Response:
        """Change an interruption of supply"""
        form = valid_form(InterruptionForm, self.validated(InterruptionDetailsSerializer), instance=self.get_object())
        return self.respond(interruptions.save_interruption(interruption=form.instance))

    @extend_schema(operation_id="delete_interruption")
    def delete(self, request: Request, pk: int) -> Response:
        """Delete an interruption on which no invoice rests"""
        interruptions.delete_interruption(interruption=self.get_object())
        return Response(status=204)


class InterruptedSiteList(ListView):
    roles = {"get": READ, "put": EDIT_RECORDS}
    serializer_class = InterruptedSiteSerializer

    def get_queryset(self) -> QuerySet[InterruptedSite]:
        return get_object_or_404(Interruption, pk=self.kwargs["pk"]).sites.all()

    @extend_schema(operation_id="list_interrupted_sites")
    def get(self, request: Request, pk: int) -> Response:
        """List the sites that an interruption reached"""
        return self.list(request)

    @extend_schema(operation_id="set_interrupted_sites", request=InterruptedSitesSerializer, responses={204: None})
    def put(self, request: Request, pk: int) -> Response:
        """Add, change or remove some of an interruption's sites, all or none

        Sites that are not named stay as they are."""
        rows = self.validated(InterruptedSitesSerializer)["sites"]
        interruption = get_object_or_404(Interruption, pk=pk)
        named = SupplyPoint.objects.filter(pk__among=[row["supply_point"] for row in rows])
        known = set(named.values_list("pk", flat=True))
        restarts: dict[int, date | None] = {}
        for place, row in enumerate(rows):
            path, site_id = f"sites[{place}]", row["supply_point"]
            if site_id not in known:
                raise problem(400, _("No record has this id."), f"{path}.supply_point")
            if site_id in restarts:
                raise problem(400, _("This is given twice."), path)
            restarts[site_id] = valid_form(RestartForm, row, within=path).cleaned_data["restarted_on"]
        removed = [row["supply_point"] for row in rows if not row.get("reached", True)]
        interruptions.set_sites(interruption=interruption, restarts=restarts, removed=removed)
        return Response(status=204)
