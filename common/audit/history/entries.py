"""The audit trail's entries as the rows of a table."""

from collections.abc import Iterable, Sequence
from functools import cache

from django.db import models
from django.utils import translation
from django.utils.translation import gettext as _

from common import formatting
from common.audit import SYSTEM, audited_models
from common.audit.history.words import Words
from common.models import AuditEntry
from common.ui.listing import Column
from tariffs.text import Text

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


def _changes(entry: AuditEntry, words: Words) -> str:
    if entry.action not in _ROW_CHANGES:
        return " / ".join(filter(None, (entry.changes["username"], entry.changes["address"])))
    model = models_by_table().get(entry.table)
    if model is None:
        return str(entry.changes)
    rows = [entry.changes]
    if entry.action == AuditEntry.Action.UPDATE:
        rows = [{column: pair[side] for column, pair in entry.changes.items()} for side in (0, 1)]
    parts, hidden = [], getattr(model, "audit_hidden", ())
    for field in model._meta.fields:
        if entry.changes.get(field.column) not in (None, "", [], {}) and field.name not in hidden:
            values = (words.value(field, row[field.column], row | {"pk": entry.row_id}) for row in rows)
            parts.append(f"{field.verbose_name}: {' → '.join(values)}")
    # A new or deleted row's own values say which record it is, unless it only extends another.
    needs_name = entry.action == AuditEntry.Action.UPDATE or model._meta.pk.is_relation
    return (f"[{words.name(model, entry.row_id)}] " if needs_name else "") + " / ".join(parts)


class Names(Words):
    def look_up(self, entries: Iterable[AuditEntry]) -> None:
        """Fetch the records that these entries are about or refer to, for their present names."""
        self.records.clear()
        self.missing.clear()
        for entry in entries:
            _changes(entry, self)
        self.fetch_missing()


def in_sentences(entries: Sequence[AuditEntry]) -> list[Text]:
    """Each entry as one line in both languages, for a message that is stored."""

    def lines(language: str) -> list[str]:
        with translation.override(language):
            names = Names()
            names.look_up(entries)
            when, who, kind, action, changes = (column.read for column in columns(names))
            return [f"{formatting.day(when(e))} {who(e)}: {kind(e)} ({action(e)}) {changes(e)}" for e in entries]

    return [Text(*pair) for pair in zip(lines("ja"), lines("en"), strict=True)]


def columns(names: Names) -> list[Column]:
    return [
        Column(_("When"), "at", "day"),
        Column(_("Who"), lambda entry: _("System") if entry.actor == SYSTEM else entry.actor, "code"),
        Column(_("Kind of record"), _kind, "code"),
        # Not to be sorted by, which would read the whole trail. It has a filter.
        Column(_("Action"), lambda entry: entry.get_action_display(), "code"),
        Column(_("Changes"), lambda entry: _changes(entry, names)),
    ]
