"""How large a request may be. It is judged by the stated length, before any of it is stored."""

from collections.abc import Callable
from contextlib import suppress
from io import BytesIO

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.core.files.uploadhandler import MemoryFileUploadHandler
from django.http import HttpRequest, HttpResponse, UnreadablePostError
from django.shortcuts import render
from django.urls import Resolver404, resolve
from django.utils.translation import gettext as _

from common.accounts.roles import View, role_of, roles_for
from common.tables.types import MEGABYTE

Handler = Callable[[HttpRequest], HttpResponse]
# A browser that is cut off while it sends may show an error of its own in place of ours.
_LET_FINISH_BYTES = 100 * MEGABYTE


class UnreadBody(Exception):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def _cut_short() -> UnreadBody:
    return UnreadBody(400, _("The request was cut short or garbled on its way. Send it again."))


def takes_file(largest: int | Callable[..., int]) -> Callable[[View], View]:
    """Let a view be sent a file of so many bytes. A function is given the view's named arguments.

    The view still checks the file itself, since a request has room for its other fields too.
    """

    def mark(view: View) -> View:
        view.largest_file = largest  # type: ignore[attr-defined]
        return view

    return mark


def read_chunked(request: HttpRequest) -> None:
    """Django takes a body that comes in chunks, with no stated length, for an empty one."""
    if "Transfer-Encoding" not in request.headers or request.META.get("CONTENT_LENGTH"):
        return
    if request.content_type == "multipart/form-data" or not request.META.get("wsgi.input_terminated"):
        raise UnreadBody(411, _("Send this request with a Content-Length header, and not in chunks."))
    try:
        # The one byte too many has Django refuse it as it does any other.
        body = request.META["wsgi.input"].read(settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1)
    except Exception as error:  # Each server has its own errors for a broken chunk.
        raise _cut_short() from error
    request._stream = BytesIO(body)
    request.META["CONTENT_LENGTH"] = str(len(body))


def _largest_file(request: HttpRequest) -> int:
    """0 where there is no file to send, or this user may not send it."""
    try:
        view, _arguments, named = resolve(request.path_info)
    except Resolver404:
        return 0
    largest = getattr(view, "largest_file", 0) if role_of(request) in roles_for(view, "POST") else 0
    return int(largest(**named) if callable(largest) else largest)


def _refuse_large_upload(request: HttpRequest) -> None:
    stated = str(request.META.get("CONTENT_LENGTH", ""))
    length = int(stated) if stated.isdecimal() else 0
    if length <= settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
        return
    largest = _largest_file(request)
    if length <= largest + settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
        return
    if length <= _LET_FINISH_BYTES:
        with suppress(OSError):
            while request.read(MEGABYTE):
                pass
    if not request.user.is_authenticated:
        raise UnreadBody(413, _("Your session has expired. Please sign in again."))
    if not largest:
        raise RequestDataTooBig
    message = _("The file is larger than the %(limit)s MB that this page takes. Go back, and choose a smaller one.")
    raise UnreadBody(413, message % {"limit": f"{round(largest / MEGABYTE, 1):,g}"})


def _read_form(request: HttpRequest) -> None:
    try:
        read_chunked(request)
        if request.content_type == "multipart/form-data":
            _refuse_large_upload(request)
        request.POST  # noqa: B018 - Django's own refusal would be a bare "Bad Request"
    except UnreadablePostError as error:
        raise _cut_short() from error
    except (RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent) as error:
        message = _("A form takes at most %(size)s MB of text and %(fields)s fields. Go back, and enter it in parts.")
        size, fields = settings.DATA_UPLOAD_MAX_MEMORY_SIZE / MEGABYTE, settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
        raise UnreadBody(413, message % {"size": f"{size:g}", "fields": f"{fields:,}"}) from error


def limit_bodies(get_response: Handler) -> Handler:
    """It must come before anything that reads `request.POST`."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info.startswith("/api/"):
            # The API takes no files, and refuses in its own shape.
            request.upload_handlers = [MemoryFileUploadHandler(request)]
        elif request.method == "POST":
            try:
                _read_form(request)
            except UnreadBody as error:
                return render(request, "refused.html", {"causes": [str(error)]}, status=error.status)
        return get_response(request)

    return middleware
