from importlib import import_module

from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.module_loading import autodiscover_modules


class CommonConfig(AppConfig):
    name = "common"

    def ready(self) -> None:
        from common.accounts.sessions import start_clocks
        from common.audit import install_triggers
        from common.database.migrating import build_only_changed_models
        from common.database.redaction import redact_errors

        import_module("common.database.lookups")
        # The Celery app must exist before the first task is queued, in whatever process that happens.
        import_module("config.celery")
        import_module("common.imports.jobs")
        import_module("common.reports.keeping")
        import_module("common.approvals.panels")
        import_module("common.jobs.panels")
        autodiscover_modules("importers", "jobs", "panels")
        pre_migrate.connect(build_only_changed_models, sender=self)
        post_migrate.connect(install_triggers, sender=self)
        connection_created.connect(redact_errors)
        user_logged_in.connect(start_clocks)
