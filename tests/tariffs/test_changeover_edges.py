from datetime import date

from tariffs.versions import price_bill
from tests.tariffs.builders import KAMBARA, YAMANASHI, period, tariff


def test_a_period_that_starts_on_the_day_of_a_revision_needs_no_earlier_version():
    end = date(2016, 11, 16)  # The thirtieth day from 18 October.

    _, others, bill = price_bill([tariff(YAMANASHI)], None, period(YAMANASHI, usage=50, end=end), end)

    assert (others, bill.charge) == ((), 8_633 - 690)  # ⌊1,184.97 + 148.97 × 50⌋ less 8%


def test_a_bill_within_the_change_over_of_two_revisions_goes_back_past_both():
    def kambara(since, previous_until, unit_price):
        first_day = ("\neffective_from = 2026-04-01", f"\neffective_from = {since}")
        return tariff(KAMBARA, first_day, ("2026-04-30", previous_until), ("116.24", unit_price))

    versions = [
        kambara("2025-04-01", "2025-04-30", "100.00"),
        kambara("2026-04-01", "2026-04-30", "110.00"),
        kambara("2026-04-15", "2026-05-31", "120.00"),
    ]
    ends = [date(2026, 4, 30), date(2026, 5, 31), date(2026, 6, 1)]

    charges = [price_bill(versions, None, period(KAMBARA, end=end), end)[2].charge for end in ends]

    assert charges == [17_600 + 100_000, 17_600 + 110_000, 17_600 + 120_000]
