"""The page on writing a tariff is run as it is printed."""

import re
import subprocess
import sys
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from tariffs.bill import BillInput, calculate_bill
from tariffs.calculate import main
from tariffs.editing import edited
from tariffs.errors import InvalidTariff
from tariffs.feedstock import adjust_unit_price
from tariffs.files import parse_tariff
from tariffs.months import Month
from tariffs.outline import rate_sheets
from tariffs.quantities import Quantities

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/staff/en/new-tariff.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


EXAMPLE, MORE_PLANS = blocks("toml")
ROUNDINGS = re.findall(r"^\| `(\w+)` \|.*\| ([\d.]+) \| ([\d.]+) \|$", PAGE, re.MULTILINE)


def varied(table, **settings):
    changes = {("tax_included",): True, ("adjustment", "weights"): {"lng": 1}}
    return parse_tariff(edited(EXAMPLE, changes | {(table, name): value for name, value in settings.items()}))


def july(usage, quantities=None):
    return BillInput(date(2026, 6, 11), date(2026, 7, 10), usage, {"lng": 80_000, "lpg": 72_730}, quantities)


def test_the_example_gives_the_printed_output(tmp_path):
    (tmp_path / "mihon.toml").write_text(EXAMPLE, encoding="utf-8")
    (tmp_path / "cases.jsonl").write_text(blocks("json")[0], encoding="utf-8")
    command, *output = blocks("console")[0].splitlines()

    arguments = [sys.executable, ROOT / "manage.py", *command.split()[2:]]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=False)

    assert (done.returncode, done.stdout.splitlines()) == (0, output), done.stderr


def test_each_rounding_gives_the_printed_prices():
    assert len(ROUNDINGS) == 5
    for rounding, *printed in ROUNDINGS:
        tariff = varied("adjustment", add_tax=True, rounding=rounding)
        prices = [adjust_unit_price(tariff, Decimal("200.00"), {"lng": lng}) for lng in (89_100, 70_900)]
        assert [str(price.unit_price) for price in prices] == printed
        assert all(step.label and step.rounding_text for price in prices for step in price.steps)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, "200.9564"),  # 80,096.7 → 80,100; 0.083 → 0.08
        ({"rounding": "sum"}, "200.95"),
        ({"rounding": "sum", "places": 4}, "200.9594"),
        ({"average_rounding": "down_10"}, "200.8764"),  # 80,090: no change
        ({"average_rounding": "down_10", "change_rounding": "half_up_100"}, "200.9564"),
        ({"average_rounding": "down_1", "change_rounding": "down_1"}, "200.9464"),  # 0.083 × 0.96 → 0.07
    ],
)
def test_the_average_the_change_and_the_price_round_as_set(settings, expected):
    tariff = varied("adjustment", factor=Decimal("0.889963"), **settings)
    assert adjust_unit_price(tariff, Decimal("200.8764"), {"lng": 90_000}).unit_price == Decimal(expected)


@pytest.mark.parametrize(
    ("settings", "charge"),
    [
        ({"amount": 55}, 955),
        ({"amount": 5000}, 0),
        ({"amount": None, "rate": Decimal("0.03")}, 980),
        ({"amount": None, "rate": Decimal("0.03"), "round_up": True}, 979),
    ],
)
def test_a_discount_is_a_sum_or_a_share(settings, charge):
    bill = calculate_bill(varied("discount", **settings), None, july(1))  # 800 + 210
    assert bill.charge == sum(Decimal(line.amount) for line in bill.lines) == charge
    assert next(step.value for step in bill.steps if step.key == "discount") == f"{1010 - charge:,}"


def test_a_discount_cannot_be_both():
    with pytest.raises(InvalidTariff, match="discount: give exactly one of rate and amount"):
        varied("discount", rate=Decimal("0.03"))


def test_the_further_plans_bill():
    tariff = parse_tariff("peak_months = [12, 1, 2, 3]\n" + EXAMPLE + MORE_PLANS)
    contract = Quantities(Month(2026, 4), 50, (10_000,) * 12, 90_000)
    assert calculate_bill(tariff, "heating", july(10)).charge == 3025  # (1,000 + 1,800 − 50) × 1.1
    assert calculate_bill(tariff, "large", july(1000, contract)).charge == 285_945  # (165,000 + 95,000 − 50) × 1.1


def test_a_season_may_have_a_flow_rate_of_its_own():
    summer_only = MORE_PLANS.replace("months = [5,", "flow_rate = 500.00\nmonths = [5,")
    tariff = parse_tariff("peak_months = [12, 1, 2, 3]\n" + EXAMPLE + summer_only)
    contract = Quantities(Month(2026, 4), 50, (10,) * 12, 0)
    january = replace(july(10, contract), period_start=date(2026, 12, 11), period_end=date(2027, 1, 10))
    assert calculate_bill(tariff, "heating", july(10, contract)).charge == 30_525  # (1,000 + 25,000 + 1,800 − 50) × 1.1
    assert calculate_bill(tariff, "heating", january).charge == 3685  # (2,000 + 1,400 − 50) × 1.1
    assert [sheet.flow_rate for sheet in rate_sheets(tariff)] == [None, None, 500, 900]


def test_an_expected_price_may_have_trailing_zeros(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mihon.toml").write_text(EXAMPLE, encoding="utf-8")
    for price, status in (("199.1300", 0), ("199.131", 1)):
        Path("cases.jsonl").write_text(blocks("json")[0].replace("199.13", price), encoding="utf-8")
        assert main(["cases.jsonl"]) == status
