from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import connection

_is_provisional: ContextVar[bool] = ContextVar("is_provisional", default=False)
# Far above any real number. Each server process has a range of its own there.
_PROVISIONAL_FROM, _PROVISIONAL_RANGE = 10**15, 10**8


@contextmanager
def provisional_numbers() -> Iterator[None]:
    """For work that is sure to be rolled back. It draws from a private series, so that nobody waits for it."""
    token = _is_provisional.set(True)
    try:
        yield
    finally:
        _is_provisional.reset(token)


def draw_numbers(series: str, count: int = 1) -> int:
    """Reserve `count` consecutive numbers and return the first.

    The series stays locked until the transaction ends, which is what keeps it free of gaps. A count of 0 only locks.
    """
    if not connection.in_atomic_block:
        raise RuntimeError("Numbers are drawn in the transaction that uses them.")
    with connection.cursor() as cursor:
        start = 0
        if count and _is_provisional.get():
            cursor.execute("SELECT pg_backend_pid()")
            [process] = cursor.fetchone()
            series, start = f"{series}:{process}", _PROVISIONAL_FROM + process * _PROVISIONAL_RANGE
        cursor.execute(
            "INSERT INTO common_counter AS counter (series, last) VALUES (%s, %s) "
            "ON CONFLICT (series) DO UPDATE SET last = counter.last + excluded.last RETURNING last",
            [series, count],
        )
        return start + int(cursor.fetchone()[0]) - count + 1


def last_drawn(series: str) -> int:
    """It takes no lock. Whatever is drawn by a transaction that has not yet ended is higher."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT coalesce(max(last), 0) FROM common_counter WHERE series = %s", [series])
        return int(cursor.fetchone()[0])
