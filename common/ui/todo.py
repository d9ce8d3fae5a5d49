from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from django.db.models import QuerySet
from django_stubs_ext import StrOrPromise

from common.accounts.roles import Roles
from common.ui.listing import Column, Table, capped_count
from common.ui.panels import SLOTS

ROWS_ON_HOME = 5


@dataclass(frozen=True)
class Todo:
    """One line of the home page. With a `count` of 0 there is nothing to do, and it is left out."""

    text: StrOrPromise
    url: str
    count: int | None = None
    tone: Literal["plain", "warn", "bad"] = "plain"
    or_more: bool = False
    # Where that differs from its panel's.
    work_of: Roles | None = None


def todo_panel(*items: Todo) -> dict[str, list[Todo]]:
    """The context of `parts/todo.html`."""
    return {"items": [item for item in items if item.count != 0]}


def gather(role: str, *, everyone: bool, **offered: Any) -> tuple[list[Todo], list[Todo]]:
    """The role's own cards and, with `everyone`, the rest. A panel that is not wanted costs no query."""
    own: list[Todo] = []
    others: list[Todo] = []
    for panel in SLOTS["home to-dos"]:
        if everyone or role in panel.work_of:
            for item in panel.context(offered).get("items", ()):
                (own if role in (item.work_of or panel.work_of) else others).append(item)
    return own, others if everyone else []


def short_list(heading: str, columns: Sequence[Column], rows: QuerySet[Any], *, more: str, none: str) -> dict[str, Any]:
    """The context of `parts/panel.html` for a list on Home: its first rows, and how many there are."""
    first = list(rows[:ROWS_ON_HOME])
    count = capped_count(rows) if len(first) == ROWS_ON_HOME else len(first)
    return {"heading": heading, "rows_in_all": count, "table": Table(columns, first), "more": more, "none": none}
