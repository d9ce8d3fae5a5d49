"""A page starts after a key, never at an offset, and nothing is counted."""

from typing import Any

from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from api.framework.validation import valid_form
from api.serializers.fields import LARGEST_ID
from common.ui.forms import Form, IntegerField

PAGE_SIZE, LARGEST_PAGE = 100, 1000


class PageForm(Form):
    after = IntegerField(required=False, max_value=LARGEST_ID)
    limit = IntegerField(required=False, min_value=1, max_value=LARGEST_PAGE)


class KeyPagination(BasePagination):
    """Pages in the order of the view's `page_key`."""

    next_url: str | None = None

    def get_parameters(self, request: Request) -> dict[str, Any]:
        return valid_form(PageForm, request.query_params.dict()).cleaned_data

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        asked, key = self.get_parameters(request), view.page_key
        limit = asked["limit"] or PAGE_SIZE
        # One row more than the page tells whether another page follows.
        rows = list(queryset.filter(**{f"{key}__gt": asked["after"] or 0}).order_by(key)[: limit + 1])
        if len(rows) > limit:
            self.next_url = replace_query_param(request.get_full_path(), "after", getattr(rows[limit - 1], key))
        return rows[:limit]

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"next": self.next_url, "results": data})

    def get_paginated_response_schema(self, schema: Any) -> dict[str, Any]:
        return {
            "type": "object",
            "properties": {"next": {"type": ["string", "null"]}, "results": schema},
            "required": ["next", "results"],
        }

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        after = {"type": "integer", "minimum": 0}
        limit = {"type": "integer", "minimum": 1, "maximum": LARGEST_PAGE, "default": PAGE_SIZE}
        return [
            {
                "in": "query",
                "name": "after",
                "schema": after,
                "description": f"Only those with a higher `{view.page_key}`.",
            },
            {"in": "query", "name": "limit", "schema": limit},
        ]
