"""The parts of a page that other apps fill.

A template names a slot and what it offers: `{% panels "contract" contract=contract year=year %}`. An app registers
a function for that slot in its `panels` room, which is imported at start.
"""

import inspect
from bisect import insort
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from django.db.models import IntegerChoices
from django.template import Context
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from common.accounts.roles import READ, Roles

MakeContext = Callable[..., dict[str, Any]]
F = TypeVar("F", bound=MakeContext)


class Topic(IntegerChoices):
    """The headings of Home, in the order in which the work is best done."""

    FIRST = 1, _("Before anything else")
    DECISIONS = 2, _("To approve")
    BILLS = 3, _("Readings and bills")
    MONEY = 4, _("Money")
    CONTRACTS = 5, _("Contracts")
    REQUESTS = 6, _("Your requests")


class Panel(NamedTuple):
    order: int
    template: str
    make_context: MakeContext
    needs: tuple[str, ...]
    work_of: Roles = READ
    topic: Topic = Topic.BILLS

    def context(self, offered: dict[str, Any]) -> dict[str, Any]:
        return self.make_context(**{name: offered[name] for name in self.needs})


SLOTS: dict[str, list[Panel]] = defaultdict(list)


def panel(
    slot: str, template: str, *, order: int, work_of: Roles = READ, topic: Topic = Topic.BILLS
) -> Callable[[F], F]:
    """The function is given those of the slot's values that it names, and returns its template's context.

    `work_of` and `topic` are for Home's lines: other roles get them only on asking for everyone's work.
    """

    def add(function: F) -> F:
        needs = tuple(inspect.signature(function).parameters)
        insort(SLOTS[slot], Panel(order, template, function, needs, work_of, topic), key=lambda each: each.order)
        return function

    return add


def render_slot(page: Context, slot: str, offered: dict[str, Any]) -> SafeString:
    """Of the page's own context, a panel sees only what its buttons need."""
    assert page.template
    for_buttons = {name: page.get(name) for name in ("can", "csrf_token")}
    parts = []
    for each in SLOTS.get(slot, ()):
        own = each.context(offered)
        parts.append(page.template.engine.get_template(each.template).render(page.new(for_buttons | own)))
    return SafeString("\n".join(parts))
