"""Rate limits for the pages, counted by the minute in the shared cache. The API has throttles of its own."""

import ipaddress
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from common.accounts.roles import View

WINDOW_SECONDS = 60
_UNLIMITED_PATHS = ("/api/v1/", "/healthz", "/readyz")


def checks_credentials(view: View) -> View:
    view.checks_credentials = True  # type: ignore[attr-defined]
    return view


def client_address(request: HttpRequest) -> str | None:
    """The address that our outermost proxy saw. Whatever stands before it in the header, the client wrote."""
    forwarded = [part for part in request.headers.get("X-Forwarded-For", "").split(",") if part]
    hops = [*forwarded, request.META.get("REMOTE_ADDR", "")]
    for hop in (hops[-settings.TRUSTED_PROXIES - 1 :][0], hops[-1]):
        with suppress(ValueError):
            return str(ipaddress.ip_address(hop.strip().partition("%")[0]))
    return None


def too_many(request: HttpRequest, *, title: str, cause: str, seconds: int) -> HttpResponse:
    response = render(request, "429.html", {"title": title, "cause": cause}, status=429)
    response["Retry-After"] = str(seconds)
    return response


def _limit_for(request: HttpRequest, view: Callable[..., Any]) -> str | None:
    if request.path.startswith(_UNLIMITED_PATHS):
        return None
    if request.method == "POST" and hasattr(view, "checks_credentials"):
        return "credentials"
    if not request.user.is_authenticated:
        return "anonymous"
    route = request.resolver_match and request.resolver_match.url_name
    if route in settings.COSTLY_ROUTES or "export" in request.GET or request.FILES:
        return "costly"
    return None


def _count(key: str) -> int:
    if cache.add(key, 1, WINDOW_SECONDS):
        return 1
    try:
        count = cache.incr(key)
    except ValueError:  # The minute has just ended.
        return 1
    if count == 1:  # It ended inside `incr`, which then leaves a counter that would never expire.
        cache.set(key, 1, WINDOW_SECONDS)
    return count


class RateLimitMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_arguments: Any) -> HttpResponse | None:
        name = _limit_for(request, view)
        if not name or not (allowed := settings.RATE_LIMITS[name]):
            return None
        if _count(f"limit:{name}:{request.user.pk or client_address(request)}") <= allowed:
            return None
        cause = _("There have been too many requests. Nothing was saved. Wait a minute, and try again.")
        return too_many(request, title=_("Too many requests"), cause=cause, seconds=WINDOW_SECONDS)
