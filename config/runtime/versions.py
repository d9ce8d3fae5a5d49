"""The least PostgreSQL that DATABASE_URL may name."""

from typing import Any

from config.environment import StartupError

# An older server has no NULLS NOT DISTINCT, and Django would leave such a constraint out without failing.
LEAST_POSTGRES = 15
_PATIENCE_SECONDS = 3


def check_postgres(major_version: int) -> None:
    if major_version < LEAST_POSTGRES:
        raise StartupError(
            f"The server of DATABASE_URL is PostgreSQL {major_version}, and Yakkan needs {LEAST_POSTGRES} or newer."
        )


def check_named_server() -> None:
    """A server that does not answer is left for the command to report, if it needs one."""
    import psycopg
    from django.db import connection

    options: dict[str, Any] = {**connection.get_connection_params(), "connect_timeout": _PATIENCE_SECONDS}
    try:
        with psycopg.connect(**options) as server:
            check_postgres(server.info.server_version // 10000)
    except psycopg.OperationalError:
        return
