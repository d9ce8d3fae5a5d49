from collections import OrderedDict
from collections.abc import Hashable
from typing import Any


class Recent:
    """A cache of the `size` most recently used answers. A page's fixed parts stay in it; customers' names drop out."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.answers: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable) -> Any:
        answer = self.answers.get(key)
        if answer is not None:
            self.answers.move_to_end(key)
        return answer

    def keep(self, key: Hashable, answer: Any) -> Any:
        self.answers[key] = answer
        if len(self.answers) > self.size:
            self.answers.popitem(last=False)
        return answer
