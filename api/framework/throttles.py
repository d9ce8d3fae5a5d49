"""How often a caller may ask."""

from typing import Any

from django.conf import settings
from rest_framework.request import Request
from rest_framework.throttling import SimpleRateThrottle

from api.models import Token


class CallerThrottle(SimpleRateThrottle):
    """Counts by token, or by user for a signed-in browser."""

    def get_rate(self) -> str:
        return f"{settings.API_REQUESTS_A_MINUTE}/minute"

    def get_cache_key(self, request: Request, view: Any) -> str:
        if isinstance(request.auth, Token):
            return f"api:token:{request.auth.digest[:32]}"
        return f"api:user:{request.user.pk}"


class AnonymousThrottle(SimpleRateThrottle):
    def get_rate(self) -> str:
        return f"{settings.API_ANONYMOUS_REQUESTS_A_MINUTE}/minute"

    def get_cache_key(self, request: Request, view: Any) -> str:
        return f"api:address:{self.get_ident(request)}"
