from datetime import date
from decimal import Decimal

import pytest

from tariffs.deadlines import deadline, included_tax, statutory_tax_rate
from tariffs.errors import InvalidInput
from tariffs.months import Month
from tests.tariffs.builders import KAMBARA, OKAYAMA, tariff


@pytest.mark.parametrize(
    ("tariff_id", "obligation", "due"),
    [
        (OKAYAMA, "2027-01-10", "2027-02-09"),  # Okayama's own example; the holiday of 11 January is counted
        (OKAYAMA, "2026-12-10", "2027-01-12"),  # Saturday, Sunday, Coming of Age Day
        (OKAYAMA, "2026-12-01", "2027-01-04"),  # 31 December to 3 January
        (KAMBARA, "2026-04-13", "2026-05-07"),  # Golden Week and its substitute holiday
        (KAMBARA, "2026-12-10", "2026-12-30"),
    ],
)
def test_a_deadline_moves_only_when_it_falls_on_a_holiday(tariff_id, obligation, due):
    assert deadline(tariff(tariff_id), date.fromisoformat(obligation))[0] == date.fromisoformat(due)


def test_the_utilitys_own_holidays_move_a_deadline():
    day, step = deadline(tariff(KAMBARA), date(2026, 12, 10), frozenset({date(2026, 12, 30)}))
    assert (day, step.clause, step.rounding_text.en) == (date(2027, 1, 4), "6(1)", "moved past holidays")


def test_the_statutory_rate_rose_in_october_2019():
    assert statutory_tax_rate(date(2019, 9, 30)) == Decimal("0.08")
    assert statutory_tax_rate(date(2019, 10, 1)) == Decimal("0.10")


def test_included_tax_is_truncated_towards_zero():
    assert [included_tax(amount, Decimal("0.10")) for amount in (1100, 1099, -1099)] == [100, 99, -99]


def test_months_count_across_years_and_clamp_their_days():
    assert Month(2026, 12) + 1 == Month(2027, 1) > Month(2027, 1) - 13 == Month.parse("2025-12")
    assert Month(2027, 1) - Month(2026, 7) == 6
    assert [(Month(2028, 2) + offset).day(31).day for offset in range(3)] == [29, 31, 30]


@pytest.mark.parametrize("text", ["2026-13", "2026-7", "2026-07-01", "0000-01", ""])
def test_text_that_is_no_month_is_refused(text):
    with pytest.raises(InvalidInput, match="not a month"):
        Month.parse(text)
