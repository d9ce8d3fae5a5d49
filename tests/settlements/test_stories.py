"""One contract of each business tariff through twelve billed months, settlement and renewal.

Each runs from November 2026 with 10,000 m³ a month, at prices that leave its unit price at the base. The made-up
general tariff is 9,900 a month and 176.00 a m³, adjusted to the price given in each story.
"""

from datetime import date

import pytest

from billing.services.pdfs import pdf_of
from common.jobs import scheduling
from settlements.models import ClosedYear, Settlement
from settlements.services.life import renewals
from settlements.services.settling import proposals
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.settlements.stories import approve, items, live_months, settle
from tests.support.builders import make_contract, pdf_text

NEXT_YEAR = Month(2027, 11)


@pytest.fixture
def approver(staff):
    return staff["approver"]


def renew_automatically(contract):
    scheduling.run_to_end(name="renewals", today=date(2027, 10, 11))
    return contract.years.get(first_month=NEXT_YEAR)


def test_okayama_pays_its_excesses_as_they_grow_and_then_only_the_rest_of_a_capped_shortfall(approver):
    contract = make_contract("okayama-cogen")
    live_months(contract, [4_000, 4_000, 11_000], hourly=[99, 99, 60])
    assert settle(date(2027, 1, 31)) is None, "January's excess is due in February, and December is not a peak month"

    # 11(4): (60 − 50 × 1.05) × 1,346.30 × 1.1 × 12
    january = approve(settle(date(2027, 2, 1)), approver)
    assert (january.invoice.total, january.invoice.due_on) == (133_283, date(2027, 3, 4))
    live_months(contract, [11_000], hourly=62)
    assert approve(settle(date(2027, 3, 1)), approver).invoice.total == 168_826 - 133_283
    live_months(contract, [11_000, 11_000], hourly=61)
    # 11(5): (44,000 − 40,000 × 1.05) × 4.18 × 1.1 × 12
    assert approve(settle(date(2027, 5, 1)), approver).billed == {"peak_excess": 110_352}
    live_months(contract, [4_000] * 6)
    assert settle(date(2027, 10, 31)) is None

    year_end = settle(date(2027, 11, 1))

    # 11(2): (105,600 − 90,000) × 99.66 × 3 = 4,664,088, capped at 13,569,280 (176.98 a m³) − 10,718,340.
    # 11(3): (90,000 − 76,000) × 99.66
    assert items(year_end) == {"load_factor_shortfall": 2_850_940 - 110_352, "take_shortfall": 1_395_240}
    invoice = approve(year_end, approver).invoice
    assert (invoice.total, invoice.tax, invoice.kind) == (4_135_828, 375_984, "settlement")
    text = pdf_text(pdf_of(invoice))
    for printed in ("精算額請求書", "4,135,828円", "4,664,088", "13,569,280", "10,718,340", "110,352", "2027年10月"):
        assert printed in text
    # The hourly excess is billed in full, and still counts in the year's total.
    assert "合計4,415,006279,1784,135,828" in "".join(text.split())
    assert renew_automatically(contract).max_hourly == 50
    live_months(contract, [10_000])
    assert settle(date(2027, 12, 1)) is None
    assert ClosedYear.objects.get().year.first_month == contract.first_month


def test_kambara_calls_its_capped_shortfall_a_compensation(approver):
    contract = make_contract("kambara-cogen", max_hourly=200, take=84_000)
    live_months(contract, [8_000] * 12)

    invoice = approve(settle(date(2027, 11, 1)), approver).invoice

    # 9(1): (120,000 − 96,000) × 116.24 × 3 = 8,369,280, capped at ⌊17,647,440 (182.59 a m³) × 1.03⌋ − 12,861,840.
    assert (invoice.total, invoice.due_on, invoice.late_total) == (5_315_023, date(2027, 11, 22), None)
    assert "最大使用量倍率未達補償料" in pdf_text(pdf_of(invoice))
    assert renew_automatically(contract).quantities == Quantities(NEXT_YEAR, 200, (10_000,) * 12, 84_000)
    assert settle(date(2027, 12, 1)) is None


def test_bushu_waives_a_peak_month_on_an_undertaking_that_the_renewal_honours(approver):
    contract = make_contract("bushu-industrial", "type2")
    live_months(contract, [10_000, 12_000])
    # 12(5): (12,000 − 10,000 × 1.05) × 3.63 × 1.1 × 12
    proposal = settle(date(2027, 1, 5))
    assert items(proposal) == {"peak_excess": 71_874}

    proposals.record_undertaking(year=proposal.year, kind="peak_excess", note="by letter", today=date(2027, 1, 5))
    live_months(contract, [10_000] * 10, hourly=[40] * 6 + [70] + [40] * 3)
    following = renew_automatically(contract)

    # July is outside the peak season, so its 70 m³/h costs nothing; but 13(1) looks at the whole year.
    assert (following.max_hourly, max(following.monthly)) == (70, 12_000)
    assert settle(date(2027, 11, 1)) is None
    assert not contract.invoices.exclude(kind="bill").exists()


def test_cogen_2022_bills_a_broken_undertaking_with_the_next_bills_deadline(approver):
    contract = make_contract("cogen-2022", "type2")
    live_months(contract, [10_000] * 2, hourly=60)
    year = settle(date(2027, 1, 5)).year
    proposals.record_undertaking(year=year, kind="hourly_excess", note="by letter", today=date(2027, 1, 5))
    live_months(contract, [10_000] * 10)
    assert settle(date(2027, 10, 11)) is None

    lower = Quantities(NEXT_YEAR, 55, (10_000,) * 12, 90_000)
    renewals.renew(year=year, quantities=lower, reason_below_floor="plans changed", today=date(2027, 10, 12))
    invoice = approve(settle(date(2027, 10, 12)), approver, date(2027, 10, 12)).invoice

    # 10(4): (60 − 50) × 929.50 × 12, due with the bill read on 10 November.
    assert (invoice.total, invoice.due_on) == (111_540, date(2027, 11, 30))
    assert settle(date(2027, 11, 1)) is None
    # The proposal that the undertaking waived is kept, as lapsed.
    assert list(Settlement.objects.order_by("pk").values_list("state", flat=True)) == ["lapsed", "issued"]


@pytest.mark.parametrize(("last_year_paid", "waivable"), [(111_540, True), (0, False)])
def test_condition_i_comes_from_what_last_year_was_billed(approver, last_year_paid, waivable):
    contract = make_contract("cogen-2022", "type2")
    live_months(contract, [10_000] * 12, hourly=60)
    approve(settle(date(2027, 11, 1)), approver, reason="a cold spell", hourly_excess=last_year_paid)
    renew_automatically(contract)
    live_months(contract, [10_000] * 2, hourly=58)

    [hourly] = settle(date(2028, 1, 5)).statement["tests"]

    assert (hourly["amount"], hourly["waivable"]) == (89_232, waivable)
