"""What an approver may grant with a correction, and the yen that it comes to."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, Self

MOST_INSTALMENTS = 36


@dataclass(frozen=True)
class Concessions:
    """An undercharge is forgone wholly, or for the periods read before a day. What is left of it may be spread."""

    forgo: bool = False
    forgo_before: date | None = None
    instalments: int = 1
    # Simple interest on what was overpaid, in percent a year.
    interest_percent: Decimal | None = None

    @property
    def forgoes(self) -> bool:
        return self.forgo or self.forgo_before is not None

    def to_json(self) -> dict[str, Any]:
        return {name: v if isinstance(v, int) else str(v) for name, v in vars(self).items() if v is not None}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        day, percent = stored.get("forgo_before"), stored.get("interest_percent")
        return cls(
            stored.get("forgo", False),
            date.fromisoformat(day) if day else None,
            stored.get("instalments", 1),
            Decimal(percent) if percent else None,
        )


class Difference(NamedTuple):
    """One bill's change for one customer. `paid` went to the old bill, the last of it on `paid_on`."""

    customer_id: int
    read_on: date
    old: int
    new: int
    paid: int = 0
    paid_on: date | None = None

    @property
    def change(self) -> int:
        return self.new - self.old


def _by_customer(differences: Sequence[Difference]) -> Iterable[list[int]]:
    """Each customer's places in `differences`, oldest period first."""
    places = defaultdict(list)
    for place in sorted(range(len(differences)), key=lambda place: differences[place].read_on):
        places[differences[place].customer_id].append(place)
    return places.values()


def forgone(differences: Sequence[Difference], concessions: Concessions) -> list[int]:
    """For each bill. Overcharged months are set off first, so only a customer's net undercharge is forgone."""
    amounts = [0] * len(differences)
    for places in _by_customer(differences) if concessions.forgoes else ():
        cutoff = date.max if concessions.forgo else concessions.forgo_before or date.min
        early = [place for place in places if differences[place].read_on < cutoff]
        left = min(sum(differences[place].change for place in each) for each in (places, early))
        for place in early:
            amounts[place] = max(min(left, differences[place].change), 0)
            left -= amounts[place]
    return amounts


def interest(differences: Sequence[Difference], concessions: Concessions, today: date) -> list[int]:
    """For each bill: on what was overpaid, from the day it was paid, as far as the customer's net is a refund."""
    amounts = [0] * len(differences)
    for places in _by_customer(differences) if concessions.interest_percent else ():
        left = -sum(differences[place].change for place in places)
        for place in places:
            each = differences[place]
            overpaid = max(min(left, each.paid - each.new, -each.change), 0)
            left -= overpaid
            days = max((today - (each.paid_on or today)).days, 0)
            amounts[place] = int(overpaid * Fraction(concessions.interest_percent or 0) * days / 36_500)
    return amounts


def instalments(increases: Sequence[int], count: int) -> list[list[tuple[int, int]]]:
    """Spread one customer's increases, oldest first, over equal instalments. The first takes any odd yen.

    Returns each increase's parts, as the instalment's number from 0 and its yen.
    """
    size, odd = divmod(sum(increases), count)
    room = [size + odd, *[size] * (count - 1)]
    spread = []
    for increase in increases:
        parts, left = [], increase
        for number in range(count):
            if yen := min(left, room[number]):
                parts.append((number, yen))
                room[number] -= yen
                left -= yen
        spread.append(parts)
    return spread
