"""Where a contract year will end on present trend, and what change of usage would avoid its settlements."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

from tariffs.excesses import is_declared
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.schema.quantities import Quantity
from tariffs.settlement import HOURLY, LOAD_FACTOR, MULTIPLE, PEAK, TAKE, YearSettlement, peak_positions
from tariffs.volumes import Volume

RECENT_MONTHS = 3
NOTABLE_TURN = Fraction(5, 100)
V = TypeVar("V", int, Volume)


class Remedy(NamedTuple):
    """`action` is more, more_off_peak, less_in_peak, raise_next_year, or month_, hourly_ or measured_at_most."""

    kind: str
    action: str
    volume: int
    avoids: int
    # What it adds to the year's monthly charges.
    charges: int = 0


def pace(quantities: Quantities, usage: Sequence[Volume]) -> Fraction:
    """Actual over plan in the months so far; 1 while there is nothing to go by."""
    planned = sum(quantities.monthly[: len(usage)])
    return Fraction(sum(usage)) / planned if planned else Fraction(1)


def recent_pace(quantities: Quantities, usage: Sequence[Volume]) -> Fraction | None:
    """Actual over plan in the last three months, if that has left the year's pace and there are months to come."""
    planned = sum(quantities.monthly[: len(usage)][-RECENT_MONTHS:])
    if not planned or len(usage) >= 12:
        return None
    ratio = Fraction(sum(usage[-RECENT_MONTHS:])) / planned
    return ratio if abs(ratio - pace(quantities, usage)) >= NOTABLE_TURN else None


def project_usage(quantities: Quantities, usage: Sequence[Volume], ratio: Fraction | None = None) -> list[Volume]:
    """The months so far, and then the plan at `ratio`, or else at the same pace."""
    ratio = pace(quantities, usage) if ratio is None else ratio
    return [*usage, *(planned * ratio.numerator // ratio.denominator for planned in quantities.monthly[len(usage) :])]


def project_hourly(known: Sequence[int | None]) -> list[int | None]:
    """The months so far, and then the latest figure again."""
    latest = next((figure for figure in reversed(known) if figure is not None), None)
    return [*known, *[latest] * (12 - len(known))]


def project_measured(quantity: Quantity, known: Sequence[int | None], usage: Sequence[Volume]) -> list[int | None]:
    """The months so far. Then a highest hour stays as it last was, and a month's total keeps its share of the usage."""
    if quantity.measure == "hourly_maximum":
        return project_hourly(known)
    shares = [
        figure / Fraction(used) for figure, used in zip(known, usage, strict=False) if figure is not None and used
    ]
    return [*known, *(int(shares[-1] * Fraction(used)) if shares else None for used in usage[len(known) :])]


def spread(usage: Sequence[V], change: int, positions: Sequence[int]) -> list[V]:
    """Share a change of volume evenly among some months. What a small month cannot give up falls on the others."""
    changed = list(usage)
    # A cut starts with the smallest month, so that the larger ones can make up what it lacks.
    in_order = sorted(positions, key=lambda position: usage[position]) if change < 0 else positions
    for done, position in enumerate(in_order):
        even_share = math.ceil(Fraction(change, len(positions) - done))
        share = max(even_share, -int(usage[position]))
        changed[position] += share
        change -= share
    return changed


Settle = Callable[[Sequence[Volume], Sequence[int | None], frozenset[str]], YearSettlement]


def remedies(
    tariff: Tariff,
    quantities: Quantities,
    usage: list[Volume],
    hourly: list[int | None],
    *,
    months_known: int,
    expected: YearSettlement,
    settle: Settle,
    cost: Callable[[YearSettlement], int],
    held_to: Callable[[str, int], YearSettlement] | None = None,
    charges: Callable[[Sequence[Volume]], int] | None = None,
) -> list[Remedy]:
    """Each remedy is tried through `settle(usage, hourly, raised)`, so what it avoids is net of every other rule.

    `held_to(kind, figure)` settles the year with a declared quantity kept to that figure in the remaining months.
    `charges(usage)` is what the twelve months are billed.
    """
    found = []
    for kind, finding in expected.findings.items():
        if held_to and is_declared(kind) and (avoids := cost(expected) - cost(held_to(kind, finding.threshold))) > 0:
            found.append(Remedy(kind, "measured_at_most", finding.threshold, avoids))
    for kind, action, volume, new_usage, new_hourly in _candidates(
        tariff, quantities, usage, hourly, months_known, expected
    ):
        raised = frozenset({kind} if action == "raise_next_year" else ())
        if (avoids := cost(expected) - cost(settle(new_usage, new_hourly, raised))) > 0:
            added = charges(new_usage) - charges(usage) if charges else 0
            found.append(Remedy(kind, action, volume, avoids, added))
    return found


def _candidates(
    tariff: Tariff,
    quantities: Quantities,
    usage: list[Volume],
    hourly: list[int | None],
    known: int,
    expected: YearSettlement,
) -> Iterator[tuple[str, str, int, list[Volume], list[int | None]]]:
    peak = peak_positions(tariff, quantities)
    peak_left = [position for position in peak if position >= known]
    off_peak_left = [position for position in range(known, 12) if position not in peak]
    for kind, finding in expected.findings.items():
        if not finding.amount or finding.actual is None:
            continue
        gap = math.ceil(abs(finding.threshold - Fraction(finding.actual)))
        if kind in (MULTIPLE, TAKE) and known < 12:
            yield kind, "more", gap, spread(usage, gap, off_peak_left or peak_left), hourly
        elif kind == LOAD_FACTOR and off_peak_left:
            in_peak = sum(usage[i] for i in peak)
            annual_needed = Fraction(in_peak) * finding.threshold * 12 / (100 * len(peak))
            lacking = math.ceil(annual_needed - Fraction(sum(usage)))
            yield kind, "more_off_peak", lacking, spread(usage, lacking, off_peak_left), hourly
        elif kind == LOAD_FACTOR and peak_left:
            in_peak = sum(usage[i] for i in peak)
            # The load factor is met when the year's volume is this many times the peak season's.
            times_peak = Fraction(finding.threshold * 12, 100 * len(peak))
            if times_peak > 1:
                peak_allowed = int(Fraction(sum(usage) - in_peak) / (times_peak - 1))
                surplus = math.ceil(in_peak - peak_allowed)
                if surplus <= sum(usage[known:]):
                    yield kind, "less_in_peak", surplus, spread(usage, -surplus, peak_left), hourly
        elif kind == PEAK and tariff.peak_basis == "largest_month" and peak_left:
            limited = [min(each, finding.threshold) if i in peak_left else each for i, each in enumerate(usage)]
            yield kind, "month_at_most", finding.threshold, limited, hourly
        elif kind == PEAK and peak_left and gap <= sum(usage[i] for i in peak_left):
            yield kind, "less_in_peak", gap, spread(usage, -gap, peak_left), hourly
        elif kind == HOURLY and peak_left:
            held_down = [*hourly[:known], *[finding.threshold] * (12 - known)]
            yield kind, "hourly_at_most", finding.threshold, usage, held_down
        if finding.waivable:
            yield kind, "raise_next_year", math.ceil(finding.actual), usage, hourly
