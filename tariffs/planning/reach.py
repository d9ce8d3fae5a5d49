"""What it would take to reach a plan, and where two plans cost the same."""

import math
from fractions import Fraction
from typing import NamedTuple

from tariffs.bill import monthly_basic_charge
from tariffs.eligibility import check_quantities
from tariffs.feedstock import adjust_unit_price
from tariffs.planning.estimates import Outlook
from tariffs.quantities import Quantities
from tariffs.schema import Tariff


class Move(NamedTuple):
    """`action` is lower_hourly, raise_hourly, add_volume, raise_take or leave_peak."""

    action: str
    volume: int


def least_take(tariff: Tariff, plan_id: str, annual: int) -> int:
    rule = tariff.conditions(plan_id).take
    return math.ceil(Fraction(annual * rule.minimum, 100)) if rule else 0


def hourly_range(tariff: Tariff, plan_id: str, annual: int) -> tuple[int, int | None]:
    """The least and the greatest hourly maximum that the conditions allow."""
    rules = tariff.conditions(plan_id)
    greatest = annual // rules.multiple.minimum if rules.multiple and rules.multiple.minimum else None
    return rules.max_hourly.minimum if rules.max_hourly else 1, greatest


def smallest_changes(tariff: Tariff, plan_id: str, quantities: Quantities) -> list[Move]:
    """Moves that together meet every condition on quantities, each as small as it can be."""
    rules = tariff.conditions(plan_id)
    annual = quantities.annual
    moves = []
    least_hourly = max(hourly_range(tariff, plan_id, annual)[0], 1)
    wanted = max(
        rules.monthly_average.minimum * 12 if rules.monthly_average else 0,
        rules.multiple.minimum * least_hourly if rules.multiple else 0,
    )
    if annual < wanted:
        moves.append(Move("add_volume", wanted - annual))
        annual = wanted
    greatest_hourly = hourly_range(tariff, plan_id, annual)[1]
    if greatest_hourly is not None and quantities.max_hourly > greatest_hourly:
        moves.append(Move("lower_hourly", greatest_hourly))
    elif quantities.has("max_hourly") and quantities.max_hourly < least_hourly:
        moves.append(Move("raise_hourly", least_hourly))
    failed = {condition.key for condition in check_quantities(tariff, plan_id, quantities) if not condition.holds}
    if "load_factor" in failed and rules.load_factor:
        average = Fraction(annual // 12) if tariff.truncate_monthly_average else Fraction(annual, 12)
        allowed = average * 100 * len(tariff.peak_months) // rules.load_factor.minimum
        if (surplus := sum(quantities.peak_season(tariff)) - allowed) > 0:
            moves.append(Move("leave_peak", surplus))
    if quantities.take < (take := least_take(tariff, plan_id, annual)):
        moves.append(Move("raise_take", take))
    return moves


class BreakEven(NamedTuple):
    """From `volume` m³ a year, plan `above` costs no more than plan `below`."""

    above: str
    below: str
    volume: int


def break_even(tariff: Tariff, first: str, second: str, quantities: Quantities, outlook: Outlook) -> BreakEven | None:
    """At the same hourly maximum and peak volume. None if one plan is always the cheaper, or has bands."""
    terms = []
    for plan_id in (first, second):
        if (base := tariff.plan(plan_id).unit_price) is None:
            return None
        basic = monthly_basic_charge(tariff, plan_id, quantities, meters=outlook.meters)
        terms.append((adjust_unit_price(tariff, base, outlook.feedstock).unit_price, basic, plan_id))
    (low_price, high_basic, above), (high_price, low_basic, below) = sorted(terms)
    if low_price == high_price or high_basic <= low_basic:
        return None
    extra_basic_a_year = Fraction(12 * (high_basic - low_basic))
    saving_per_m3 = Fraction(high_price - low_price)
    return BreakEven(above, below, math.ceil(extra_basic_a_year / saving_per_m3))
