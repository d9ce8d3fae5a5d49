"""Ordering a list by one of its columns: in the database where it can, and otherwise in memory."""

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import FieldDoesNotExist
from django.db.models import Expression, F, Q, QuerySet
from django.db.models.lookups import IsNull

# A column that the database cannot sort by is worked out for every row, so only in lists up to this long.
IN_MEMORY_LIMIT = 1000


class Order(NamedTuple):
    """`?sort=3` is by the third column, and `?sort=-3` the same from the top."""

    place: int
    descending: bool

    @classmethod
    def asked(cls, text: str, columns: int) -> "Order | None":
        if not re.fullmatch(r"-?[1-9][0-9]?", text) or abs(int(text)) > columns:
            return None
        return cls(abs(int(text)), text.startswith("-"))

    def __str__(self) -> str:
        return str(-self.place if self.descending else self.place)


class Key(NamedTuple):
    expression: Expression | F
    # Asking for nulls last would keep an index from serving a column that has none.
    may_be_null: bool = True


def database_key(rows: QuerySet[Any], path: str) -> Key | None:
    """The field or annotation that a column's dotted path shows, if it is one.

    A model's `sorted_as` names the field by which its records and their names sort, such as a name in kana.
    """
    if path in rows.query.annotations:
        return Key(F(path))
    model, steps, may_be_null = rows.model, [], False
    for name in re.sub(r"get_(\w+)_display$", r"\1", path).split("."):
        if model is None:
            return None
        try:
            field = model._meta.get_field(getattr(model, "sorted_as", name) if name == "name" else name)
        except FieldDoesNotExist:
            return None
        if field.one_to_many or field.many_to_many:
            return None
        steps.append(field.name)
        model, may_be_null = field.related_model, may_be_null or field.null
    if model is not None:
        if not hasattr(model, "sorted_as"):
            return None
        steps.append(model.sorted_as)
    return Key(F("__".join(steps)), may_be_null)


def can_reorder(rows: QuerySet[Any]) -> bool:
    return not (rows.query.is_sliced or rows.query.distinct_fields or rows.query.combinator)


def in_database(rows: QuerySet[Any], key: Key, *, descending: bool) -> QuerySet[Any]:
    """Ties keep the list's own order, so that no row is on two pages."""
    direction = key.expression.desc if descending else key.expression.asc
    last = () if rows.query.values_select else ("pk",)
    return rows.order_by(direction(nulls_last=key.may_be_null or None), *rows.query.order_by, *last)


def groups_in_order(groups: Sequence[Q], key: Key, *, descending: bool) -> list[Q]:
    """As `in_database` has them: the rows without a value come last either way."""
    without = [Q(IsNull(key.expression, True))] if groups and key.may_be_null else []
    return [*(reversed(groups) if descending else groups), *without]


def in_groups(rows: QuerySet[Any, Any], groups: Sequence[Q], part: slice) -> list[Any]:
    """`rows[part]`, where the first term of their order has a few values, and `groups` pick the rows of each in turn.

    No index gives that order, so all the rows would be sorted. One can give the rest of it, within each group.
    """
    found: list[Any] = []
    to_skip, wanted = part.start or 0, part.stop - (part.start or 0)
    for group in groups:
        within = rows.filter(group).order_by(*rows.query.order_by[1:])
        some = list(within[to_skip : to_skip + wanted - len(found)])
        found += some
        if len(found) == wanted:
            break
        to_skip = max(to_skip - within.count(), 0) if to_skip and not some else 0
    return found


def in_memory(rows: Iterable[Any], value_of: Callable[[Any], Any], *, descending: bool) -> list[Any]:
    """Rows without a value come last either way."""

    def comparable(value: Any) -> tuple[Any, str]:
        return (value, "") if isinstance(value, int | float | Decimal) else (0, str(value))

    pairs = [(value_of(row), row) for row in rows]
    filled = [pair for pair in pairs if pair[0] not in (None, "")]
    filled.sort(key=lambda pair: comparable(pair[0]), reverse=descending)
    return [row for _value, row in filled] + [row for value, row in pairs if value in (None, "")]
