"""Reading the audit trail in a clerk's words."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date, datetime
from functools import cache
from typing import Any

from django.db import models
from django.utils.translation import gettext as _

from common import formatting
from common.audit import SYSTEM, audited_models
from common.listing import Column
from common.models import AuditEntry

Namer = Callable[[type[models.Model], Any], str]
_ROW_CHANGES = (AuditEntry.Action.INSERT, AuditEntry.Action.UPDATE, AuditEntry.Action.DELETE)


@cache
def models_by_table() -> dict[str, type[models.Model]]:
    return {model._meta.db_table: model for model in audited_models()}


def entries_for(records: Iterable[models.Model]) -> models.QuerySet[AuditEntry]:
    wanted = models.Q(pk__in=[])
    for record in records:
        wanted |= models.Q(table=record._meta.db_table, row_id=record.pk)
    # Daily sign-ins would push the changes off a user's page.
    return AuditEntry.objects.filter(wanted).exclude(action=AuditEntry.Action.SIGNED_IN).order_by("-id")


def _kind(entry: AuditEntry) -> str:
    model = models_by_table().get(entry.table)
    return str(model._meta.verbose_name) if model else entry.table


class Names:
    """Related records' present names. One that is gone, or was not looked up, goes by its number."""

    def __init__(self) -> None:
        self.records: dict[type[models.Model], dict[Any, models.Model]] = {}

    def look_up(self, entries: Iterable[AuditEntry]) -> None:
        """One query for each kind of record that these entries refer to."""
        wanted = defaultdict(set)

        def note(model: type[models.Model], pk: Any) -> str:
            wanted[model].add(pk)
            return ""

        for entry in entries:
            _changes(entry, note)
        self.records = {model: model._default_manager.in_bulk(ids) for model, ids in wanted.items()}

    def __call__(self, model: type[models.Model], pk: Any) -> str:
        return str(self.records.get(model, {}).get(pk) or f"#{pk}")


def _shown(field: Any, value: Any, name: Namer) -> str:
    if value is None or value == "":
        return formatting.NO_FIGURE
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if field.is_relation:
        return name(field.related_model, value)
    if field.get_internal_type() in ("DateField", "DateTimeField") and value[:4].isdecimal() and value[4] == "-":
        return formatting.day((datetime if "T" in value else date).fromisoformat(value))
    text = str(dict(field.flatchoices).get(value, value) if field.choices else value)
    return text if len(text) <= 120 else f"{text[:120]}…"


def _changes(entry: AuditEntry, name: Namer) -> str:
    if entry.action not in _ROW_CHANGES:
        return " / ".join(filter(None, (entry.changes["username"], entry.changes["address"])))
    model = models_by_table().get(entry.table)
    if model is None:
        return str(entry.changes)
    parts = []
    for field in model._meta.fields:
        value = entry.changes.get(field.column)
        if value is None or value == "":
            continue
        values = value if entry.action == AuditEntry.Action.UPDATE else [value]
        parts.append(f"{field.verbose_name}: {' → '.join(_shown(field, each, name) for each in values)}")
    return " / ".join(parts)


def columns(name: Names) -> list[Column]:
    return [
        Column(_("When"), "at", "day"),
        Column(_("Who"), lambda entry: _("System") if entry.actor == SYSTEM else entry.actor, "code"),
        Column(_("Kind of record"), lambda entry: f"{_kind(entry)} #{entry.row_id}", "code"),
        Column(_("Action"), "get_action_display", "code"),
        Column(_("Changes"), lambda entry: _changes(entry, name)),
    ]
