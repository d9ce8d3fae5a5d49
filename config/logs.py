"""Logs as JSON, one object a line. The settings load this before the apps, so it imports no model."""

import json
import logging
import re
import time
import traceback
import uuid
from collections.abc import Callable
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from celery import current_task, signals
from django.http import HttpRequest, HttpResponse
from django.utils.functional import SimpleLazyObject

Handler = Callable[[HttpRequest], HttpResponse]

logger = logging.getLogger(__name__)

_request: ContextVar[HttpRequest | None] = ContextVar("request", default=None)
_USABLE_ID = re.compile(r"[A-Za-z0-9_-]{8,64}")
# After these words PostgreSQL quotes the row or the statement, and with it customers' data.
# common.redaction covers queries, but not COPY or COMMIT.
_QUOTED_DATA = re.compile(r"(\n|\\n)(DETAIL:|CONTEXT:|LINE \d+:).*", re.DOTALL)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": _QUOTED_DATA.sub("", record.getMessage()),
        }
        # Django reports a 404 once the middleware has returned, and passes the request along.
        if request_id := getattr(_request.get() or getattr(record, "request", None), "log_id", None):
            line["request_id"] = request_id
        if current_task:
            line |= {"task": current_task.name, "task_id": current_task.request.id}
        if record.exc_info and (error := record.exc_info[1]):
            line["error"] = _QUOTED_DATA.sub("", f"{type(error).__name__}: {error}")
            line["stack"] = [
                f"{frame.filename}:{frame.lineno} {frame.name}" for frame in traceback.extract_tb(error.__traceback__)
            ]
        return json.dumps(line | getattr(record, "facts", {}), ensure_ascii=False)


def _milliseconds_since(start: float) -> int:
    return round((time.monotonic() - start) * 1000)


def _username(request: HttpRequest) -> str | None:
    user = getattr(request, "user", None)
    if isinstance(user, SimpleLazyObject):  # Looking it up now would fail when the database is what failed.
        user = getattr(request, "_cached_user", None)
    return user.get_username() if user and user.is_authenticated else None


def log_requests(get_response: Handler) -> Handler:
    """One line a request. It names the route's pattern, never the address, which may hold what was searched for."""

    def middleware(request: HttpRequest) -> HttpResponse:
        offered = request.headers.get("X-Request-ID", "")
        request_id = offered if _USABLE_ID.fullmatch(offered) else uuid.uuid4().hex
        request.log_id = request_id  # type: ignore[attr-defined]
        start, token = time.monotonic(), _request.set(request)
        try:
            response = get_response(request)
            response["X-Request-ID"] = request_id
            facts = {
                "user": _username(request),
                "method": request.method,
                "route": f"/{request.resolver_match.route}" if request.resolver_match else None,
                "status": response.status_code,
                "duration_ms": _milliseconds_since(start),
            }
            logger.info("request", extra={"facts": facts})
            return response
        finally:
            _request.reset(token)

    return middleware


@signals.task_prerun.connect
def _note_start(task: Any, **_details: Any) -> None:
    task.request.log_start = time.monotonic()


@signals.task_postrun.connect
def _log_task(task: Any, state: str, **_details: Any) -> None:
    state = "FAILURE" if getattr(task.request, "has_failed", False) else state
    logger.info("task", extra={"facts": {"state": state, "duration_ms": _milliseconds_since(task.request.log_start)}})
