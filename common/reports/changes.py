"""Whether some kinds of record have changed since a moment, by the audit trail."""

from collections.abc import Iterable

from django.db import connection
from django.db.models import Max, Model

from common.models import AuditEntry

_BEING_WRITTEN = """
SELECT EXISTS (
  SELECT FROM pg_locks
  WHERE mode = 'RowExclusiveLock' AND relation = ANY(%s::regclass[]) AND pid <> pg_backend_pid()
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database()))
"""
# Compared as a pair, so that `audit_by_kind` answers at once whatever the statistics say.
_CHANGED = """
SELECT EXISTS (
  SELECT FROM unnest(%s::varchar[]) AS kind
  WHERE kind = (SELECT "table" FROM common_auditentry WHERE ("table", id) > (kind, %s) ORDER BY "table", id LIMIT 1))
"""


def _holds(question: str, models: Iterable[type[Model]], *values: int) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(question, [[model._meta.db_table for model in models], *values])
        return bool(cursor.fetchone()[0])


def mark_now(models: Iterable[type[Model]]) -> int | None:
    """Take it before reading. None if someone is writing to them, whose entries would later appear below the mark."""
    mark: int = AuditEntry.objects.aggregate(last=Max("pk", default=0))["last"]
    return None if _holds(_BEING_WRITTEN, models) else mark


def changed_since(mark: int | None, models: Iterable[type[Model]]) -> bool:
    return mark is None or _holds(_CHANGED, models, mark)
