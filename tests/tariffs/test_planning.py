from dataclasses import replace
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from tariffs.eligibility import check_quantities
from tariffs.files import example_sources, parse_tariff, shipped_sources
from tariffs.forecast import spread
from tariffs.months import Month
from tariffs.planning.estimates import Offer, Outlook, estimate, year_bills, year_settlement
from tariffs.planning.reach import break_even, smallest_changes
from tariffs.planning.scenarios import SCENARIOS, safe_band
from tariffs.planning.search import PlanCosts, best_contract, weighted_outlooks
from tariffs.quantities import Quantities
from tariffs.settlement import peak_positions

FIRST = Month(2026, 11)
GENERAL = Offer([parse_tariff(example_sources()["sample-general"])], "standard")
PLANS = [
    ("okayama-cogen", "standard"),
    ("kambara-cogen", "standard"),
    ("bushu-industrial", "type2"),
    ("cogen-2022", "type2"),
]


def offer(code, plan="standard"):
    return Offer([parse_tariff(shipped_sources()[code])], plan)


def outlook(usage, peak_hourly=40, price=85_680, general=GENERAL):
    return Outlook(FIRST, tuple(usage), peak_hourly, {"lng": price, "lpg": price}, reading_day=10, general=general)


def is_eligible(plan, quantities):
    return all(each.holds for each in check_quantities(plan.tariff_in(FIRST), plan.plan_id, quantities))


def miniature(code, plan, multiple):
    """The tariff with its conditions scaled down, so that every contract can be tried."""
    source = shipped_sources()[code]
    for minimum in (1200, 700, 600):
        source = source.replace(f"minimum = {minimum},", f"minimum = {multiple},")
    return Offer([parse_tariff(source.replace("minimum = 820,", "minimum = 1,"))], plan)


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(
    usage=st.lists(st.integers(9, 15), min_size=12, max_size=12),
    load=st.integers(6, 16),
    multiple=st.integers(7, 10),
    plans=st.lists(st.sampled_from(PLANS), min_size=1, max_size=2, unique=True),
    weights=st.dictionaries(
        st.sampled_from(["usage60", "usage70", "usage80", "usage120", "cold_winter", "hourly_peak", "lng_up"]),
        st.integers(1, 9),
        min_size=1,
        max_size=3,
    ),
    general_basic=st.sampled_from([None, "880.00", "24000.00", "48000.00"]),
)
def test_the_recommendation_equals_exhaustive_search(usage, load, multiple, plans, weights, general_basic):
    general = general_basic and Offer(
        [parse_tariff(example_sources()["sample-general"].replace("880.00", general_basic))], "standard"
    )
    outlooks = weighted_outlooks(outlook(usage, load, general=general), weights)
    offers = [miniature(code, plan, multiple) for code, plan in plans]
    contracts = [
        (plan, quantities)
        for plan in offers
        for hourly in range(load, sum(usage) // multiple + 2)
        for take in range(sum(usage) // 2, sum(usage) + 1)
        if is_eligible(plan, quantities := Quantities(FIRST, hourly, usage, take))
    ]
    bills = {}

    def total(plan, quantities, scenario):
        # The take enters no monthly bill, so those are priced once for each hourly maximum.
        key = plan.key, quantities.max_hourly, id(scenario)
        bills[key] = bills.get(key) or year_bills(plan, quantities, scenario)
        return sum(bill.charge for bill in bills[key]) + year_settlement(plan, quantities, scenario, bills[key]).total

    totals = [sum(weight * total(*contract, each) for weight, each in outlooks) for contract in contracts]

    best = best_contract([PlanCosts(plan, usage, outlooks) for plan in offers], at_least_hourly=load)

    if not totals:
        assert best is None
    else:
        assert best.expected == min(totals)
        assert best.expected == sum(
            weight * estimate(best.offer, best.quantities, each).total for weight, each in outlooks
        )
        assert (best.offer, best.quantities) == contracts[totals.index(min(totals))]


def test_a_likely_higher_peak_buys_the_hourly_maximum_that_just_avoids_its_excess():
    # 120 m³/h is within ⌈114 × 1.05⌉ = 120, and not within ⌈113 × 1.05⌉ = 119.
    outlooks = weighted_outlooks(outlook([20_000] * 12, 100), {"hourly_peak": 1})

    best = best_contract([PlanCosts(offer("okayama-cogen"), [20_000] * 12, outlooks)], at_least_hourly=100)

    assert (best.quantities.max_hourly, best.quantities.take) == (114, 168_000)


def test_the_safe_band_runs_from_the_take_to_the_peak_excess():
    quantities = Quantities(FIRST, 50, (10_000,) * 12, 90_000)

    assert safe_band(offer("okayama-cogen"), quantities, outlook([10_000] * 12)) == (75, 105)
    assert safe_band(offer("cogen-2022", "type2"), quantities, outlook([10_000] * 12)) == (75, 110)
    assert safe_band(offer("okayama-cogen"), quantities, outlook([10_000] * 12, peak_hourly=54)) is None


def test_scenarios_change_only_what_they_name():
    planned = outlook([1_000] * 12, peak_hourly=100)
    applied = {scenario.key: scenario.applied_to(planned) for scenario in SCENARIOS}

    assert applied["usage60"] == replace(planned, usage=(600,) * 12)
    assert applied["cold_winter"] == replace(planned, usage=(1_000, *[1_150] * 4, *[1_000] * 7), peak_hourly=110)
    assert applied["lng_up"].feedstock == {"lng": 102_816, "lpg": 85_680}


def test_bushus_types_break_even_where_the_unit_price_repays_the_fixed_charge():
    tariff, quantities = offer("bushu-industrial").versions[0], Quantities(FIRST, 50, (10_000,) * 12, 90_000)

    point = break_even(tariff, "type1", "type2", quantities, outlook([10_000] * 12))

    assert point == ("type1", "type2", 282_656)  # 12 × 110,000 ÷ 4.67 = 282,655.2


def test_a_year_is_twelve_bills_with_their_subsidy():
    planned = replace(outlook([10_000] * 12), subsidies={FIRST: Decimal(10)})

    year = estimate(offer("okayama-cogen"), Quantities(FIRST, 50, (10_000,) * 12, 90_000), planned)

    assert (year.total, year.yen_per_m3) == (12 * 1_258_615 - 100_000, Decimal("125.02"))


def moved(quantities, tariff, action, volume):
    peak = peak_positions(tariff, quantities)
    off_peak = [position for position in range(12) if position not in peak]
    match action:
        case "lower_hourly" | "raise_hourly":
            return replace(quantities, max_hourly=volume)
        case "raise_take":
            return replace(quantities, take=volume)
        case "add_volume":
            return replace(quantities, monthly=spread(quantities.monthly, volume, off_peak))
    return replace(quantities, monthly=spread(spread(quantities.monthly, -volume, peak), volume, off_peak))


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(
    plan=st.sampled_from(PLANS),
    level=st.integers(50, 5_000),
    winter=st.integers(100, 400),
    hourly=st.integers(1, 90),
    take=st.integers(0, 40_000),
)
def test_the_smallest_changes_reach_a_plan_and_none_could_be_smaller(plan, level, winter, hourly, take):
    plan = offer(*plan)
    tariff, monthly = plan.versions[0], [level, *[level * winter // 100] * 5, *[level] * 6]
    start = Quantities(FIRST, hourly, monthly, take)
    moves = smallest_changes(tariff, plan.plan_id, start)

    def after(moves):
        quantities = start
        for move in moves:
            quantities = moved(quantities, tariff, *move)
        return quantities

    assert is_eligible(plan, after(moves))
    for position, (action, volume) in enumerate(moves):
        smaller = (action, volume + 1 if action == "lower_hourly" else volume - 1)
        assert not is_eligible(plan, after([*moves[:position], smaller, *moves[position + 1 :]]))
