"""Whoever knew the old password could have made a token, so a new password ends them all."""

from django.utils import timezone
from django.utils.translation import gettext as _

from api.models import Token
from common.models import User


class RevokesTokens:
    """Listed in `AUTH_PASSWORD_VALIDATORS`, which Django tells of every new password, however it was set.

    It is not told when a sign-in merely hashes the same password more strongly.
    """

    def validate(self, password: str, user: User | None = None) -> None:
        """Any password will do."""

    def password_changed(self, password: str, user: User) -> None:
        Token.objects.filter(owner=user, revoked_at=None).update(revoked_at=timezone.now())

    def get_help_text(self) -> str:
        return _("A new password revokes all of your API tokens.")
