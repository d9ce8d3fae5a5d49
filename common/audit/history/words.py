"""Stored values and records, as the pages show them.

A model may declare, each as a tuple of field names:

- `audit_named_by`: what tells a record from others of its kind, where its `str` would show codes or cost a query.
- `audit_in_yen`: its sums of money, other than an amount or a total.
- `audit_hidden`: keys that stop a thing being booked twice. They are kept and searched, but say nothing to a clerk.

A field whose value is a code is put into words by a function that its app registers with `in_words`.
"""

from collections import defaultdict
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from functools import reduce
from typing import Any, TypeVar, cast

from django.apps import apps
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext as _

from common import formatting
from common.fields import MonthField
from common.imports.importing import IMPORTERS
from common.models import RememberedLayout, Upload
from tariffs.settings import percentage

Model = type[models.Model]

# Given a field's value and the entry's row. With None, the value is shown as any other.
Wording = Callable[["Words", Any, dict[str, Any]], str | None]
T = TypeVar("T")

# Every model's `audit_named_by`, under its label.
NAMED_BY = {model._meta.label: " ".join(getattr(model, "audit_named_by", ())) for model in apps.get_models()}
_WORDINGS: dict[tuple[Model, str], Wording] = {}
_IN_YEN = ("amount", "amounts", "total")
_LONGEST_TEXT = 120


def in_words(model: Model, field_name: str) -> Callable[[Wording], Wording]:
    model._meta.get_field(field_name)  # A misspelt name fails at start.

    def add(wording: Wording) -> Wording:
        _WORDINGS[model, field_name] = wording
        return wording

    return add


@in_words(RememberedLayout, "columns")
def _chosen_columns(words: "Words", columns: dict[str, str], row: dict[str, Any]) -> str:
    names = {column.key: column.heading for importer in IMPORTERS.values() for column in importer.columns}
    if importer := IMPORTERS.get(row.get("kind", "")):
        names |= {column.key: column.heading for column in importer.columns}
    return ", ".join(f"{heading} → {names.get(key, key) or _('(not read)')}" for heading, key in columns.items())


@in_words(RememberedLayout, "kind")
@in_words(Upload, "kind")
def _kind_of_import(words: "Words", kind: str, row: dict[str, Any]) -> str | None:
    return str(IMPORTERS[kind].label) if kind in IMPORTERS else None


def _step(model: Any, name: str) -> Any:
    return model._meta.get_field(name).related_model


def _naming_fields(model: Model) -> list[tuple[list[str], Any]]:
    """Each naming field, with the relations that lead to its record."""
    paths = (path.split("__") for path in NAMED_BY.get(model._meta.label, "").split())
    return [(way, reduce(_step, way, model)._meta.get_field(name)) for *way, name in paths]


def _figure(field: Any, value: float) -> str:
    number = Decimal(str(value))
    if field.name == "tax_rate":
        return f"{percentage(number):f}%"
    in_yen = field.name in (*_IN_YEN, *getattr(field.model, "audit_in_yen", ()))
    return (formatting.yen if in_yen else formatting.number)(f"{number.normalize():f}")


def _dated(field: Any, value: str) -> str:
    try:
        if isinstance(field, MonthField):
            return formatting.month(value[:7])
        return formatting.day((datetime if len(value) > len("2026-12-10") else date).fromisoformat(value))
    except ValueError:
        return value


class Words:
    """A record that is gone, or was not fetched, goes by its number and is noted in `missing`."""

    def __init__(self) -> None:
        self.records: dict[Model, dict[Any, models.Model]] = {}
        self.missing: dict[Model, set[Any]] = defaultdict(set)
        self._loaded: dict[Callable[[], Any], Any] = {}

    def fetch_missing(self) -> None:
        """One query for each kind of record."""
        for model, ids in self.missing.items():
            rows = model._base_manager.all()
            for way, field in _naming_fields(model):
                if join := "__".join([*way, field.name] if field.is_relation else way):
                    rows = rows.select_related(join)
            self.records[model] = rows.in_bulk(ids)

    def record(self, model: Model, pk: Any) -> Any:
        if (found := self.records.get(model, {}).get(pk)) is None:
            self.missing[model].add(pk)
        return found

    def name(self, model: Model, pk: Any) -> str:
        if (record := self.record(model, pk)) is None:
            return f"#{pk}"
        parts = []
        for way, field in _naming_fields(model):
            value = getattr(reduce(getattr, way, record), field.name)
            as_logged = value if isinstance(value, int) else str(value)
            parts.append(str(value) if field.is_relation else self.value(field, as_logged))
        return " ".join(parts) or str(record)

    def once(self, load: Callable[[], T]) -> T:
        """What `load` returns, read only once for all the entries."""
        if load not in self._loaded:
            self._loaded[load] = load()
        return cast(T, self._loaded[load])

    def value(self, field: Any, value: Any, row: dict[str, Any] | None = None) -> str:
        """`value` is as the trail's JSON has it. `row` has the record's `pk`, and its other columns in the entry."""
        if value in (None, "", [], {}):
            return formatting.NO_FIGURE
        wording = _WORDINGS.get((field.model, field.name))
        if wording and (coded := wording(self, value, row or {})):
            return coded
        if isinstance(value, list) and isinstance(field, ArrayField):
            return "; ".join(self._single(field, each) for each in value)
        return self._single(field, value)

    def _single(self, field: Any, value: Any) -> str:
        if isinstance(value, bool):
            return _("Yes") if value else _("No")
        if field.is_relation:
            return self.name(field.related_model, value)
        if isinstance(value, int | float) and not field.choices:
            return _figure(field, value)
        if isinstance(getattr(field, "base_field", field), models.DateField | MonthField):
            return _dated(field, value)
        text = str(dict(field.flatchoices).get(value, value) if field.choices else value)
        return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"
