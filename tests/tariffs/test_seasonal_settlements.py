"""Excesses and fees where rates change with the season, usage has tenths, or a contract has its own prices."""

from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from tariffs.files import read_stored, shipped_sources
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.settlement import HOURLY, PEAK, TAKE, Actuals, Cap, excess, settle_excesses, settle_year
from tariffs.termination import NewContract, termination_fee

SUMMER = read_stored(
    (Path(__file__).parents[1] / "cases/more-tariffs/summer.toml")
    .read_text(encoding="utf-8")
    .replace("[clauses]", "peak_months = [7, 8]\n[clauses]")
    + """
[settlement]
term = "精算額"
clause = "11"
hourly_excess = { clause = "11(4)", trigger = 1 }

[termination]
fee = { clause = "12" }
"""
)
KAMBARA = read_stored(shipped_sources()["kambara-cogen"])
NOVEMBER = Month(2026, 11)
AGREED = Quantities(NOVEMBER, 50, (10_000,) * 12, 90_000)


def no_cap():
    return Cap(0, 10**10)


# 10 m³/h over, at 1,181.40 in each summer month: June to October, or to August.
@pytest.mark.parametrize(("months", "yen"), [(12, 59_070), (10, 35_442)])
def test_an_excess_counts_each_month_at_its_own_rate(months, yen):
    assert excess(HOURLY, SUMMER, None, AGREED, 60, months=months).amount == yen


@pytest.mark.parametrize(
    ("quantities", "successor", "yen"),
    [
        # February to May at 1,000, and five months at 3,850 + 1,181.40 × 50 = 62,920.
        (AGREED, None, 318_600),
        # October is planned at 0 m³, and so would have been free.
        (Quantities(NOVEMBER, 50, (*[10_000] * 11, 0), 0), None, 255_680),
        # (1,181.40 − 1,000) × 50 × 5
        (AGREED, NewContract(SUMMER, None, AGREED).at_prices({"flow_rate": Decimal(1000)}), 45_350),
    ],
)
def test_a_fee_adds_up_each_remaining_months_basic_charges(quantities, successor, yen):
    ended = {"terminated_on": date(2027, 1, 10), "cause": "customer", "successor": successor, "cap": no_cap}
    assert termination_fee(SUMMER, None, quantities, **ended).yen == yen


def test_a_shortfall_keeps_its_tenths():
    actuals = Actuals([*[7_000] * 11, Decimal("6999.5")], [40] * 12, [Decimal(100)] * 12)
    # (90,000 − 83,999.5) × 100
    assert settle_year(KAMBARA, None, AGREED, actuals, no_cap).amount(TAKE) == 600_050


def test_own_prices_count_only_for_the_months_that_have_them():
    own = [{}, {"flow_rate": Decimal(100)}, {}]
    actuals = Actuals([10_000] * 3, [40, 60, 55], [], versions=[KAMBARA] * 3, own_prices=own)
    settled = settle_excesses(KAMBARA, None, AGREED, actuals)
    # December costs 7.5 × 100 × 1.1 × 12 = 9,900, and January 2.5 × 550 × 1.1 × 12.
    assert (settled.amount(HOURLY), settled.amount(PEAK)) == (18_150, 0)
