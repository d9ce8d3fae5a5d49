"""Actual hourly maxima."""

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api import filters
from api.forms import MaximumForm
from api.framework.errors import Problem, problem
from api.framework.validation import valid_form
from api.serializers.maxima import HourlyMaximaSerializer, HourlyMaximumSerializer
from api.views.base import ListView
from common.accounts.roles import ENTER_BILLING, READ
from contracts.models import Contract
from metering.models import HourlyMaximum
from metering.services.maxima import Figure, set_hourly_maxima
from tariffs.months import Month


class HourlyMaximumList(ListView):
    roles = {"get": READ, "put": ENTER_BILLING}
    queryset = HourlyMaximum.objects.all()
    serializer_class = HourlyMaximumSerializer
    filterset_class = filters.HourlyMaximumFilters

    @extend_schema(operation_id="list_hourly_maxima")
    def get(self, request: Request) -> Response:
        """List actual hourly maxima"""
        return self.list(request)

    @extend_schema(operation_id="set_hourly_maxima", request=HourlyMaximaSerializer, responses={204: None})
    def put(self, request: Request) -> Response:
        """Set actual hourly maxima, all or none

        Months that are not named stay as they are."""
        rows = self.validated(HourlyMaximaSerializer)["maxima"]
        known = set(Contract.objects.filter(pk__in=[row["contract"] for row in rows]).values_list("pk", flat=True))
        figures: dict[tuple[int, Month], Figure] = {}
        for place, row in enumerate(rows):
            path = f"maxima[{place}]"
            if row["contract"] not in known:
                raise problem(400, _("No record has this id."), f"{path}.contract")
            key = (row["contract"], valid_form(MaximumForm, row, within=path).cleaned_data["month"])
            if key in figures:
                raise problem(400, _("This is given twice."), path)
            figures[key] = (row["volume"], row.get("source", HourlyMaximum.Source.LOAD_METER))
        if problems := set_hourly_maxima(figures=figures):
            places = {key: place for place, key in enumerate(figures)}
            raise Problem(409, [(f"maxima[{places[key]}]", message) for key, message in problems.items()])
        return Response(status=204)
