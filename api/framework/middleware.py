from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _
from rest_framework.views import APIView

from api.framework.errors import problem


class ApiMiddleware(MiddlewareMixin):
    """An API view checks roles and the utility itself, so it is called ahead of the middleware that guards pages."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], arguments: Any, named: Any
    ) -> HttpResponseBase | None:
        return view(request, *arguments, **named) if issubclass(getattr(view, "cls", object), APIView) else None

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        """Django's own error pages take the API's shape too. The exception has been logged by now."""
        status = response.status_code
        if status < 400 or not request.path_info.startswith("/api/") or "json" in response.get("Content-Type", ""):
            return response
        failed = _("The server failed. The cause is in its log.")
        shaped = problem(status, failed if status >= 500 else response.reason_phrase).response()
        if wait := response.get("Retry-After"):
            shaped["Retry-After"] = wait
        return shaped
