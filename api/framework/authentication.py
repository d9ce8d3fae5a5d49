"""Who is calling."""

from typing import Any

from rest_framework.authentication import BaseAuthentication, SessionAuthentication
from rest_framework.request import Request

from api.models import Token
from api.services.tokens import use_token
from common.models import User


class BearerAuthentication(BaseAuthentication):
    """A bad token counts as none, so that it is throttled like any anonymous request."""

    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        token = use_token(secret=secret.strip()) if scheme.lower() == "bearer" and secret.isascii() else None
        return (token.owner, token) if token else None


class BrowserAuthentication(SessionAuthentication):
    """Only for views that change nothing, which have no use for a CSRF check."""

    def enforce_csrf(self, request: Any) -> None:
        pass
