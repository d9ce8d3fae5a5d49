"""Making, recognising and revoking tokens."""

import secrets
from datetime import timedelta
from hashlib import sha256

from django.utils import timezone

from api.models import Token
from common.models import User

USUAL_DAYS = 365
_USE_NOTED_EVERY = timedelta(minutes=1)


def _digest(secret: str) -> str:
    # The secret is 256 random bits, so a slow hash would add nothing.
    return sha256(secret.encode()).hexdigest()


def make_token(*, owner: User, name: str, days: int | None = USUAL_DAYS) -> str:
    """Returns the secret, which cannot be had again. With no `days` it never expires."""
    secret = f"yakkan_{secrets.token_urlsafe(32)}"
    expires_at = None if days is None else timezone.now() + timedelta(days=days)
    Token.objects.create(owner=owner, name=name, digest=_digest(secret), expires_at=expires_at)
    return secret


def revoke_token(*, token: Token) -> None:
    Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now())


def use_token(*, secret: str) -> Token | None:
    live = Token.objects.filter(revoked_at=None, owner__is_active=True).exclude(expires_at__lte=timezone.now())
    token, now = live.select_related("owner").filter(digest=_digest(secret)).first(), timezone.now()
    if token and (token.last_used_at is None or now - token.last_used_at > _USE_NOTED_EVERY):
        Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token
