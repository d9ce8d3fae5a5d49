"""Yamanashi 13: a household that was not eligible pays the difference from the general tariff."""

from datetime import date

import pytest

from tariffs.termination import BilledPeriod, back_billing
from tests.tariffs.builders import YAMANASHI, tariff

JANUARY = BilledPeriod(date(2026, 12, 11), date(2027, 1, 10), charge=8_000, general_charge=11_100)


@pytest.mark.parametrize(
    ("since", "yen"),
    [(date(2026, 12, 1), 3_100), (date(2026, 12, 12), 3_000), (date(2027, 1, 10), 100), (date(2027, 1, 11), 0)],
)
def test_the_first_day_without_eligibility_counts(since, yen):
    assert back_billing(tariff(YAMANASHI), [JANUARY], since).yen == yen


@pytest.mark.parametrize(("general_charge", "yen"), [(7_000, 3_100 - 1_000), (4_000, 0)])
def test_a_month_cheaper_on_the_general_tariff_is_set_off_but_nothing_is_refunded(general_charge, yen):
    february = BilledPeriod(date(2027, 1, 11), date(2027, 2, 10), 8_000, general_charge)

    assert back_billing(tariff(YAMANASHI), [JANUARY, february], JANUARY.starts_on).yen == yen
