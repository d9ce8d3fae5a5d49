"""The connection to PostgreSQL, and the time limits of the work done through it."""

import os
from math import ceil
from typing import Any

from config import environment

# PostgreSQL counts milliseconds in 32 bits, and one limit is five times another.
LONGEST_SECONDS = 86_400


def seconds(variable: str, default: float) -> float:
    try:
        value = float(os.environ.get(variable) or default)
    except ValueError:
        value = -1
    if not 0 <= value <= LONGEST_SECONDS:
        raise environment.StartupError(f"{variable} must be a number of seconds up to 86400, or 0 for no limit.")
    return value


def connection_settings() -> dict[str, Any]:
    entry = environment.database_settings()
    # All are the client's own, so a pooler has none to refuse. A host that has vanished is noticed within a minute.
    options: dict[str, Any] = {
        "connect_timeout": ceil(seconds("YAKKAN_CONNECT_SECONDS", 10)) or LONGEST_SECONDS,
        "keepalives_idle": 30,
        "keepalives_interval": 10,
        "keepalives_count": 3,
    }
    if environment.uses_embedded_database():
        # The server's own log would quote failing rows and statements, account numbers included.
        options["options"] = "-c log_error_verbosity=terse -c log_min_error_statement=panic"
    return entry | {
        "ENGINE": "common.database.backend",
        "OPTIONS": options | entry.get("OPTIONS", {}),
        "CONN_MAX_AGE": 60,
        "CONN_HEALTH_CHECKS": True,
    }
