"""Neighbours who each used what was expected of the other, as when their meters are crossed."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from billing.models import BillRun
from common.text import search_key
from tariffs.volumes import Volume

ALIKE = 20  # percent


class Departure(NamedTuple):
    draft_id: int
    contract_id: int
    usage: Volume
    expected: Volume


def swapped_pairs(run: BillRun) -> Iterator[tuple[Departure, Departure]]:
    """Neighbours have the same address up to its first number."""
    neighbours: dict[str, list[Departure]] = defaultdict(list)
    departing = run.drafts.filter(expected_usage__gt=0).order_by("pk")
    for address, pk, contract_id, usage, expected in departing.values_list(
        "contract__supply_point__address", "pk", "contract", "usage", "expected_usage"
    ):
        district = re.split(r"\d", search_key(address), maxsplit=1)[0]
        neighbours[district].append(Departure(pk, contract_id, usage or 0, expected or 0))
    for group in neighbours.values():
        yield from _pairs_among(group)


def _alike(expected: Volume) -> tuple[float | Decimal, float | Decimal]:
    return expected * (100 - ALIKE) / 100, expected * (100 + ALIKE) / 100


def _pairs_among(group: list[Departure]) -> list[tuple[Departure, Departure]]:
    by_usage = attrgetter("usage")
    above = sorted((each for each in group if each.usage > each.expected), key=by_usage)
    pairs: list[tuple[Departure, Departure]] = []
    for low in (each for each in group if each.usage < each.expected):
        least, most = _alike(low.expected)
        pairs += (
            (low, high)
            for high in above[bisect_left(above, least, key=by_usage) : bisect_right(above, most, key=by_usage)]
            if abs(Decimal(low.usage) - high.expected) * 100 <= high.expected * ALIKE
            and low.contract_id != high.contract_id
        )
    # Where several would fit, it is chance.
    fits = Counter(each for pair in pairs for each in pair)
    return [(low, high) for low, high in pairs if fits[low] == fits[high] == 1]
