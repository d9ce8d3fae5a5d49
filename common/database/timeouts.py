"""How long the database may take over a request, a task or a command, and how to tell that it took longer."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from django.conf import settings
from psycopg import errors


class Limits(NamedTuple):
    """Seconds to wait for a lock, to run a statement, and to leave a transaction idle. 0 is no limit."""

    lock: float
    statement: float
    idle: float


_limits: ContextVar[Limits | None] = ContextVar("limits", default=None)
_TIMEOUTS = (
    errors.LockNotAvailable,
    errors.QueryCanceled,
    errors.DeadlockDetected,
    errors.IdleInTransactionSessionTimeout,
    errors.ConnectionTimeout,
)


def request_limits() -> Limits:
    return Limits(settings.LOCK_SECONDS, settings.STATEMENT_SECONDS, idle=5 * settings.STATEMENT_SECONDS)


def task_limits() -> Limits:
    return Limits(settings.TASK_LOCK_SECONDS, settings.TASK_STATEMENT_SECONDS, idle=settings.TASK_SECONDS)


def current_limits() -> Limits:
    """Outside a request or a task it is a command, which may take as long as the book is large."""
    return _limits.get() or Limits(settings.COMMAND_LOCK_SECONDS, statement=0, idle=0)


@contextmanager
def limited(limits: Limits) -> Iterator[None]:
    token = _limits.set(limits)
    try:
        yield
    finally:
        _limits.reset(token)


def is_timeout(error: BaseException | None) -> bool:
    """Whether the database gave up waiting, so that the same work may well succeed later."""
    while error is not None:
        # The second is PgBouncer's, when it has no connection to spare.
        if isinstance(error, _TIMEOUTS) or (isinstance(error, errors.Error) and "query_wait_timeout" in str(error)):
            return True
        error = error.__cause__
    return False
