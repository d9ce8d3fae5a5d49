from importlib import import_module

from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.module_loading import autodiscover_modules


class CommonConfig(AppConfig):
    name = "common"

    def ready(self) -> None:
        from common.audit import install_triggers

        # The Celery app must exist before the first task is queued, in whatever process that happens.
        import_module("config.celery")
        autodiscover_modules("importers", "jobs")
        post_migrate.connect(install_triggers, sender=self)
