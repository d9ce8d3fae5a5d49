from django.db import transaction
from django.utils.translation import gettext as _

from common.accounts.roles import Role
from common.database.numbering import draw_numbers
from common.errors import Refusal
from common.models import User


def _lock_users() -> None:
    draw_numbers("users", 0)


@transaction.atomic
def create_first_administrator(*, user: User, password: str) -> User:
    _lock_users()
    if User.objects.exists():
        raise Refusal(_("An administrator already exists. Please sign in."))
    user.role = Role.ADMIN
    return save_user(user=user, password=password)


@transaction.atomic
def save_user(*, user: User, password: str = "") -> User:
    _lock_users()
    if password:
        user.set_password(password)
    user.save()
    if not User.objects.filter(role=Role.ADMIN, is_active=True).exists():
        raise Refusal(_("At least one administrator must be able to sign in."))
    return user
