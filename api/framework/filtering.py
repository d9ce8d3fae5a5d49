"""Applies a view's `filterset_class`, and describes it in the schema."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.plumbing import build_parameter_type
from rest_framework.filters import BaseFilterBackend
from rest_framework.request import Request

from api.framework.errors import Problem
from api.serializers.fields import DAY_SCHEMA, MONTH_SCHEMA
from common.ui.forms import DayField, IntegerField, MonthFormField

_SCHEMAS: dict[type, dict[str, Any]] = {
    IntegerField: {"type": "integer"},
    DayField: DAY_SCHEMA,
    MonthFormField: MONTH_SCHEMA,
}


def _schema_of(each: Any) -> dict[str, Any]:
    if isinstance(choices := each.extra.get("choices"), list):
        return {"type": "string", "enum": [value for value, _label in choices]}
    return next((schema for kind, schema in _SCHEMAS.items() if issubclass(each.field_class, kind)), {"type": "string"})


class StrictFilterBackend(BaseFilterBackend):
    """Refuses an unknown parameter, so that a misspelt filter cannot pass for an answer."""

    def filter_queryset(self, request: Request, queryset: Any, view: Any) -> Any:
        filterset = view.filterset_class(request.query_params, queryset)
        known = {*filterset.filters, *view.paginator.get_parameters(request)}
        faults = [(name, _("This name is not known here.")) for name in request.query_params if name not in known]
        faults += [(name, message) for name, messages in filterset.errors.items() for message in messages]
        if faults:
            raise Problem(400, faults)
        return filterset.qs

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        return [
            build_parameter_type(name, _schema_of(each), "query", description=each.label)
            for name, each in view.filterset_class.base_filters.items()
        ]
