"""/healthz and /readyz, and the probes that they share with `yakkan doctor`."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any

import kombu
import psycopg
from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed

logger = logging.getLogger(__name__)

Handler = Callable[[HttpRequest], HttpResponse]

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


_PROBES: dict[str, Callable[[], bool]] = {"/healthz": lambda: True, "/readyz": is_ready}


def answer_probes(get_response: Handler) -> Handler:
    """Comes first: a probe calls by address over plain HTTP, and the rest of the stack needs the database."""

    def middleware(request: HttpRequest) -> HttpResponse:
        probe = _PROBES.get(request.path_info)
        if probe is None:
            return get_response(request)
        if request.method not in ("GET", "HEAD"):
            return HttpResponseNotAllowed(["GET", "HEAD"])
        text, status = ("ok\n", 200) if probe() else ("unavailable\n", 503)
        return HttpResponse(text, status=status, content_type="text/plain", headers={"Cache-Control": "no-store"})

    return middleware
