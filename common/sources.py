"""How an app asks for what only a higher app knows, without reading that app's tables."""

from collections.abc import Callable
from typing import Generic, ParamSpec, TypeVar

from django.core.exceptions import ImproperlyConfigured

P = ParamSpec("P")
R = TypeVar("R")


class Source(Generic[P, R]):
    """Decorates a function that has only a signature. One higher app calls `provide` in its `ready()`."""

    def __init__(self, question: Callable[P, R]) -> None:
        self.name = f"{question.__module__}.{question.__name__}"
        self._answer: Callable[P, R] | None = None

    def provide(self, answer: Callable[P, R]) -> None:
        self._answer = answer

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if self._answer is None:
            raise ImproperlyConfigured(f"No app provides {self.name}.")
        return self._answer(*args, **kwargs)
