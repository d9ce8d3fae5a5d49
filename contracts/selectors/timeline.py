"""What has happened with a customer, gathered from every app. An app registers its events in its `panels` room."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

from django_stubs_ext import StrOrPromise

from common.ui.listing import Badge
from contracts.models import Customer


class Event(NamedTuple):
    day: date
    title: StrOrPromise
    url: str
    detail: StrOrPromise = ""
    amount: int | None = None
    state: Badge | None = None


# Given the customer and today. It should make one query, however many events there are.
EventSource = Callable[[Customer, date], Iterable[Event]]
_SOURCES: list[EventSource] = []


def on_timeline(source: EventSource) -> EventSource:
    """Decorates a function that gives a customer's events of one kind, newest first."""
    _SOURCES.append(source)
    return source


def timeline_of(customer: Customer, today: date) -> list[Event]:
    """Newest first. Within a day, a higher app's events come first, as a payment follows its invoice."""
    events = [event for source in reversed(_SOURCES) for event in source(customer, today)]
    return sorted(events, key=lambda event: event.day, reverse=True)
