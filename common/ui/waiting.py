"""A request's time limits, and the page that offers to try again."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import BoundedSemaphore
from time import monotonic
from typing import Any

from django.conf import settings
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.template.loader import render_to_string
from django.views import defaults

from common.database.timeouts import Limits, is_timeout, limited, request_limits
from common.ui.editing import is_undone
from common.ui.pages import PAGE_BEFORE, page_before

Handler = Callable[[HttpRequest], HttpResponseBase]

RETRY_SECONDS = 5
# One fewer than the threads of a web process.
PATIENT_REQUESTS = 3


class _Threads:
    """Keeps a process's last thread from waiting long for a lock, so that probes and other pages are still answered."""

    def __init__(self) -> None:
        self.patient = BoundedSemaphore(PATIENT_REQUESTS)
        self.jammed_until = 0.0

    @contextmanager
    def limits(self) -> Iterator[Limits]:
        limits = request_limits()
        if not self.patient.acquire(blocking=False):
            # Once one has waited in vain, those queued behind it would too.
            yield limits._replace(lock=limits.lock / (100 if monotonic() < self.jammed_until else 10))
            return
        try:
            yield limits
        finally:
            self.patient.release()

    def note_timeout(self) -> None:
        self.jammed_until = monotonic() + RETRY_SECONDS


def time_limits(get_response: Handler) -> Handler:
    threads = _Threads()

    def middleware(request: HttpRequest) -> HttpResponseBase:
        with threads.limits() as limits, limited(limits):
            response = get_response(request)
        if response.status_code == 503:
            threads.note_timeout()
        if isinstance(response, StreamingHttpResponse) and not isinstance(response, FileResponse):
            response.streaming_content = _within_limits(response.streaming_content)
        return response

    return middleware


def _within_limits(content: Any) -> Iterator[bytes]:
    """An export reads its rows after the middleware has returned."""
    while True:
        with limited(request_limits()):
            chunk = next(content, None)
        if chunk is None:
            return
        yield chunk


def _is_readable(request: HttpRequest) -> bool:
    """A large body is not read unless `limit_bodies` has already let it through."""
    stated = str(request.META.get("CONTENT_LENGTH", ""))
    return hasattr(request, "_post") or (stated.isdecimal() and int(stated) <= settings.DATA_UPLOAD_MAX_MEMORY_SIZE)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django calls this while it handles the exception, whether a view or a middleware raised it."""
    if not is_timeout(sys.exception()):
        return defaults.server_error(request)
    is_readable = _is_readable(request)
    context: dict[str, Any] = {"is_post": request.method == "POST", "back": is_readable and page_before(request)}
    if request.method == "POST" and is_readable and is_undone(request):
        # The CSRF token goes back as it came, so a forged request gains nothing by being sent again.
        posted = [(name, value) for name, values in request.POST.lists() for value in values if name != PAGE_BEFORE]
        context |= {
            "can_resend": True,
            "typed": [(name, value) for name, value in posted if "password" not in name or not value],
            "passwords": [name for name, value in posted if "password" in name and value],
            "files": [(name, file.name) for name in request.FILES for file in request.FILES.getlist(name)],
        }
    # Without the request, since the usual frame of a page needs the database.
    page = render_to_string("503.html", context)
    return HttpResponse(page, status=503, headers={"Retry-After": str(RETRY_SECONDS)})
