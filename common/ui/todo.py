from dataclasses import dataclass
from typing import Literal

from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Todo:
    """One line of the home page. With a `count` of 0 there is nothing to do, and it is left out."""

    text: StrOrPromise
    url: str
    count: int | None = None
    tone: Literal["plain", "warn", "bad"] = "plain"
    or_more: bool = False


def todo_panel(*items: Todo) -> dict[str, list[Todo]]:
    """The context of `parts/todo.html`."""
    return {"items": [item for item in items if item.count != 0]}
