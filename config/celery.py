import gc
import logging
import os
from typing import Any

from celery import Celery, Task
from celery.signals import worker_init

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

logger = logging.getLogger(__name__)


class LoggedTask(Task):
    """Logs its failure instead of raising it. The work stays in PostgreSQL for the sweep.

    A traceback reaches the pool's parent in several pieces. If the broker is lost between two of them, Celery drops
    what it has read, and never again gives that process a task.
    """

    def __call__(self, *arguments: Any, **options: Any) -> None:
        try:
            self.run(*arguments, **options)
        except Exception:
            self.request.has_failed = True
            logger.exception("The task %s failed", self.name)


app = Celery("yakkan", task_cls=LoggedTask)
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Web threads queue tasks too, and Celery's "current app" is per thread.
app.set_default()


@worker_init.connect
def spare_the_collector_what_is_imported(**_arguments: object) -> None:
    gc.freeze()
