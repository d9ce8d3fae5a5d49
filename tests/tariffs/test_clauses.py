"""Clauses that the worked cases do not reach, and the references of docs/developers/clauses.md."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from tariffs.eligibility import check_quantities
from tariffs.months import Month
from tariffs.versions import price_bill
from tests.tariffs.builders import BUSHU, COGEN, FLAT, KAMBARA, OKAYAMA, YAMANASHI, period, tariff

ROOT = Path(__file__).parents[2]


def charge(tariff_id, plan=None, **inputs):
    given = period(tariff_id, **inputs)
    return price_bill([tariff(tariff_id)], plan, given, given.period_end)[2].charge


@pytest.mark.parametrize(
    ("tariff_id", "plan", "other_months"),
    # With 1,000 m³ in each peak month, these make 80%, 70%, 75% and 60%.
    [(OKAYAMA, None, 700), (KAMBARA, None, 550), (BUSHU, "type1", 625), (COGEN, "type1", 400)],
)
def test_the_load_factor_holds_at_its_limit_and_fails_just_below(tariff_id, plan, other_months):
    peak = (1, 2, 3, 4) if tariff_id == OKAYAMA else (12, 1, 2, 3)

    def holds(volume):
        monthly = tuple(1000 if month in peak else volume for month in range(1, 13))
        found = check_quantities(tariff(tariff_id), plan, replace(FLAT, first_month=Month(2027, 1), monthly=monthly))
        return next(condition.holds for condition in found if condition.key == "load_factor")

    assert (holds(other_months), holds(other_months - 1)) == (True, False)


@pytest.mark.parametrize("reason", ["terminated", "suspended"])
@pytest.mark.parametrize(
    ("tariff_id", "plan", "basic"),
    [
        (OKAYAMA, None, 27_500 + 13_463 + 16_720),
        (KAMBARA, None, 9_900 + 5_500 + 2_200),
        (BUSHU, "type1", 132_386 + 3_300 + 3_630),
        (COGEN, "type1", 275_000 + 9_295 + 6_000),
    ],
)
def test_ten_last_days_bear_the_whole_basic_charge(tariff_id, plan, basic, reason):
    assert charge(tariff_id, plan, usage=0, days=10, period_reason=reason) == basic


@pytest.mark.parametrize(
    ("month", "usage", "before_discount", "discount"),
    [
        (5, 19, 4_011, 320),  # A: 745.20 + 171.90 × 19
        (11, 76, 12_506, 1_000),  # B: 1,184.97 + 148.97 × 76
        (11, 191, 28_747, 2_299),  # C: 1,782.00 + 141.18 × 191
        (5, 479, 68_232, 4_000),  # D: 2,566.08 + 137.09 × 479
        (5, 766, 105_065, 4_000),  # E: 6,772.68 + 128.32 × 766
        (5, 767, 105_190, 4_000),  # F: 13,028.04 + 120.16 × 767
        (12, 19, 4_011, 320),  # Winter A
        (12, 76, 11_920, 953),  # Winter B: 1,382.61 + 138.66 × 76
        (4, 77, 12_053, 964),  # Winter C: 2,846.23 + 119.57 × 77
    ],
)
def test_every_household_band_bills_as_printed(month, usage, before_discount, discount):
    assert charge(YAMANASHI, usage=usage, end=Month(2027, month).last_day) == before_discount - discount


def test_the_table_of_clauses_names_only_tests_and_modules_that_exist():
    tables, tests = (ROOT / "docs/developers/clauses.md").read_text().split("## The tests")
    listed = re.findall(r"^\| (\S+) \| `(\S+)::(\w+)` \|$", tests, re.MULTILINE)
    assert [name for _, file, name in listed if f"def {name}(" not in (ROOT / "tests" / file).read_text()] == []
    cells = re.findall(r"^\|.+\|.+\|.+\| ([a-z, -]+) \|$", tables, re.MULTILINE)
    assert {key for cell in cells for key in cell.split(", ")} - {"tests"} == {key for key, _, _ in listed}
    assert [path for path in re.findall(r"`(\w+/[\w/]+)`", tables) if not (ROOT / f"{path}.py").exists()] == []
