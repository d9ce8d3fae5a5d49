from datetime import date

import pytest

from tariffs.errors import MissingPrice, MissingVersion
from tariffs.files import example_sources, parse_tariff
from tariffs.months import Month
from tariffs.versions import changeover_month, price_bill, version_on
from tests.tariffs.builders import BUSHU, KAMBARA, NEUTRAL, YAMANASHI, period, tariff


def yamanashi_versions(old_basic="1200.00"):
    return [
        tariff(YAMANASHI),
        tariff(YAMANASHI, ("2016-10-18", "2016-04-01"), ("1184.97", old_basic), ("148.97", "155.00")),
    ]


def test_a_plain_revision_prices_the_whole_period_that_ends_under_it():
    old, new = tariff(YAMANASHI), parse_tariff(example_sources()[YAMANASHI])
    for end, expected in [(date(2019, 9, 30), old), (date(2019, 10, 1), new)]:
        assert price_bill([new, old], None, period(YAMANASHI, end=end), end)[:2] == (expected, ())


def test_no_version_is_in_force_before_the_first():
    with pytest.raises(MissingVersion, match="2026-03-31"):
        version_on([tariff(KAMBARA)], date(2026, 3, 31))


@pytest.mark.parametrize(("obligation", "charge"), [(date(2026, 4, 30), 117_600), (date(2026, 5, 1), 133_840)])
def test_kambara_keeps_the_previous_version_while_the_duty_to_pay_arises_in_april(obligation, charge):
    old = tariff(KAMBARA, ("\neffective_from = 2026-04-01", "\neffective_from = 2023-06-01"), ("116.24", "100.00"))
    old = old.model_copy(update={"changeover": tariff("okayama-cogen").changeover})
    _, _, bill = price_bill([old, tariff(KAMBARA)], None, period(KAMBARA, end=date(2026, 4, 28)), obligation)
    assert bill.charge == charge


@pytest.mark.parametrize(
    ("tariff_id", "plan", "end", "named"),
    [
        (BUSHU, "type1", date(2026, 7, 31), "2026-05-01"),
        (YAMANASHI, None, date(2016, 10, 18), "before that of 2016-10-18"),
    ],
)
def test_a_bill_that_needs_an_absent_version_says_which(tariff_id, plan, end, named):
    with pytest.raises(MissingVersion, match=named):
        price_bill([tariff(tariff_id)], plan, period(tariff_id, end=end), end)


@pytest.mark.parametrize(
    ("old_basic", "days", "end", "charge"),
    [
        ("1200.00", 30, 30, 8_816 - 705),  # (1): 680 + 155 × 29, and 513.48 + 148.97 × 21
        ("1184.97", 30, 30, 8_808 - 704),  # (3): 1,184.97 once
        ("1200.00", 20, 27, 8_400 - 672),  # (4): 400 + 155 × 26, and 394.99 + 148.97 × 24
        ("1184.97", 20, 27, 8_395 - 671),  # (6): 789.98 once
    ],
)
def test_yamanashi_splits_the_period_by_days_and_heat_value(old_basic, days, end, charge):
    new, old = yamanashi_versions(old_basic)
    day = date(2016, 10, end)
    used, others, bill = price_bill([new, old], None, period(YAMANASHI, usage=50, days=days, end=day), day)
    assert (used, others, bill.charge) == (new, (old,), charge)


def test_each_side_of_a_split_has_its_own_band():
    day = date(2016, 10, 30)  # 19 m³: 11 × 30 ÷ 17 is above 19, and 8 × 30 ÷ 13 is below
    _, _, bill = price_bill(yamanashi_versions(), None, period(YAMANASHI, usage=19, end=day), day)
    assert {step.key: step.value for step in bill.steps if step.key.startswith("band:")} == {
        "band:old": "B",
        "band:new": "A",
    }


def test_a_split_period_that_ends_in_november_prices_its_old_side_on_octobers_feedstock():
    versions, day = yamanashi_versions(), date(2016, 11, 3)
    november = {"usage": 50, "days": 32, "end": day, "feedstock": {"lng": 150_000, "propane": 150_000}}
    assert changeover_month(versions, date(2016, 10, 3), day) == Month(2016, 10)
    with pytest.raises(MissingPrice, match="2016-05 to 2016-07"):
        price_bill(versions, None, period(**november), day)
    _, _, bill = price_bill(versions, None, period(**november, changeover_feedstock=NEUTRAL[YAMANASHI]), day)
    assert bill.charge == 9_168 - 733  # 562.50 + 155 × 24, and 629.51 + 163.71 × 26
