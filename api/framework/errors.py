"""The one shape of every error under /api/."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.core.exceptions import RequestDataTooBig
from django.http import Http404, JsonResponse
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise
from rest_framework import exceptions

from common.database.timeouts import is_timeout
from common.errors import MOST_CAUSES, Refusal, more_problems
from common.text import local
from common.ui.bodies import UnreadBody
from common.ui.waiting import RETRY_SECONDS
from tariffs.errors import TariffError

# The path of the field at fault, such as `readings[3].index`, or None; and the cause.
Fault = tuple[str | None, StrOrPromise]

CODES = {
    400: "invalid",
    401: "not_authenticated",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    409: "refused",
    411: "length_required",
    412: "stale",
    413: "too_large",
    415: "unsupported_media_type",
    422: "idempotency_key_reused",
    429: "throttled",
    500: "server_error",
    503: "busy",
}
_FAULTS_IN_MESSAGE = 3
_LONGEST_TEXT = 2000


def _shortened(text: StrOrPromise) -> str:
    """A path or a message may quote the request."""
    whole = str(text)
    return whole if len(whole) <= _LONGEST_TEXT else f"{whole[:_LONGEST_TEXT]}…"


class Problem(Exception):
    def __init__(self, status: int, faults: Iterable[Fault]) -> None:
        self.status, self.faults = status, list(faults)
        super().__init__(status, self.faults)

    def response(self) -> JsonResponse:
        listed = [(field and _shortened(field), _shortened(message)) for field, message in self.faults[:MOST_CAUSES]]
        first = listed[:_FAULTS_IN_MESSAGE]
        error: dict[str, Any] = {
            "code": CODES.get(self.status, CODES[500 if self.status > 500 else 400]),
            "message": " ".join(f"{field}: {message}" if field else str(message) for field, message in first),
            "details": [{"field": field, "message": message} for field, message in listed],
        }
        if more := len(self.faults) - len(listed):
            error["more"] = more
            error["message"] += f" {more_problems(len(self.faults) - len(first))}"
        return JsonResponse({"error": error}, status=self.status, json_dumps_params={"ensure_ascii": False})


def problem(status: int, message: StrOrPromise, field: str | None = None) -> Problem:
    return Problem(status, [(field, message)])


def _faults(detail: Any, path: str = "") -> Iterator[Fault]:
    if isinstance(detail, str):
        yield path or None, detail
        return
    for key, inner in detail.items() if isinstance(detail, dict) else enumerate(detail):
        if key == "non_field_errors" or (isinstance(detail, list) and isinstance(inner, str)):
            yield from _faults(inner, path)
        else:
            yield from _faults(inner, f"{path}[{key}]" if isinstance(key, int) else f"{path}.{key}".removeprefix("."))


def problem_of(error: Exception) -> Problem | None:
    """None for what nobody expected."""
    match error:
        case Problem():
            return error
        case Refusal():
            return Problem(409, [(error.field, message) for message in error.messages])
        case TariffError():
            cause = local(error.text).removeprefix(f"{error.field}: ")
            return problem(400, cause, error.field or None)
        case Http404():
            return problem(404, _("There is nothing at this address."))
        case UnreadBody():
            return problem(error.status, str(error))
        case RequestDataTooBig():
            return problem(413, _("The request is too large. Send it in parts."))
        case exceptions.APIException():
            return Problem(error.status_code, _faults(error.detail))
        case _ if is_timeout(error):
            message = _("This took too long, probably because other work is using the same records. Try again.")
            return problem(503, message)
    return None


def handle_exception(error: Exception, _context: Any) -> JsonResponse | None:
    if (found := problem_of(error)) is None:
        return None
    response = found.response()
    if found.status == 401:
        response["WWW-Authenticate"] = "Bearer"
    if found.status == 503:
        response["Retry-After"] = str(RETRY_SECONDS)
    if isinstance(error, exceptions.Throttled):
        response["Retry-After"] = str(getattr(error, "wait", None) or 1)
    return response
