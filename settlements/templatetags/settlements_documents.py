"""Filters for the printed statement."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import template

from tariffs import wording
from tariffs.excesses import is_excess
from tariffs.settlement import HOURLY, LOAD_FACTOR
from tariffs.working import Step

register = template.Library()


@register.filter
def sum_of(rows: Iterable[dict[str, Any]], key: str) -> Decimal:
    return sum((Decimal(row.get(key) or 0) for row in rows), Decimal(0))


@register.filter
def balance_rows(statement: dict[str, Any]) -> list[dict[str, Any]]:
    """With the kinds that are already billed in full, so that the table adds up to the year's total."""
    return [*statement.get("items", ()), *statement.get("billed_in_full", ())]


@register.filter
def as_steps(rows: Iterable[Iterable[str]]) -> list[Step]:
    return [Step(*row) for row in rows]


@register.filter
def name_in(key: str, statement: dict[str, Any]) -> str:
    """The tariff's own name for a kind of settlement; any other step has its usual one."""
    return str(statement["names"].get(key) or wording.look_up(wording.STEPS, key).ja)


@register.filter
def tests_a_shortfall(statement: dict[str, Any]) -> bool:
    return not all(is_excess(test["kind"]) for test in statement["tests"])


@register.filter
def measured_cells(row: dict[str, Any], statement: dict[str, Any]) -> list[dict[str, Any]]:
    """A month's actual of each declared quantity, in the order of `declared`."""
    return [row.get("measured", {}).get(kind, {}) for kind in statement.get("declared", {})]


@register.filter
def unit_of(kind: str, statement: dict[str, Any] | None = None) -> str:
    if words := (statement or {}).get("declared", {}).get(kind):
        return str(words["unit"])
    return {HOURLY: "m³/h", LOAD_FACTOR: "%"}.get(kind, "m³")
