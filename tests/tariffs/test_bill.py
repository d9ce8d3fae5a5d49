from datetime import date
from decimal import Decimal

import pytest

from tariffs.bill import CurtailedHours, calculate_bill, monthly_basic_charge
from tariffs.errors import InvalidInput
from tests.tariffs.builders import BUSHU, COGEN, FLAT, KAMBARA, OKAYAMA, YAMANASHI, other_tariff, period, tariff

HALF_FOR_THREE_DAYS = (CurtailedHours(Decimal(72), Decimal(5)),)


def bill(tariff_id, plan=None, **changes):
    return calculate_bill(tariff(tariff_id), plan, period(tariff_id, **changes))


def test_the_basic_charge_uses_the_peak_seasons_sum_or_its_largest_month():
    assert monthly_basic_charge(tariff(OKAYAMA), None, FLAT) == 27_500 + 13_463 + 16_720
    assert monthly_basic_charge(tariff(BUSHU), "type2", FLAT) == 22_386 + 3_300 + 3_630


@pytest.mark.parametrize(
    ("month", "usage", "price"),
    [
        *[(11, 0, "171.90"), (11, 19, "171.90"), (11, 20, "148.97"), (11, 76, "148.97"), (11, 77, "141.18")],
        *[(5, 191, "141.18"), (5, 192, "137.09"), (5, 479, "137.09"), (5, 480, "128.32"), (5, 766, "128.32")],
        *[(5, 767, "120.16"), (12, 19, "171.90"), (12, 20, "138.66"), (4, 76, "138.66"), (4, 77, "119.57")],
    ],
)
def test_the_band_includes_its_upper_limit_and_the_season_follows_the_periods_end(month, usage, price):
    assert bill(YAMANASHI, usage=usage, end=date(2018, month, 1)).unit_price == Decimal(price)


def test_parallel_meters_share_one_band_and_one_discount_cap():
    # 2 × 6,772.68 + 128.32 × 600 = 90,537.36
    assert bill(YAMANASHI, usage=600, meters=2).charge == 90_537 - 4_000
    assert bill(OKAYAMA, meters=2).charge == 57_683 + 99_660


def test_there_is_no_discount_without_usage():
    assert bill(YAMANASHI, usage=0).charge == 745


def test_the_subsidy_comes_off_before_the_discount():
    result = bill(YAMANASHI, usage=50, subsidy=Decimal(10))  # 1,184.97 + 148.97 × 50 = 8,633.47
    assert (result.charge, result.charge_before_subsidy) == (8_133 - 650, 8_633 - 690)


@pytest.mark.parametrize(
    ("tariff_id", "reason", "days", "by_utility", "charge"),
    [
        # With no usage the charge is the basic charge: 42,795 a month here.
        (COGEN, "regular", 20, False, 42_795),
        (COGEN, "regular", 40, False, 42_795),
        (COGEN, "first", 29, False, 41_368),
        (COGEN, "first", 29, True, 41_368),
        (COGEN, "first", 35, False, 42_795),
        (COGEN, "first", 36, False, 51_354),
        (COGEN, "first", 36, True, 42_795),
        (COGEN, "rescheduled", 24, False, 34_236),
        (COGEN, "rescheduled", 25, False, 42_795),
        (COGEN, "terminated", 10, False, 42_795),
        # 17,600 a month.
        (KAMBARA, "regular", 24, False, 14_080),
        (KAMBARA, "regular", 25, False, 17_600),
        (KAMBARA, "regular", 36, False, 21_120),
        (KAMBARA, "regular", 36, True, 17_600),
        (KAMBARA, "first", 29, False, 17_013),
        (KAMBARA, "terminated", 10, False, 17_600),
        (KAMBARA, "suspended", 10, False, 17_600),
        # 745.20 a month.
        (YAMANASHI, "terminated", 10, False, 248),
    ],
)
def test_a_period_is_prorated_only_as_its_tariff_says(tariff_id, reason, days, by_utility, charge):
    plan = "type2" if tariff_id == COGEN else None
    result = bill(tariff_id, plan, usage=0, days=days, period_reason=reason, lengthened_by_utility=by_utility)
    assert result.charge == charge


def test_a_prorated_period_takes_its_band_from_usage_as_for_thirty_days():
    # 10 m³ in 15 days is band B. 592.48 + 1,489.70 = 2,082.18, less 166.
    assert bill(YAMANASHI, usage=10, days=15).charge == 1_916


def test_a_curtailment_discounts_the_basic_charge_by_time_and_depth():
    # 72 ÷ 720 × 5 ÷ 10 = 5% of 57,683
    assert bill(OKAYAMA, usage=0, curtailments=HALF_FOR_THREE_DAYS).charge == 54_798


def test_kambara_divides_the_peak_discount_by_the_peak_volume_as_printed():
    # 5% of 15,400 is 770, but 2,200 × 0.1 × 5 ÷ 4,000 is 0.275.
    assert bill(KAMBARA, usage=0, curtailments=HALF_FOR_THREE_DAYS).charge == 16_829


def test_a_curtailment_in_a_prorated_period_is_taken_on_the_prorated_charge():
    # 21,397.50 less 72 ÷ 360 × 5 ÷ 10 of it
    result = bill(COGEN, "type2", usage=0, days=15, period_reason="first", curtailments=HALF_FOR_THREE_DAYS)
    assert result.charge == 19_257


def test_the_lines_show_each_charge_as_quantity_times_price():
    result = bill(KAMBARA, usage=101, feedstock={"lng": 82_320}, subsidy=Decimal("7.5"))
    assert [line[1:] for line in result.lines] == [
        ("定額基本料金", "1", "月", "9900.00", "9900.00"),
        ("流量基本料金", "10", "m³/h", "550.00", "5500.00"),
        ("最大需要期基本料金", "4000", "m³", "0.55", "2200.00"),
        ("従量料金", "101", "m³", "116.24", "11740.24"),
        ("原料費調整額", "101", "m³", "-8.14", "-822.14"),
        ("政府支援による値引き", "101", "m³", "-7.50", "-757.50"),
        ("端数処理", "", "", "", "-0.60"),
    ]
    assert (result.charge, result.tax, result.late_charge) == (27_760, 2_523, 28_592)


def test_prices_without_tax_have_it_added_to_the_truncated_charge():
    rules = other_tariff("fixed_charge = 700\nunit_price = 150.55", "tax_included = false")
    result = calculate_bill(rules, None, period(usage=11))  # 2,356.05; late 2,426.68
    assert (result.charge, result.tax, result.late_charge) == (2_356 + 235, 235, 2_426 + 242)
    assert result.average_feedstock_price is None
    subsidised = calculate_bill(rules, None, period(usage=11, subsidy=Decimal(30)))  # 27.28 × 11 = 300.08
    assert subsidised.charge == 2_055 + 205


def test_a_plan_may_have_only_some_basic_charges():
    assert calculate_bill(other_tariff("flow_rate = 100\nunit_price = 2"), None, period()).charge == 3_000


@pytest.mark.parametrize(
    ("tariff_id", "changes", "field"),
    [
        (OKAYAMA, {"quantities": None}, "contract"),
        (OKAYAMA, {"usage": -1}, "usage"),
        (OKAYAMA, {"days": 0}, "period_end"),
        (OKAYAMA, {"subsidy": 7.5}, "subsidy"),
        (OKAYAMA, {"subsidy": Decimal(500)}, "charge"),
        (OKAYAMA, {"period_reason": "moved"}, "period_reason"),
        (BUSHU, {}, "plan"),
        (YAMANASHI, {"meters": 0}, "meters"),
        (YAMANASHI, {"curtailments": HALF_FOR_THREE_DAYS}, "curtailments"),
    ],
)
def test_bad_input_is_refused_by_name(tariff_id, changes, field):
    with pytest.raises(InvalidInput) as refusal:
        bill(tariff_id, **changes)
    assert refusal.value.field == field
