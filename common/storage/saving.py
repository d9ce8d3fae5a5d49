"""Storing many files at once."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from os import getpid

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

AT_ONCE = 8


@contextmanager
def saving() -> Iterator[Callable[[str, bytes], Future[str]]]:
    """Gives a function that starts to save a file. Its result is the stored name, once the file is as safe as any.

    The caller goes on working meanwhile. A disk commits the syncs that wait together as one, and a bucket's round trips
    overlap.
    """
    started: list[Future[str]] = []

    def save(name: str, content: bytes) -> Future[str]:
        if len(started) >= AT_ONCE * 4:
            started[-AT_ONCE * 4].exception()  # Waits, so that a slow store holds the caller back.
        started.append(_threads(getpid()).submit(default_storage.save, name, ContentFile(content)))
        return started[-1]

    try:
        yield save
    finally:
        for each in started:
            each.exception()


@cache
def _threads(_process: int) -> ThreadPoolExecutor:
    """They stay, since each makes a bucket's client of its own. A forked process has none of its parent's."""
    return ThreadPoolExecutor(AT_ONCE, "storing")
