from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from common.accounts.roles import role_of, roles_for
from common.approvals import NeedsApprover
from common.audit import acting_as
from common.errors import Refusal
from common.ui.pages import page_before, send_for_approval

Handler = Callable[[HttpRequest], HttpResponse]

_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if response.get("Content-Type", "").startswith("text/html"):
            response.setdefault("Content-Security-Policy", _POLICY)
        return response

    return middleware


def no_store(get_response: Handler) -> Handler:
    """Keeps customers' data out of browsers' and proxies' caches. Static files are answered before this."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Cache-Control"] = "no-store, private"
        return response

    return middleware


def audit_actor(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method in ("GET", "HEAD") or not request.user.is_authenticated:
            return get_response(request)
        with acting_as(request.user.get_username()):
            return get_response(request)

    return middleware


class RoleMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_arguments: Any) -> HttpResponse | None:
        if role_of(request) in roles_for(view, request.method or ""):
            return None
        if request.user.is_authenticated:
            raise PermissionDenied
        response = redirect_to_login(request.get_full_path())
        if request.headers.get("HX-Request"):
            return HttpResponse(status=401, headers={"HX-Refresh": "true"})
        return response


class RefusalMiddleware(MiddlewareMixin):
    """Shows a refused button press on the page that it came from, and sends on one that needs an approver."""

    def process_view(self, request: HttpRequest, *_arguments: Any) -> HttpResponse | None:
        # PostgreSQL cannot even compare text with a NUL in it. Forms check their own fields.
        if any("\0" in value for value in request.GET.values() if isinstance(value, str)):
            return self.process_exception(request, Refusal(_("The search or filter contains a control character.")))
        return None

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if not isinstance(exception, Refusal):
            return None
        if isinstance(exception, NeedsApprover) and request.method == "POST":
            try:
                return send_for_approval(request, exception)
            except Refusal as refusal:
                exception = refusal
        if request.method != "POST" or not (origin := page_before(request)):
            return render(request, "refused.html", {"causes": exception.messages}, status=409)
        for message in exception.messages:
            messages.error(request, message)
        if request.headers.get("HX-Request"):
            return HttpResponse(status=409, headers={"HX-Refresh": "true"})
        return redirect(origin)
