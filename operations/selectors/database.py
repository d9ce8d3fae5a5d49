"""Reading the database as of one instant."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import OperationalError, connection, transaction

from config.environment import StartupError


class OperationError(StartupError):
    """A command cannot do what it was asked. The message tells the operator why."""


def connect() -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise OperationError(f"Cannot reach the database: {error}") from error


def tables() -> list[str]:
    connect()
    return connection.introspection.table_names()


@contextmanager
def snapshot() -> Iterator[str]:
    """Every query inside sees the same instant, and holds no writer back. Yields the name by which to share it."""
    if "billing_invoice" not in tables():
        raise OperationError("This database holds no books. Check YAKKAN_HOME and DATABASE_URL.")
    with transaction.atomic(durable=True), connection.cursor() as cursor:
        cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        # The transaction idles while files are read.
        cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
        # Every cursor is read to its end, so a plan that is quick only with its first rows is the wrong one.
        cursor.execute("SET LOCAL cursor_tuple_fraction = 1")
        cursor.execute("SELECT pg_export_snapshot()")
        yield cursor.fetchone()[0]


def rows(sql: str) -> Iterator[tuple[Any, ...]]:
    """A query's rows, however many, in bounded memory."""
    with connection.chunked_cursor() as cursor:
        cursor.execute(sql)
        while batch := cursor.fetchmany(1000):
            yield from batch
