from decimal import Decimal

import pytest

from tariffs.bill import calculate_bill
from tariffs.errors import InvalidInput, MissingPrice
from tariffs.feedstock import adjust_unit_price, price_per_ton, price_window, unit_price_table
from tariffs.months import Month
from tests.tariffs.builders import KAMBARA, NEUTRAL, OKAYAMA, YAMANASHI, other_tariff, period, tariff


def published(weights, base, coefficient, tax_rate, cap=""):
    adjustment = f"""[adjustment]
clause = "8"
average_clause = "8"
change_clause = "8"
weights = {{ lng = {weights[0]}, lpg = {weights[1]} }}
base_price = {base}
coefficient = {coefficient}
add_tax = true
{cap}"""
    return other_tariff(f"fixed_charge = 1051.25\nunit_price = 142.11\n{adjustment}", tax_rate=tax_rate)


@pytest.mark.parametrize(
    ("rules", "lng", "lpg", "average", "adjustment"),
    [
        pytest.param((("0.9730", "0.0292"), 78780, "0.085", "0.08"), 47980, 46490, 48040, "-28.19", id="Izumo 2017-11"),
        pytest.param(
            (("0.9424", "0.0633"), 83090, "0.082", "0.10"), 50520, 36080, 49890, "-29.95", id="Shizuoka 2020-09"
        ),
    ],
)
def test_a_falling_price_rounds_as_utilities_published(rules, lng, lpg, average, adjustment):
    result = adjust_unit_price(published(*rules), Decimal("142.11"), {"lng": lng, "lpg": lpg})
    assert (result.average_price, result.adjustment) == (average, Decimal(adjustment))


def test_biwako_blue_energys_capped_and_subsidised_bill_of_march_2023_is_reproduced():
    # The base unit price, 142.11, is the published 147.03 less the published adjustment.
    rules = published(("0.9783", "0.0232"), 65360, "0.081", "0.10", "cap = 104580")
    bill = calculate_bill(rules, None, period(usage=25, feedstock={"lng": 141670, "lpg": 93300}, subsidy=Decimal(30)))
    assert {step.key: step.value for step in bill.steps}["average_price"] == "140,760"
    assert bill.average_feedstock_price == 104580
    assert bill.unit_price - 30 - bill.base_unit_price == Decimal("4.92")
    assert bill.charge == 4727


def test_an_adjustment_is_never_piled_on_last_months_price():
    prices = [
        calculate_bill(tariff(KAMBARA), None, period(feedstock={"lng": lng})).unit_price
        for lng in (102_320, 102_320, 92_320)
    ]
    assert prices == [Decimal("124.38"), Decimal("124.38"), Decimal("116.24")]  # 0.074 × 100 × 1.1 = 8.14


@pytest.mark.parametrize(
    ("lng", "price"),
    [(92_410, "116.24"), (92_420, "116.32"), (92_230, "116.24"), (92_220, "116.15"), (92_415, "116.32")],
)
def test_the_price_moves_only_in_whole_hundreds_of_yen(lng, price):
    assert adjust_unit_price(tariff(KAMBARA), Decimal("116.24"), {"lng": lng}).unit_price == Decimal(price)


@pytest.mark.parametrize(
    ("month", "window"), [("2027-01", "2026-08 2026-09 2026-10"), ("2027-04", "2026-11 2026-12 2027-01")]
)
def test_the_window_is_the_fifth_to_the_third_month_before(month, window):
    assert " ".join(map(str, price_window(Month.parse(month)))) == window


def test_the_price_per_ton_is_weighted_by_quantity_and_rounded_half_up():
    price, step = price_per_ton([(1000, 80_000), (1000, 90_000), (2000, 200_020)])  # 370,020,000 ÷ 4,000 = 92,505
    assert price == 92_510
    assert step.formula == "(80,000 + 90,000 + 200,020) × 1,000 ÷ (1,000 + 1,000 + 2,000)"


def test_a_missing_or_zero_figure_is_refused():
    with pytest.raises(MissingPrice, match="lpg"):
        adjust_unit_price(tariff(OKAYAMA), Decimal(100), {"lng": 80_000})
    with pytest.raises(InvalidInput, match="lpg"):
        adjust_unit_price(tariff(OKAYAMA), Decimal(100), {"lng": 80_000, "lpg": 0})
    with pytest.raises(InvalidInput, match="tons"):
        price_per_ton([(0, 0)] * 3)


def test_the_months_table_lists_the_bands_of_its_season():
    rows = unit_price_table(tariff(YAMANASHI), Month(2018, 1), NEUTRAL[YAMANASHI])
    assert [(row.label.ja, str(row.price.unit_price)) for row in rows] == [
        ("冬期 料金表A", "171.90"),
        ("冬期 料金表B", "138.66"),
        ("冬期 料金表C", "119.57"),
    ]
