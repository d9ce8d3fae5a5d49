"""/healthz and /readyz, and the probes that they share with `yakkan doctor`."""

import logging
from functools import cache
from typing import Any

import kombu
import psycopg
from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader

logger = logging.getLogger(__name__)


PATIENCE_SECONDS = 3


def open_database() -> psycopg.Connection[Any]:
    """A connection of its own, which gives up on a silent server long before Django's would."""
    options: dict[str, Any] = {**connection.get_connection_params(), "connect_timeout": PATIENCE_SECONDS}
    return psycopg.connect(**options)


@cache
def _shipped_migrations() -> frozenset[tuple[str, str]]:
    return frozenset(MigrationLoader(None).graph.nodes)


def missing_migrations() -> frozenset[tuple[str, str]]:
    with open_database() as database:
        database.execute(f"SET LOCAL statement_timeout = '{PATIENCE_SECONDS}s'")
        try:
            return _shipped_migrations() - set(database.execute("SELECT app, name FROM django_migrations"))
        except psycopg.errors.UndefinedTable:
            return _shipped_migrations()


def reach_broker() -> None:
    limits = {"socket_timeout": PATIENCE_SECONDS, "socket_connect_timeout": PATIENCE_SECONDS}
    with kombu.Connection(settings.CELERY_BROKER_URL, transport_options=limits) as broker:
        broker.ensure_connection(max_retries=0)


def is_ready() -> bool:
    try:
        if missing := missing_migrations():
            logger.warning("Not ready: %s migrations are not applied", len(missing))
            return False
        reach_broker()
    except Exception as error:
        logger.warning("Not ready: %s", error)
        return False
    return True
