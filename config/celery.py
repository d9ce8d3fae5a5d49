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
def spare_the_collector_what_is_imported(**_arguments: object) -> None:
    gc.freeze()
