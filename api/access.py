"""Who is calling, and how often they may."""

from typing import Any

from django.conf import settings
from rest_framework.authentication import BaseAuthentication
from rest_framework.request import Request
from rest_framework.throttling import SimpleRateThrottle

from api.models import Token
from api.tokens import use_token
from common.models import User


class BearerAuthentication(BaseAuthentication):
    """A bad token counts as none, so that it is throttled like any anonymous request."""

    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        token = use_token(secret=secret.strip()) if scheme.lower() == "bearer" and secret.isascii() else None
        return (token.owner, token) if token else None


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
