"""Okayama's usual contract costs 262,015 + 99.66 a m³; its meter opens at 1,000."""

from datetime import date
from decimal import Decimal

import pytest

from billing.documents.slips import barcode_of
from billing.models import FeedstockFigure, Invoice, Subsidy
from billing.selectors.pricebook import PriceBook
from metering.models import Meter
from metering.services.meters import remove_meter
from tariffs.errors import MissingPrice
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.payments.books import pay, waiting_charges
from tests.settlements.stories import live_months
from tests.support.builders import bill, make_contract, read, set_prices
from tests.tariffs.builders import KAMBARA, tariff

pytestmark = pytest.mark.usefixtures("utility")
NOVEMBER = Month(2026, 11)


def test_of_two_bills_in_a_month_only_the_first_carries_a_late_charge():
    contract = make_contract()
    live_months(contract, [9_000] * 2)
    pay(contract.invoices.earliest("number"), date(2026, 12, 21))
    contract.ends_on = date(2027, 1, 20)
    contract.save()
    set_prices("2027-01")
    read(contract, "2027-01", 9_000)
    read(contract, "2027-01", 3_000, on=contract.ends_on)

    regular, final = bill("2027-01")

    # 1,053,596 × 11 days × 0.0274% = 3,175
    assert (regular.total, final.total, waiting_charges()) == (1_158_955 + 3_175, 262_015 + 298_980, [])


def test_an_exchanged_meter_and_its_replacement_bear_one_basic_charge():
    contract = make_contract("yamanashi-home-cogen", first_month="2026-12")
    new = Meter(serial="N1", initial_index=0)
    remove_meter(meter=Meter.objects.get(), removed_on=date(2026, 11, 25), final_index=1_020, replacement=new)
    set_prices("2026-12")
    read(contract, "2026-12", 30)

    [invoice] = bill("2026-12")

    assert (invoice.usage, invoice.total) == (20 + 30, 8_580 - 686)  # ⌊1,408.21 + 143.45 × 50⌋ less 8%


@pytest.mark.parametrize(("annual", "subsidy"), [(9_999_999, 10), (10_000_000, 0)])
def test_the_subsidy_is_for_contracts_under_ten_million_cubic_metres(annual, subsidy):
    Subsidy.objects.create(month=NOVEMBER, yen_per_m3=Decimal(10))
    quantities = Quantities(NOVEMBER, 2_000, (*[800_000] * 11, annual - 8_800_000), 9_000_000)

    assert PriceBook().subsidy(NOVEMBER, quantities) == subsidy


def trade_figures(*approved):
    """June to August, which price November at 92,320 yen a ton."""
    for back, is_approved in zip((5, 4, 3), approved, strict=True):
        FeedstockFigure.objects.create(
            basis="trade", month=NOVEMBER - back, fuel="lng", tons=1_000, thousand_yen=92_320, approved=is_approved
        )


def test_one_unapproved_month_of_trade_keeps_the_price_from_billing():
    trade_figures(True, False, True)

    with pytest.raises(MissingPrice, match="awaiting approval"):
        PriceBook().billable(NOVEMBER, tariff(KAMBARA))


def test_a_price_published_to_the_yen_agrees_with_trade_figures_that_round_to_it():
    trade_figures(True, True, True)
    set_prices(NOVEMBER, lng=92_315)

    assert PriceBook().billable(NOVEMBER, tariff(KAMBARA)) == {"lng": 92_320}


@pytest.mark.parametrize(("left", "needs_stamp"), [(54_998, False), (54_999, True)])
def test_the_stamp_on_a_partly_prepaid_slip_goes_by_what_is_left_less_its_own_tax(left, needs_stamp):
    content = {"payment": {"company_code": "912345"}, "prepaid": 110_000 - left}
    invoice = Invoice(number=1, total=110_000, tax=10_000, due_on=date(2026, 12, 10), content=content)

    assert barcode_of(invoice).needs_stamp == needs_stamp  # 54,999 yen holds 4,999 of tax.
