"""Messages only wake the workers. The work itself is in PostgreSQL, so a message may be lost or arrive twice."""

import json
import logging
import time
from collections.abc import Iterable
from typing import Any

from celery import current_app
from django.db import transaction
from kombu import Connection
from kombu.exceptions import OperationalError
from redis import RedisError

logger = logging.getLogger(__name__)

# Redis priorities: a worker takes a bulk message only when no prompt one waits.
PROMPT, BULK = 0, 6
# A web request does not wait for a broker that is down or silent, least of all once for each message.
_IMPATIENT = {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 2}
_REST_SECONDS = 2
_resting_until = 0.0


def queue_on_commit(task_name: str, *arguments: Any, queue: str = "default") -> None:
    """Wake the worker once the work is in PostgreSQL. If the broker is down, the sweep wakes it later."""
    transaction.on_commit(lambda: _send(task_name, [arguments], queue, PROMPT, unless_waiting=False))


def queue_missing_on_commit(task_name: str, keys: Iterable[int | str], *, priority: int = PROMPT) -> None:
    """Send one message for each key that has no message waiting, so that sweeping never lengthens the queue."""
    if calls := [(key,) for key in keys]:
        transaction.on_commit(lambda: _send(task_name, calls, "default", priority, unless_waiting=True))


def waiting_messages(broker: Connection, *, queue: str, priority: int) -> list[tuple[str, str]]:
    """The task's name and the `repr` of its arguments, for each message that no worker has taken."""
    channel: Any = broker.default_channel
    messages = channel.client.lrange(f"{queue}{channel.sep}{priority}" if priority else queue, 0, -1)
    headers = (json.loads(message)["headers"] for message in messages)
    return [(each.get("task"), each.get("argsrepr")) for each in headers]


def _send(task_name: str, calls: list[tuple[Any, ...]], queue: str, priority: int, *, unless_waiting: bool) -> None:
    global _resting_until  # noqa: PLW0603
    if time.monotonic() < _resting_until:
        return
    try:
        with current_app.connection_for_write(transport_options=_IMPATIENT) as broker:
            waiting = set(waiting_messages(broker, queue=queue, priority=priority)) if unless_waiting else set()
            options = {"connection": broker, "queue": queue, "priority": priority, "retry": False}
            for arguments in calls:
                if (task_name, repr(arguments)) not in waiting:
                    current_app.send_task(task_name, arguments, argsrepr=repr(arguments), ignore_result=True, **options)
    except (OperationalError, RedisError):
        _resting_until = time.monotonic() + _REST_SECONDS
        logger.warning("The broker is unreachable; %s waits for the sweep.", task_name)
