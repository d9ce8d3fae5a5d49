"""When a signed-in session ends: after a time without use, and after a fixed time whatever the use."""

from time import time
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.sessions.models import Session
from django.http import HttpRequest
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from common.models import User

STARTED, LAST_USED = "started", "last_used"
_NOTE_USE_EVERY_SECONDS = 60  # Spares most requests a write.
_RECENT_SECONDS = 10 * 60


def start_clocks(*, request: HttpRequest, **_signal: Any) -> None:
    request.session[STARTED] = request.session[LAST_USED] = int(time())


def signed_in_recently(request: HttpRequest) -> bool:
    return bool(time() - request.session.get(STARTED, 0) < _RECENT_SECONDS)


def end_sessions(*, user: User, keep: str | None = None) -> None:
    live = Session.objects.filter(expire_date__gt=timezone.now()).exclude(pk=keep)
    theirs = [each.pk for each in live if each.get_decoded().get(auth.SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=theirs).delete()


def _is_polling(request: HttpRequest) -> bool:
    return request.method == "GET" and "HX-Request" in request.headers


class ExpiryMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> None:
        if not request.user.is_authenticated:
            return
        now = int(time())
        age, idle = (now - request.session.get(clock, 0) for clock in (STARTED, LAST_USED))
        if age >= settings.SESSION_COOKIE_AGE or idle >= settings.SESSION_IDLE_SECONDS:
            auth.logout(request)
            messages.info(request, _("Your session has expired. Please sign in again."))
        elif idle >= _NOTE_USE_EVERY_SECONDS and not _is_polling(request):
            request.session[LAST_USED] = now
