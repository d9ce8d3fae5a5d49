"""Tells each transaction who acts and how long it may wait.

Behind a pooler, each transaction may run in another server session, and others' transactions run in ours. So settings
are made with SET LOCAL, and a server-side cursor never outlives its transaction.
"""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import lru_cache
from math import ceil
from typing import Any, Self
from weakref import WeakKeyDictionary

import psycopg
from django.db.backends.postgresql import base, operations
from psycopg.pq import TransactionStatus
from psycopg.sql import Composable, quote

from common.database.actor import actor
from common.database.timeouts import Limits, current_limits

Connection = psycopg.Connection[Any]

_ALLOWS_NO_TRANSACTION = re.compile(
    r"\s*(VACUUM|REINDEX|CLUSTER|DISCARD|ALTER\s+SYSTEM|(CREATE|DROP|ALTER)\s+(DATABASE|TABLESPACE)"
    r"|(CREATE|DROP)\s+(UNIQUE\s+)?INDEX\s+CONCURRENTLY)\b",
    re.IGNORECASE,
)
_ROLLBACK = re.compile(r"\s*ROLLBACK\b", re.IGNORECASE)
# What each connection's open transaction has been told.
_told: WeakKeyDictionary[Connection, tuple[str, ...]] = WeakKeyDictionary()


@lru_cache(maxsize=256)
def _statements(name: str, limits: Limits) -> tuple[str, ...]:
    return (
        f"SET LOCAL yakkan.actor = {quote(name)};",
        f"SET LOCAL lock_timeout = {ceil(limits.lock * 1000)};",
        f"SET LOCAL statement_timeout = {ceil(limits.statement * 1000)};",
        f"SET LOCAL idle_in_transaction_session_timeout = {ceil(limits.idle * 1000)};",
    )


def _settings() -> tuple[str, ...]:
    return _statements(actor.get(), current_limits())


def _stands_alone(connection: Connection) -> bool:
    """Whether the next statement is a transaction by itself."""
    return connection.autocommit and connection.pgconn.transaction_status == TransactionStatus.IDLE


def _tell_transaction(connection: Connection) -> None:
    """One round trip when a transaction begins, and another whenever the settings change within it."""
    status, wanted = connection.pgconn.transaction_status, _settings()
    if status == TransactionStatus.IDLE or (status == TransactionStatus.INTRANS and _told.get(connection) != wanted):
        with psycopg.ClientCursor(connection) as cursor:
            cursor.execute("".join(wanted))
        _told[connection] = wanted


class Cursor(base.CursorMixin, psycopg.ClientCursor[Any]):
    def execute(self, query: Any, params: Any = None, **options: Any) -> Self:
        connection = self.connection
        if isinstance(query, Composable):
            query = query.as_string(connection)
        if _stands_alone(connection):
            _told.pop(connection, None)  # The statement may be a BEGIN.
            if not _ALLOWS_NO_TRANSACTION.match(query):
                return self._execute_after_settings(query, params, options)
        elif _ROLLBACK.match(query):
            _told.pop(connection, None)  # What was set since the savepoint is undone too.
        else:
            _tell_transaction(connection)
        return super().execute(query, params, **options)

    def _execute_after_settings(self, query: str, params: Any, options: dict[str, Any]) -> Self:
        """Statements that are sent together are one transaction, and cost no further round trip."""
        settings = _settings()
        prefix = "".join(settings)
        super().execute((prefix if params is None else prefix.replace("%", "%%")) + query, params, **options)
        for _statement in settings:
            self.nextset()
        return self

    def executemany(self, *arguments: Any, **options: Any) -> None:
        with self._transaction():
            _tell_transaction(self.connection)
            super().executemany(*arguments, **options)

    @contextmanager
    def copy(self, *arguments: Any, **options: Any) -> Iterator[psycopg.Copy]:
        with self._transaction():
            _tell_transaction(self.connection)
            with super().copy(*arguments, **options) as copy:
                yield copy

    def _transaction(self) -> AbstractContextManager[Any]:
        if not _stands_alone(self.connection):
            return nullcontext()
        _told.pop(self.connection, None)
        return self.connection.transaction()


class DatabaseOperations(operations.DatabaseOperations):
    compiler_module = "common.database.backend.compiler"


class DatabaseWrapper(base.DatabaseWrapper):
    ops_class = DatabaseOperations

    def get_connection_params(self) -> dict[str, Any]:
        # Django's cursor binds values in the client, and so never prepares a statement.
        return {**super().get_connection_params(), "cursor_factory": Cursor}

    def create_cursor(self, name: str | None = None) -> Any:
        if name:
            _tell_transaction(self.connection)
        return super().create_cursor(name)

    def chunked_cursor(self) -> Any:
        """Outside a transaction, `iterator()` fetches all its rows at once. Open one to read in bounded memory."""
        return self.cursor() if self.get_autocommit() else super().chunked_cursor()
