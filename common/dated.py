"""Fields that change an amount keep what they were, so that a bill is always priced on the facts of its own day.

The former values are in the record's own row. Whoever has loaded it has them, at no further query, and whatever
watches the row (drafts, settlements, the audit trail) sees them change.
"""

from collections.abc import Callable, Iterable
from copy import copy
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, ClassVar, NamedTuple, Self

from django.db import connection, models, transaction
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.fields import MonthField
from tariffs.months import Month

# While this setting is on, the triggers of `billing.models.guards.keeps_former_values` stand aside.
REWRITING = "yakkan.rewriting_former_values"


class Span(NamedTuple):
    """A value, which held from the day after the span before it. The latest one lasts until `date.max`."""

    value: Any
    last_day: date


def _joined(spans: list[Span]) -> list[Span]:
    following = [*spans[1:], None]
    return [span for span, later in zip(spans, following, strict=True) if later is None or later.value != span.value]


def overwritten(
    spans: list[Span], value: Any, first_day: date | None, last_day: date | None, *, sparing: Iterable[Any] = ()
) -> list[Span]:
    """`spans` with `value` on those days; None leaves that end open. Days with a value in `sparing` keep it."""
    return revised(spans, lambda held: held if held in sparing else value, first_day, last_day)


def revised(
    spans: list[Span], change: Callable[[Any], Any], first_day: date | None, last_day: date | None
) -> list[Span]:
    """`spans` with what `change` makes of each value on those days."""
    first, last = first_day or date.min, last_day or date.max
    ends = {span.last_day for span in spans} | {last} | ({first - timedelta(1)} if first_day else set())
    result = []
    for end in sorted(ends):
        held = next(span.value for span in spans if end <= span.last_day)
        result.append(Span(change(held) if first <= end <= last else held, end))
    return _joined(result)


class Dated(models.Model):
    """A record with `dated_fields`. Changing one in the ordinary way leaves the bills issued so far as they were."""

    # Each like {"field": "slip_fee", "value": 220, "last_day": "2026-11-10"}. Only `rewrite` and the triggers write it.
    former_values = models.JSONField(_("Former values"), default=list, db_default=[], editable=False)

    dated_fields: ClassVar[tuple[str, ...]]
    # What a correction calls such a record, before its id.
    api_path: ClassVar[str]

    class Meta:
        abstract = True

    def spans(self, name: str) -> list[Span]:
        """Every value that the field has had, the earliest first."""
        former = [
            Span(self.parsed(name, each["value"]), date.fromisoformat(each["last_day"]))
            for each in self.former_values
            if each["field"] == name
        ]
        return _joined([*sorted(former, key=lambda span: span.last_day), Span(getattr(self, name), date.max)])

    def as_on(self, day: date) -> Self:
        """The record as it was on that day. It is for reading, and must not be saved."""
        if not self.former_values:
            return self
        then = copy(self)
        for name in self.dated_fields:
            setattr(then, name, next(span.value for span in self.spans(name) if day <= span.last_day))
        return then

    def differences_from(self, other: Self) -> list[str]:
        return [name for name in self.dated_fields if getattr(self, name) != getattr(other, name)]

    def set_spans(self, spans: dict[str, list[Span]]) -> None:
        """Give these fields their whole histories, in memory only."""
        former = [each for each in self.former_values if each["field"] not in spans]
        for name, own in spans.items():
            setattr(self, name, own[-1].value)
            former += [{"field": name, "value": stored_form(value), "last_day": str(day)} for value, day in own[:-1]]
        self.former_values = former

    @transaction.atomic
    def rewrite(self, spans: dict[str, list[Span]]) -> None:
        """Store these fields' whole histories. The caller holds the row's lock, and sees to the bills."""
        self.set_spans(spans)
        with connection.cursor() as cursor:
            cursor.execute("SELECT set_config(%s, 'on', true)", [REWRITING])
            self.save(update_fields=["former_values", *spans])
            cursor.execute("SELECT set_config(%s, '', true)", [REWRITING])

    @classmethod
    def column(cls, name: str) -> Any:
        return cls._meta.get_field(name)

    @classmethod
    def parsed(cls, name: str, value: Any) -> Any:
        if value is None or isinstance(value, dict):
            return value
        column = cls.column(name)
        return column.to_python(date.fromisoformat(value) if isinstance(column, MonthField) else str(value))

    @classmethod
    def shown(cls, name: str, value: Any) -> str:
        if value is None or value == "":
            return formatting.NO_FIGURE
        if isinstance(value, bool):
            return str(_("Yes") if value else _("No"))
        if isinstance(value, Month):
            return formatting.month(value)
        choices = cls.column(name).choices
        return str(dict(choices)[value]) if choices else formatting.number(value)

    def history_in_words(self, name: str) -> str:
        return self.in_words(name, self.spans(name))

    @classmethod
    def in_words(cls, name: str, spans: Iterable[Span]) -> str:
        until = _("%(value)s (until %(date)s)")
        return " / ".join(
            cls.shown(name, value)
            if day == date.max
            else until % {"value": cls.shown(name, value), "date": formatting.day(day)}
            for value, day in spans
        )

    @classmethod
    def former_values_in_words(cls, stored: list[dict[str, Any]]) -> str:
        """For the audit trail."""
        parts = []
        for each in stored:
            name = each["field"]
            # The trail leaves out nulls.
            span = Span(cls.parsed(name, each.get("value")), date.fromisoformat(each["last_day"]))
            parts.append(f"{cls.column(name).verbose_name} {cls.in_words(name, [span])}")
        return ", ".join(parts) or formatting.NO_FIGURE


def stored_form(value: Any) -> Any:
    if isinstance(value, Month):
        return str(value.first_day)
    return str(value) if isinstance(value, Decimal) else value
