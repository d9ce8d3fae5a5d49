"""A tariff never changes, and a run asks the same of it for every bill."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

MOST_ANSWERS = 1024


def remembered(function: Callable[P, T]) -> Callable[P, T]:
    """For a function of one part of a tariff, and hashable arguments after it. Its answer must be immutable.

    `lru_cache` cannot hash every part, and `model_copy` would carry a `cached_property` over to a changed copy.
    """
    # Each answer is kept with its part, so that no other object can get that part's id.
    answers: dict[tuple[Any, ...], tuple[object, T]] = {}

    @wraps(function)
    def answer(*arguments: P.args, **named: P.kwargs) -> T:
        if named:
            return function(*arguments, **named)
        key = (id(arguments[0]), *arguments[1:])
        if (known := answers.get(key)) is None:
            if len(answers) >= MOST_ANSWERS:
                answers.clear()
            known = answers[key] = arguments[0], function(*arguments, **named)
        return known[1]

    return answer
