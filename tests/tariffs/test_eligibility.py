from dataclasses import replace
from decimal import Decimal

import pytest

from tariffs.eligibility import Site, check_quantities, check_site
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.tariffs.builders import BUSHU, COGEN, FLAT, KAMBARA, OKAYAMA, YAMANASHI, tariff

WORKS = Site(has_cogeneration=True, rated_output_kw=Decimal(24), accepts_curtailment=True, plannable_usage=True)
HOME = Site(
    has_cogeneration=True,
    rated_output_kw=Decimal("0.7"),
    gas_engine=True,
    premises="dwelling",
    used_in_living_rooms=True,
    allows_inspection=True,
)


def failed(conditions):
    return " ".join(condition.key for condition in conditions if not condition.holds)


@pytest.mark.parametrize(
    ("tariff_id", "plan", "site", "expected"),
    [
        (OKAYAMA, None, Site(), "cogeneration curtailment"),
        (BUSHU, "type1", Site(), "curtailment"),
        (KAMBARA, None, Site(), "cogeneration plannable_usage curtailment rated_output"),
        (KAMBARA, None, replace(WORKS, rated_output_kw=Decimal(5)), ""),
        (KAMBARA, None, replace(WORKS, rated_output_kw=Decimal("4.9")), "rated_output"),
        (COGEN, "type1", WORKS, ""),
        (COGEN, "type1", replace(WORKS, rated_output_kw=Decimal(23)), "rated_output"),
        (COGEN, "type1", replace(WORKS, rated_output_kw=None, gas_consumption_m3h=Decimal(8)), ""),
        (COGEN, "type2", replace(WORKS, rated_output_kw=Decimal(3)), ""),
        (YAMANASHI, None, HOME, ""),
        (YAMANASHI, None, Site(), "cogeneration gas_engine premises living_rooms inspection rated_output"),
        (YAMANASHI, None, replace(HOME, rated_output_kw=Decimal(3)), "rated_output"),
        (YAMANASHI, None, replace(HOME, meter_capacity_m3h=Decimal(17)), ""),
        (YAMANASHI, None, replace(HOME, premises="mixed"), "meter_capacity"),
        (YAMANASHI, None, replace(HOME, premises="mixed", meter_capacity_m3h=Decimal(16)), ""),
        (YAMANASHI, None, replace(HOME, premises="mixed", meter_capacity_m3h=Decimal(17)), "meter_capacity"),
    ],
)
def test_a_site_is_judged_on_its_tariffs_conditions(tariff_id, plan, site, expected):
    assert failed(check_site(tariff(tariff_id), plan, site)) == expected


def test_the_margin_says_how_much_is_lacking():
    conditions = check_quantities(tariff(OKAYAMA), None, replace(FLAT, max_hourly=11, take=8_400))
    assert [(item.key, item.holds, item.required, item.margin) for item in conditions] == [
        ("load_factor", True, "≥ 80", 20),
        ("multiple", False, "≥ 13,200", -1_200),
        ("take", True, "≥ 8,400", 0),
    ]


def test_bushu_truncates_the_monthly_average_before_the_load_factor():
    # 9,909 ÷ 12 = 825.75, which is exactly 75% of 1,101; 825 is not.
    quantities = Quantities(Month(2026, 12), 6, (1101,) * 4 + (688,) * 7 + (689,), 9_000)
    assert (quantities.load_factor(tariff(BUSHU)), quantities.load_factor(tariff(KAMBARA))) == (74, 75)


def test_without_peak_volume_there_is_no_load_factor_and_its_condition_fails():
    quantities = Quantities(Month(2027, 1), 1, (0,) * 4 + (1000,) * 8, 8_000)
    assert quantities.load_factor(tariff(OKAYAMA)) is None
    assert failed(check_quantities(tariff(OKAYAMA), None, quantities)) == "load_factor"


def test_a_household_needs_no_quantities():
    assert check_quantities(tariff(YAMANASHI), None, None) == []
