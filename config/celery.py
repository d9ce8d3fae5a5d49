import gc
import os

from celery import Celery
from celery.signals import worker_init

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

app = Celery("yakkan")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Web threads queue tasks too, and Celery's "current app" is per thread.
app.set_default()


@worker_init.connect
def collect_garbage_less_often(**_arguments: object) -> None:
    """A chunk holds many objects and few cycles, and Python's default would walk them all many times over."""
    gc.freeze()
    gc.set_threshold(50_000)
