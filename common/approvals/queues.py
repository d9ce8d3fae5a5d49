"""Records that wait for an approver on a page of their own, such as settlements. The Approvals list shows them too."""

from collections.abc import Callable
from typing import NamedTuple

from django.db.models import QuerySet
from django_stubs_ext import StrOrPromise


class Queue(NamedTuple):
    label: StrOrPromise
    waiting: Callable[[], QuerySet]
    url: Callable[[], str]


QUEUES: list[Queue] = []


def register(queue: Queue) -> None:
    QUEUES.append(queue)
