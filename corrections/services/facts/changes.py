"""Changes as they are sent and stored, such as `{"record": "contracts/12/", "set": {"rate_plan": "…"}}`."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Model
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from contracts.models import Customer
from corrections.services.facts.base import FACTS, Fact
from tariffs.months import Month
from tariffs.text import Text

Change = dict[str, Any]
MOST_CHANGES = 1000


class BadChange(Refusal):
    """The change cannot even be read. `field` is its place in the request."""


def path_and_key(record: str) -> tuple[str, str]:
    path, _slash, key = record.strip("/").removeprefix("api/v1/").partition("/")
    return path, key


def kinds_at(record: str) -> tuple[list[type[Fact]], str]:
    """The kinds of fact that have this record, and its key."""
    path, key = path_and_key(record)
    return [kind for kind in FACTS if kind.path == path and kind.creates == (not key)], key


def facts_of(changes: Sequence[Change], *, shared_only: bool = False) -> list[Fact]:
    """Each change as the facts that own its fields, in the order in which they are written."""
    if len(changes) > MOST_CHANGES:
        raise BadChange(_("One correction takes %(limit)s changes at most.") % {"limit": MOST_CHANGES}, field="changes")
    facts: dict[tuple[type[Fact], str | int], Fact] = {}
    for place, change in enumerate(changes):
        kinds, key = kinds_at(change["record"])
        if shared_only and not (kinds := [kind for kind in kinds if kind.is_shared]):
            continue
        if not kinds:
            message = _("There is no record %(record)s.") % {"record": change["record"]}
            raise BadChange(message, field=f"changes[{place}].record")
        # Two changes of one record are one fact; two new records are two.
        candidates = [facts.setdefault((kind, key or place), kind(key)) for kind in kinds]
        _read(candidates, change["set"], f"changes[{place}]", shared_only=shared_only)
    return sorted((fact for fact in facts.values() if fact.values), key=lambda fact: fact.order)


def _read(candidates: list[Fact], given: dict[str, Any], place: str, *, shared_only: bool) -> None:
    try:
        owners = {name: fact for fact in candidates for name in fact.fields}
    except Refusal as refusal:
        raise BadChange(*refusal.messages, field=f"{place}.record") from refusal
    needed = {name: None for name, fact in owners.items() if fact.creates and fact.fields[name].required}
    for name, value in (needed | given).items():
        if name not in owners:
            if shared_only:
                continue
            message = _("This cannot be corrected here. These can: %(names)s.") % {"names": ", ".join(owners)}
            raise BadChange(message, field=f"{place}.set.{name}")
        fact = owners[name]
        try:
            right = _clean(fact.fields[name], value)
        except forms.ValidationError as error:
            raise BadChange(*error.messages, field=f"{place}.set.{name}") from error
        if fact.values.setdefault(name, right) != right:
            raise BadChange(_("This is given twice."), field=f"{place}.set.{name}")


def _clean(field: forms.Field, value: Any) -> Any:
    if isinstance(field, forms.BooleanField) and not isinstance(value, bool):
        raise forms.ValidationError(_("Give true or false."))
    if isinstance(field, forms.CharField) and isinstance(value, bool | list | dict):
        raise forms.ValidationError(_("Enter a valid value."))
    return field.clean(value)


def without_unchanged(facts: Iterable[Fact]) -> list[Fact]:
    facts = list(facts)
    for fact in (fact for fact in facts if not fact.creates):
        fact.values = {name: value for name, value in fact.values.items() if value != fact.stored(name)}
    return [fact for fact in facts if fact.values]


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(each) for each in value]
    if isinstance(value, Model):
        return value.pk
    if isinstance(value, datetime):
        return f"{timezone.localtime(value):%Y-%m-%dT%H:%M}"
    return str(value) if isinstance(value, date | Month | Decimal) else value


def changes_of(facts: Iterable[Fact]) -> list[Change]:
    return [{"record": fact.record, "set": {name: _plain(v) for name, v in fact.values.items()}} for fact in facts]


def _shown(field: forms.Field, value: Any) -> str:
    if value in (None, ""):
        return formatting.NO_FIGURE
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, Customer):
        return f"{value.number} {value.name}"
    if isinstance(value, date):
        return formatting.day(value)
    if isinstance(value, Month):
        return formatting.month(value)
    if isinstance(value, int | Decimal):
        return formatting.number(value)
    if isinstance(value, list):
        return " / ".join(_shown(field, each) for each in value)
    return next((str(label) for key, label in getattr(field, "choices", ()) if key == value), str(value))


def describe(fact: Fact) -> list[str]:
    """From what to what, a line for each field, in the active language."""
    if lines := fact.differences():
        return [f"{fact.name()}: {line}" for line in lines]
    # Fresh fields, since a choice's label is in the language in which it was made.
    fields, lines = fact.make_fields(), []
    # In the fields' order, since stored changes come back in another.
    for name, value in ((name, fact.values[name]) for name in fields if name in fact.values):
        if fact.creates and (value in (None, "") or value is False):
            continue
        field = fields[name]
        was = "" if fact.creates or isinstance(value, bool) else f"{_shown(field, field.initial)} → "
        lines.append(f"{field.label} {was}{_shown(field, value)}")
    return [f"{fact.name()}: {', '.join(lines)}"] if fact.creates else [f"{fact.name()}: {line}" for line in lines]


def summary_of(facts: Sequence[Fact]) -> Text:
    def lines(language: str) -> str:
        with translation.override(language):
            return "\n".join(line for fact in facts for line in describe(fact))

    # The reader's language first, since a refusal is worded in the one in which it is met.
    order = ("en", "ja") if translation.get_language() == "en" else ("ja", "en")
    said = {language: lines(language) for language in order}
    return Text(said["ja"], said["en"])
