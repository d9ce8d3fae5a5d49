"""Rules that the five shipped tariffs do not have. Every tariff here is made up, and the cases are model-computed."""

from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from tariffs.bill import calculate_bill
from tariffs.calculate.command import main
from tariffs.deadlines import deadline
from tariffs.errors import InvalidInput, InvalidTariff
from tariffs.feedstock import price_window
from tariffs.files import parse_tariff
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import SplitByDays
from tariffs.text import Text
from tariffs.versions import price_bill
from tests.tariffs.builders import other_tariff, period

CASES = Path(__file__).parent.parent / "cases" / "more-tariffs"
BANDS = """bands = [
    { name = "A", up_to = 20, fixed_charge = 900, unit_price = 200 },
    { name = "B", up_to = 80, fixed_charge = 1200, unit_price = 150 },
    { name = "C", fixed_charge = 1500, unit_price = 100 },
]"""
PRORATED = 'proration = { clause = "8", truncate_basic = true, periods = { regular = { short = 24, long = 36 } } }'
STOPPED = 'interruption = { clause = "9" }'
ADJUSTED = """adjustment = {{ clause = "9", average_clause = "9", change_clause = "9", base_price = 80000, \
weights = {{ lng = 1 }}, coefficient = 0.08, add_tax = false, {} }}"""


def made_up(name, *replacements):
    text = (CASES / f"{name}.toml").read_text(encoding="utf-8")
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new, 1)
    return parse_tariff(text)


def bill(tariff, **facts):
    return calculate_bill(tariff, None, period(**{"feedstock": {"lng": 80_000}, **facts}))


def test_every_case_comes_out_exact(monkeypatch, capsys):
    monkeypatch.chdir(CASES)
    assert main(["cases.jsonl"]) == 0
    assert capsys.readouterr().out.count('"result"') == 66


@pytest.mark.parametrize(
    ("facts", "charge"),
    [
        ({"usage": 2}, 2000),  # 900 + 400 is less.
        ({"usage": 6}, 2100),
        ({"usage": 1, "days": 15}, 1000),  # Half of the minimum, against 450 + 200.
        ({"usage": 1, "interrupted_days": 6}, 1600),  # 2,000 × 24 ÷ 30
        ({"usage": 2, "subsidy": Decimal(15)}, 1970),  # The subsidy still reaches the customer.
    ],
)
def test_a_minimum_charge(facts, charge):
    assert bill(other_tariff(f"minimum_charge = 2000\n{BANDS}", f"{PRORATED}\n{STOPPED}"), **facts).charge == charge


@pytest.mark.parametrize(
    ("usage", "days", "charge"),
    [
        (0, 30, 900),
        (20, 30, 900 + 20 * 200),
        (21, 30, 1200 + 20 * 200 + 150),
        (100, 30, 1500 + 20 * 200 + 60 * 150 + 20 * 100),
        (50, 15, 750 + 10 * 200 + 30 * 150 + 10 * 100),  # Half a month halves the limits.
    ],
)
def test_stepped_blocks(usage, days, charge):
    assert bill(other_tariff(f"stepped = true\n{BANDS}", PRORATED), usage=usage, days=days).charge == charge


@pytest.mark.parametrize(
    ("rounding", "charge"),
    [
        ('charge = "half_up_1"', 1445),  # 1,000.70 + 3 × 148.20 = 1,445.30
        ('charge = "up_1"', 1446),
        ('charge = "down_10"', 1440),
        ('charge = "half_up_10"', 1450),
        ('basic = "down_1", volumetric = "down_1"', 1444),
    ],
)
def test_other_roundings(rounding, charge):
    tariff = other_tariff("fixed_charge = 1000.70\nunit_price = 148.20", f'rounding = {{ clause = "9", {rounding} }}')
    assert bill(tariff, usage=3).charge == charge


@pytest.mark.parametrize(("lng", "price"), [(84_000, "100"), (76_000, "100"), (84_100, "103.28"), (75_900, "96.72")])
def test_no_adjustment_within_a_range(lng, price):
    tariff = other_tariff("unit_price = 100", ADJUSTED.format("no_adjustment_within = 4000"))
    assert bill(tariff, feedstock={"lng": lng}).unit_price == Decimal(price)


def test_another_price_window():
    tariff = other_tariff("unit_price = 100", ADJUSTED.format("window = { first = 3, last = 2 }"))
    assert price_window(Month(2027, 2), tariff) == (Month(2026, 11), Month(2026, 12))
    assert price_window(Month(2027, 2)) == (Month(2026, 9), Month(2026, 10), Month(2026, 11))


def test_a_rate_in_a_band_replaces_the_seasons_and_that_the_plans():
    plan = """flow_rate = 100
peak_rate = 1
[[plans.standard.seasons]]
name = "夏"
name_en = "Summer"
clause = "8"
months = [4, 5, 6, 7, 8, 9]
peak_rate = 2
bands = [
    { name = "A", up_to = 20, fixed_charge = 0, unit_price = 0 },
    { name = "B", fixed_charge = 0, unit_price = 0, flow_rate = 50 },
]
[[plans.standard.seasons]]
name = "冬"
name_en = "Winter"
clause = "8"
months = [10, 11, 12, 1, 2, 3]
bands = [{ name = "A", fixed_charge = 0, unit_price = 0 }]"""
    tariff = other_tariff(plan, "peak_months = [1]")
    # 10 m³/h and a peak of 1,000 m³.
    assert [bill(tariff, usage=20).charge, bill(tariff, usage=21).charge] == [1000 + 2000, 500 + 2000]
    assert bill(tariff, end=date(2027, 12, 15)).charge == 1000 + 1000


@pytest.mark.parametrize(
    ("band_by", "usage", "bands"),
    [
        # 20 days, 5 on the new version. Of 15 m³, 3 are new: as for 20 days 16 and 12, as for 30 days 24 and 18.
        ("period_days", 15, "AA"),
        ("month_days", 15, "BA"),
        ("whole_period", 15, "BB"),  # 15 × 30 ÷ 20 = 22.5
    ],
)
def test_the_band_of_a_short_period_across_a_revision(band_by, usage, bands):
    old = other_tariff(BANDS, PRORATED)
    split = SplitByDays(rule="split", clause="付則", band_by=band_by)
    new = old.model_copy(update={"effective_from": date(2027, 6, 26), "changeover": split})
    _, _, priced = price_bill([old, new], None, period(usage=usage, days=20), date(2027, 6, 30))
    assert "".join(part.table.band for part in priced.parts) == bands


@pytest.mark.parametrize(
    ("facts", "charge"),
    [
        ({"usage": 10, "days": 20, "interrupted_days": 10}, 400 + 1500),  # 10 days of 30, and so band B.
        ({"usage": 0, "interrupted_days": 30}, 0),
        ({"usage": 2, "days": 33, "interrupted_days": 32}, 200),  # At most 30 count.
    ],
)
def test_days_without_supply_in_odd_periods(facts, charge):
    assert bill(other_tariff(BANDS, f"{PRORATED}\n{STOPPED}"), **facts).charge == charge


def test_options_are_named_and_never_exceed_the_charge():
    tariff = made_up("options", ("amount = 55", "amount = 5000"), ('"口座振替割引"', '"振替:|%割引"'))
    priced = bill(tariff, usage=10, options=("long", "debit", "bath"))
    # 759 + 1,453.10 = 2,212, of which 3% is 66. The fixed sum takes the rest, and nothing is left for the third.
    assert [(line.text, line.amount) for line in priced.lines[-2:]] == [
        (Text("浴室暖房割引", "bath"), "-66.00"),
        (Text("振替:|%割引", "debit"), "-2146.00"),
    ]
    assert priced.charge == 0
    assert {step.clause for step in priced.steps if step.key.startswith("option")} == {"別表4"}


def test_a_tariff_asks_only_for_what_its_rules_use():
    assert made_up("summer").asks_for() == ("max_hourly",)
    assert made_up("day-and-night").asks_for() == ("max_hourly", "monthly", "day_volume")
    assert made_up("options").asks_for() == ()


def test_only_a_month_without_usage_in_the_free_season_is_free():
    summer = made_up("summer")
    assert bill(summer, usage=0).is_free
    assert not bill(summer, usage=1).is_free
    assert not bill(summer, usage=0, end=date(2027, 12, 15)).is_free


def test_a_further_charge_can_have_its_own_price():
    quantities = Quantities.of(Month(2027, 4), 10, [1000] * 12, declared={"day_volume": 700})
    priced = bill(made_up("day-and-night"), usage=0, quantities=quantities, prices={"day_volume": Decimal(10)})
    assert priced.charge == 35_640 + 15_336 + 7_000 + 1_632


def test_a_due_day_that_the_month_lacks_is_its_last():
    tariff = made_up("fixed-day", ("day = 6", "day = 31"))
    assert deadline(tariff, date(2027, 2, 10))[0] == date(2027, 4, 30)


@pytest.mark.parametrize(
    ("name", "facts", "cause"),
    [
        ("options", {"options": ("bath", "floor")}, "not both"),
        ("options", {"options": ("sauna",)}, "no option sauna"),
        ("options", {"usage": Decimal("7.4")}, "counts whole m³"),
        ("options", {"prices": {"flow_rate": Decimal(1)}}, "no such price"),
        ("options", {"interrupted_days": 31}, "period's days"),
        ("summer", {"interrupted_days": 3}, "no such reduction"),
        ("tenths", {"usage": Decimal("7.45")}, "tenths"),
        ("day-and-night", {}, "quantities.day_volume: is required"),
        ("day-and-night", {"quantities": Quantities.of(Month(2027, 4), 10, declared={"day_volume": 0})}, "monthly"),
        (
            "day-and-night",
            {"quantities": Quantities.of(Month(2027, 4), 10, [5] * 12, declared={"day_volume": 6})},
            "would be negative",
        ),
    ],
)
def test_an_input_that_cannot_be_priced_is_refused(name, facts, cause):
    with pytest.raises(InvalidInput, match=cause):
        bill(made_up(name), **facts)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("tenths", "usage_places = 1", "", "unless usage_places"),
        ("tenths", "8.0", "8.05", "tenths"),
        ("day-and-night", 'on = "day_volume"', 'on = "day"', "basic_charges: on must name"),
        ("day-and-night", 'less = "day_volume"', 'less = "night_volume"', "derived from itself"),
        ("day-and-night", "[quantities.day_volume]", "[quantities.take]", "built in"),
        ("day-and-night", "peak_months = [12, 1, 2, 3]", "", "peak_months"),
        ("options", 'bands = ["A"]', 'bands = ["D"]', "options.power.rules: names a band"),
        ("options", "{ amount = 55 }", "{ amount = 55, rate = 0.1 }", "exactly one"),
        ("options", "months = [12, 1, 2, 3, 4], ", "", "must come last"),
        ("fixed-day", "due =", "days = 30\ndue =", "exactly one of days and due"),
        ("twice-rounded", '"12-29"', '"12-32"', "month and day"),
    ],
)
def test_a_setting_that_cannot_work_is_refused_in_both_languages(name, old, new, cause):
    with pytest.raises(InvalidTariff, match=cause) as refusal:
        made_up(name, (old, new))
    assert "値が正しくありません" not in refusal.value.text.ja
