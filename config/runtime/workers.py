"""The Celery and web processes."""

import socket
from collections.abc import Mapping

from config import environment
from config.runtime.processes import Child, python_module

QUEUES = ("default", "pdf")
WEB = "web"
# A backstop: a child that has passed this is replaced once its task is done.
LARGEST_CHILD_KIB = 384 * 1024
_CELERY_VARIABLES = {
    "CELERY_SKIP_CHECKS": "1",
    "PYTHONWARNINGS": "ignore:You're running the worker with superuser privileges",
}


def _celery(*arguments: str) -> list[str]:
    return python_module("celery", "--app=config.celery", "--quiet", *arguments, "--loglevel=WARNING")


def worker(*queues: str, concurrency: int, variables: Mapping[str, str] | None = None) -> Child:
    name = "-".join(("worker", *queues))
    command = _celery(
        *("worker", f"--queues={','.join(queues)}", f"--concurrency={concurrency}", f"--hostname={name}@%h"),
        *("--without-mingle", "--without-gossip", "--without-heartbeat"),
        f"--max-memory-per-child={LARGEST_CHILD_KIB}",
    )
    # Its log goes to stderr; stdout has only banners.
    return Child(name, command, variables={**_CELERY_VARIABLES, **(variables or {})}, hide_stdout=True)


def scheduler() -> Child:
    command = _celery("beat", f"--schedule={environment.run_dir() / 'schedule'}")
    return Child("scheduler", command, variables=_CELERY_VARIABLES)


def web_server(listener: socket.socket) -> Child:
    command = python_module(
        *("gunicorn", "config.wsgi", f"--bind=fd://{listener.fileno()}", "--workers=2", "--threads=4", "--preload"),
        *("--timeout=120", "--graceful-timeout=5", "--log-level=warning", "--no-control-socket"),
    )
    return Child(WEB, command, descriptors=[listener.fileno()])
