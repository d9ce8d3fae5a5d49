"""What guards an account besides its password: the lock-out, the authenticator app and recovery codes."""

import secrets

from axes.models import AccessAttempt
from axes.utils import reset
from django.conf import settings
from django.db import transaction
from django.db.models import Sum
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext as _
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from common.accounts import recovery_codes
from common.accounts.sessions import end_sessions
from common.audit import current_actor
from common.encryption.columns import refuse_a_stray_key
from common.encryption.keys import encrypt_text
from common.errors import Refusal
from common.models import AuditEntry, Authenticator, User

Event = AuditEntry.Action
# An unknown name is not kept: it is often a password typed into the wrong field.
UNKNOWN_USER = "?"
RECOVERY_CODES = 10


def record(event: str, *, user: User | None, actor: str = "", address: str | None = None) -> None:
    AuditEntry.objects.create(
        at=Now(),
        actor=actor or current_actor(),
        table=User._meta.db_table,
        row_id=user.pk if user else 0,
        action=event,
        changes={"username": user.username if user else UNKNOWN_USER, "address": address},
    )


def locked_names() -> set[str]:
    recent = AccessAttempt.objects.filter(attempt_time__gte=timezone.now() - settings.AXES_COOLOFF_TIME)
    by_name = recent.values("username").annotate(failures=Sum("failures_since_start"))
    return {str(row["username"]) for row in by_name.filter(failures__gte=settings.AXES_FAILURE_LIMIT)}


@transaction.atomic
def unlock(*, user: User) -> None:
    if reset(username=user.username):
        record(Event.UNLOCKED, user=user)


def has_device(user: User) -> bool:
    return TOTPDevice.objects.filter(user=user, confirmed=True).exists()


@transaction.atomic
def accepts_code(*, user: User, code: str) -> bool:
    """A code works once. The row lock makes that hold for two requests at the same moment too."""
    device = Authenticator.objects.select_for_update().filter(user=user, confirmed=True).first()
    return device is not None and bool(device.verify_token(code))


@transaction.atomic
def accepts_recovery_code(*, user: User, code: str, address: str | None) -> bool:
    device = StaticDevice.objects.select_for_update().filter(user=user).first()
    if device is None:
        return False
    stored = device.token_set.filter(token__startswith=recovery_codes.HASHED).values_list("token", flat=True)
    salts = {recovery_codes.salt_of(each) for each in stored}
    if not any(device.verify_token(recovery_codes.hash_of(code, salt)) for salt in salts):
        return False
    record(Event.CODE_USED, user=user, actor=user.username, address=address)
    return True


def recovery_codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())


@transaction.atomic
def make_recovery_codes(*, user: User) -> list[str]:
    """They replace any earlier ones. Digits only, so that they are typed like the app's codes."""
    User.objects.select_for_update(no_key=True).get(pk=user.pk)
    if not has_device(user):
        raise Refusal(_("Two-step sign-in is off."))
    StaticDevice.objects.filter(user=user).delete()
    device = StaticDevice.objects.create(user=user, name="recovery")
    codes = [f"{secrets.randbelow(10**12):012d}" for _each in range(RECOVERY_CODES)]
    salt = recovery_codes.new_salt()
    for code in codes:
        device.token_set.create(token=recovery_codes.hash_of(code, salt))
    record(Event.CODES_MADE, user=user)
    return codes


@transaction.atomic
def add_device(*, user: User, key: str, code: str, session_key: str | None) -> None:
    """Turn two-step sign-in on, and end the user's other sessions, which began without a code."""
    User.objects.select_for_update(no_key=True).get(pk=user.pk)
    if has_device(user):
        raise Refusal(_("Two-step sign-in is on."))
    refuse_a_stray_key()
    if not Authenticator.objects.create(user=user, key=encrypt_text(key), name="app").verify_token(code):
        raise Refusal(_("The code is wrong, or has been used. Enter the next one that the app shows."), field="code")
    end_sessions(user=user, keep=session_key)
    record(Event.DEVICE_ADDED, user=user)


@transaction.atomic
def remove_device(*, user: User) -> None:
    User.objects.select_for_update(no_key=True).get(pk=user.pk)
    StaticDevice.objects.filter(user=user).delete()
    removed, _by_model = TOTPDevice.objects.filter(user=user).delete()
    if removed:
        record(Event.DEVICE_REMOVED, user=user)
