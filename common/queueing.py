import logging
from typing import Any

from celery import current_app
from django.db import transaction
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)


def queue_on_commit(task_name: str, *arguments: Any, queue: str = "default") -> None:
    """Ring the worker once the work is in PostgreSQL. If the broker is down, the sweep rings later."""

    def ring() -> None:
        try:
            current_app.send_task(task_name, arguments, queue=queue, retry=False, ignore_result=True)
        except OperationalError:
            logger.warning("The broker is unreachable; %s waits for the sweep.", task_name)

    transaction.on_commit(ring)
