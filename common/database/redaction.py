"""Keeps rows out of database errors, which go to the log and onto the pages of runs and jobs."""

import re
from collections.abc import Callable
from typing import Any

import psycopg
from django.db import Error
from django.db.backends.base.base import BaseDatabaseWrapper

_LIKE_AN_ACCOUNT_NUMBER = re.compile(r"(?<![0-9])[0-9]{7}(?![0-9])")


def _without_values(execute: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return execute(*arguments)
    except Error as error:
        cause = error.__cause__
        if isinstance(cause, psycopg.Error) and (headline := cause.diag.message_primary):
            # The lines after the first quote the failing row, the key or the statement.
            error.args = cause.args = (_LIKE_AN_ACCOUNT_NUMBER.sub("*******", headline),)
        raise


def redact_errors(*, connection: BaseDatabaseWrapper, **_signal: Any) -> None:
    if _without_values not in connection.execute_wrappers:
        # Ours goes first. The connection may have opened inside a temporary wrapper, which removes the last on exit.
        connection.execute_wrappers.insert(0, _without_values)
