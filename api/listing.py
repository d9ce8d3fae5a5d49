"""Filters and pages. A page starts after a key, never at an offset, and nothing is counted."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request
from rest_framework.utils.urls import replace_query_param

from api.errors import Problem
from api.fields import DAY_SCHEMA, MONTH_SCHEMA
from api.shapes import checked
from common.forms import DayField, Form, IntegerField, MonthField

PAGE_SIZE, LARGEST_PAGE, LARGEST_ID = 100, 1000, 10**18
_SCHEMAS: dict[type, dict[str, Any]] = {
    IntegerField: {"type": "integer"},
    DayField: DAY_SCHEMA,
    MonthField: MONTH_SCHEMA,
}


class IdFilter(django_filters.Filter):
    field_class = IntegerField

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, max_value=LARGEST_ID, **options)


class NoFilters(django_filters.FilterSet):
    pass


class PageForm(Form):
    after = IntegerField(required=False, max_value=LARGEST_ID)
    limit = IntegerField(required=False, min_value=1, max_value=LARGEST_PAGE)


def page_of(request: Request, rows: QuerySet[Any], filters: Any, key: str) -> dict[str, Any]:
    asked = request.query_params
    filtered, page = filters(asked, rows), checked(PageForm, asked.dict()).cleaned_data
    # A misspelt filter must not pass for an answer.
    faults = [(name, _("This name is not known here.")) for name in asked if name not in (*filtered.filters, *page)]
    faults += [(name, message) for name, messages in filtered.errors.items() for message in messages]
    if faults:
        raise Problem(400, faults)
    limit = page["limit"] or PAGE_SIZE
    found = list(filtered.qs.filter(**{f"{key}__gt": page["after"] or 0}).order_by(key)[: limit + 1])
    following = None
    if len(found) > limit:
        following = replace_query_param(request.get_full_path(), "after", getattr(found[limit - 1], key))
    return {"next": following, "results": found[:limit]}


def _schema_of(each: Any) -> dict[str, Any]:
    if isinstance(choices := each.extra.get("choices"), list):
        return {"type": "string", "enum": [value for value, _label in choices]}
    return next((schema for kind, schema in _SCHEMAS.items() if issubclass(each.field_class, kind)), {"type": "string"})


def parameters_of(filters: Any, key: str) -> list[OpenApiParameter]:
    limit = {"type": "integer", "minimum": 1, "maximum": LARGEST_PAGE, "default": PAGE_SIZE}
    return [
        *(
            OpenApiParameter(name, _schema_of(each), description=each.label)
            for name, each in filters.base_filters.items()
        ),
        OpenApiParameter("after", {"type": "integer", "minimum": 0}, description=f"Only those with a higher `{key}`."),
        OpenApiParameter("limit", limit),
    ]
