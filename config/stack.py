"""Room for deep calls.

CPython keeps its frames in blocks of 16 KiB, and hands a block back to the system as soon as it is empty. Templates and
queries call deep, so they cross a block's end over and over, and each crossing maps and unmaps memory.
"""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# A frame of half a megabyte gets a block of a whole one. Only the pages that are used take memory.
_SLOTS = 2**16


def with_room(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The same function, with one block for all the calls that it makes."""

    def call(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        return function(*arguments, **options)

    call.__code__ = call.__code__.replace(co_stacksize=_SLOTS)
    return wraps(function, updated=())(call)


def middleware(get_response: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Each of a web server's threads has frames of its own."""
    return with_room(get_response)
