import gc
import logging
import os
from collections.abc import Sequence
from typing import Any

from celery import Celery, Task
from celery.signals import worker_init
from celery.worker.request import Request
from django.db import connection

from common.database.timeouts import Limits, is_timeout, limited, task_limits
from config.stack import with_room

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

logger = logging.getLogger(__name__)


def _tell_staff(task: str, arguments: Sequence[Any], cause: str) -> None:
    from common.jobs.overruns import record_overrun  # Models load after this module.

    try:
        with limited(Limits(lock=2, statement=5, idle=5)):
            record_overrun(task=task, arguments=arguments, cause=cause)
    except Exception:
        logger.exception("Could not record that the task %s ran into a time limit", task)


class WatchedRequest(Request):
    """Lives in the pool's parent, which learns of a time limit even if the task swallows it, or is killed."""

    def on_timeout(self, soft: bool, timeout: float) -> None:
        super().on_timeout(soft, timeout)
        _tell_staff(self.name, self.args, f"still running after {timeout:g} s")
        connection.close()  # The next child must not inherit it.


class LoggedTask(Task):
    """Logs its failure instead of raising it. The work stays in PostgreSQL for the sweep.

    A traceback reaches the pool's parent in several pieces. If the broker is lost between two of them, Celery drops
    what it has read, and never again gives that process a task.
    """

    Request = WatchedRequest

    @with_room
    def __call__(self, *arguments: Any, **options: Any) -> None:
        try:
            with limited(task_limits()):
                self.run(*arguments, **options)
        except Exception as error:
            self.request.has_failed = True
            logger.exception("The task %s failed", self.name)
            if is_timeout(error):
                _tell_staff(self.name, arguments, str(error))


app = Celery("yakkan", task_cls=LoggedTask)
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Web threads queue tasks too, and Celery's "current app" is per thread.
app.set_default()


@worker_init.connect
def spare_the_collector_what_is_imported(**_arguments: object) -> None:
    gc.freeze()
