import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from django.db.models import Q, QuerySet
from django_stubs_ext import StrOrPromise

from common.accounts.roles import APPROVE, Roles
from common.sources import Source
from common.ui.listing import Column, Table, capped_count
from common.ui.panels import SLOTS, Topic
from common.ui.sorting import in_groups

ROWS_ON_HOME = 5


@dataclass(frozen=True)
class Todo:
    """One line of the home page. With a `count` of 0 there is nothing to do, and it is left out."""

    text: StrOrPromise
    url: str
    count: int | None = None
    tone: Literal["plain", "warn", "bad"] = "plain"
    or_more: bool = False
    # Where these differ from its panel's. What is the approvers' work alone is a decision.
    work_of: Roles | None = None
    topic: Topic | None = None


def todo_panel(*items: Todo) -> dict[str, list[Todo]]:
    """The context of `parts/todo.html`."""
    return {"items": [item for item in items if item.count != 0]}


@Source
def is_large_book() -> bool:
    """Whether counting through all the contracts takes long enough to be felt."""
    raise NotImplementedError


@dataclass
class Work:
    """The role's own lines and the rest, from the first `panels_done` panels."""

    own: list[Todo] = field(default_factory=list)
    others: list[Todo] = field(default_factory=list)
    panels_done: int = 0

    @property
    def is_complete(self) -> bool:
        return self.panels_done >= len(SLOTS["home to-dos"])

    def gather(self, role: str, *, everyone: bool, seconds: float, **offered: Any) -> None:
        """Goes on for one panel at least, and starts none after `seconds`. One that is not wanted costs no query."""
        began = time.monotonic()
        for panel in SLOTS["home to-dos"][self.panels_done :]:
            self.panels_done += 1
            if not (everyone or role in panel.work_of):
                continue
            for item in panel.context(offered).get("items", ()):
                topic = item.topic or (Topic.DECISIONS if item.work_of == APPROVE else panel.topic)
                line = replace(item, text=str(item.text), topic=topic)
                if role in (item.work_of or panel.work_of):
                    self.own.append(line)
                elif everyone:
                    self.others.append(line)
            if time.monotonic() - began >= seconds:
                return


def in_order(items: list[Todo]) -> list[Todo]:
    return sorted(items, key=lambda item: item.topic or 0)


def first_to_do(items: list[Todo]) -> Todo | None:
    """One's own requests wait for someone else."""
    return next((item for item in items if item.topic != Topic.REQUESTS), None)


def short_list(
    heading: str, columns: Sequence[Column], rows: QuerySet[Any], *, more: str, none: str, own: Q | None = None
) -> dict[str, Any]:
    """The context of `parts/panel.html` for a list on Home: its first rows, and how many there are.

    `own` picks the rows that the first term of their order puts first. If they fill the list, no others are read.
    """
    first = in_groups(rows, (own, ~own), slice(ROWS_ON_HOME)) if own else list(rows[:ROWS_ON_HOME])
    count = capped_count(rows) if len(first) == ROWS_ON_HOME else len(first)
    return {"heading": heading, "rows_in_all": count, "table": Table(columns, first), "more": more, "none": none}
