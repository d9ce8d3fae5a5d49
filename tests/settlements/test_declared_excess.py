"""The excess of a quantity that only a tariff file names. The contract agrees 7,000 m³ by day, so 7,350 is allowed."""

from datetime import date, datetime, timedelta
from io import BytesIO
from pathlib import Path

import pytest

from billing.services.pdfs import pdf_of
from common.imports.importing import IMPORTERS, run_import
from common.jobs import scheduling
from contracts.models import Contract
from contracts.services.contracts import save_contract
from metering.models import LoadDay
from operations.selectors.verification import settlements as verification
from settlements.models import ChangedYear, ClosedYear, Forecast
from settlements.services.life import renewals
from settlements.services.settling.entered_actuals import enter_actuals
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.contracts.held_terms import add_version
from tests.settlements.stories import approve, end_on, items, live_months, settle
from tests.support.builders import make_site, pdf_text

pytestmark = pytest.mark.usefixtures("utility")
NOVEMBER, DECEMBER, JANUARY_5 = Month(2026, 11), Month(2026, 12), date(2027, 1, 5)
KIND = "day_volume_excess"
SOURCE = (
    (Path(__file__).parents[1] / "cases/more-tariffs/day-and-night.toml")
    .read_text(encoding="utf-8")
    .replace(
        'clause = "3(8)"',
        """clause = "3(8)"
from_hour = 7
to_hour = 22
excess = { clause = "11(6)", trigger = 1.05, allowance = 1.05, premium = 1.1, waiver = { clause = "11(6)但書" } }""",
    )
    + """
[settlement]
term = "精算額"
clause = "11"

[termination]
refund = { clause = "12(2)" }
"""
)


def agreed(first_month, by_day):
    return Quantities.of(first_month, 50, [10_000] * 12, declared={"day_volume": by_day})


def time_of_day(**held):
    """Billed for November and December."""
    add_version(SOURCE)
    starts_on = date(2026, 10, 11)
    contract = Contract(
        supply_point=make_site(installed_on=starts_on),
        tariff_code="day-and-night",
        plan="standard",
        first_month=NOVEMBER,
        starts_on=starts_on,
        terms=held or None,
    )
    save_contract(contract=contract, quantities=agreed(NOVEMBER, 7_000))
    live_months(contract, [10_000] * 2, hourly=None)
    return contract


def send_decembers_load(contract, without=()):
    """30 days × 15 hours × 17 m³ = 7,650 by day. Each row is stamped with the end of its hour."""
    starts = (datetime.fromisoformat("2026-11-11") + timedelta(hours=n) for n in range(30 * 24))
    rows = {f"{at + timedelta(hours=1):%Y-%m-%d %H:%M}": 17 if 7 <= at.hour < 22 else 8 for at in starts}
    lines = [f"{contract.supply_point.number},{at},{used}" for at, used in rows.items() if at not in without]
    content = "\n".join(["供給地点特定番号,日時,使用量", *lines]).encode()
    run_import(IMPORTERS["load"], BytesIO(content), user=None, today=date(2026, 12, 20), keep=True)


def enter(contract, volume, month=DECEMBER):
    enter_actuals(contract=contract, month=month, figures={"day_volume": (volume, "load_meter")}, today=JANUARY_5)


def test_it_is_measured_in_its_hours_billed_printed_and_verified(staff, client_of):
    contract = time_of_day()
    send_decembers_load(contract, without=["2026-11-20 07:00", "2026-11-20 23:00"])

    proposal = settle(JANUARY_5)

    # (7,650 − 7,000 × 1.05) × 16.65 × 1.1 × 12
    assert items(proposal) == {KIND: 65_934}
    viewer = client_of("viewer")
    for url in ("/settlements/", proposal.get_absolute_url(), contract.get_absolute_url()):
        assert "Excess: Contracted daytime volume" in viewer.get(url).text
    invoice = approve(proposal, staff["approver"]).invoice
    printed = "".join(pdf_text(pdf_of(invoice)).split())
    assert "契約昼間使用量超過精算額" in printed
    assert "(7,650−7,000×1.05)×16.65×1.1×12" in printed
    assert (invoice.total, settle(JANUARY_5), list(verification.faults())) == (65_934, None, [])


def test_a_gap_in_its_hours_holds_the_settlement_until_a_clerk_enters_the_figure(client_of):
    contract = time_of_day()
    send_decembers_load(contract, without=["2026-11-20 08:00"])
    [blocked] = settle(JANUARY_5).statement["blocked"]
    assert blocked["reason"][1].startswith("Contracted daytime volume has no actual for Dec 2026. The hourly load is")
    clerk, url = client_of("clerk"), f"{blocked['url']}edit/?month=2026-12"
    assert "The hourly load is missing" in clerk.get(blocked["url"]).text

    refused = clerk.post(url, {"day_volume": "7450", "day_volume.source": "agreed"})
    assert "not an agreed one" in refused.text
    clerk.post(url, {"day_volume": "７４５０", "day_volume.source": "load_meter"})
    # (7,450 − 7,350) × 16.65 × 1.1 × 12
    assert items(settle(JANUARY_5)) == {KIND: 21_978}

    clerk.post(url, {"day_volume": "", "day_volume.source": "load_meter"})
    assert settle(JANUARY_5).state == "held"


def test_a_figure_that_is_mended_after_billing_refunds_the_difference(staff):
    contract = time_of_day()
    send_decembers_load(contract)
    approve(settle(JANUARY_5), staff["approver"])
    enter(contract, 7_450)
    assert approve(settle(JANUARY_5), staff["approver"]).credit_note.total == 21_978 - 65_934
    assert list(verification.faults()) == []


def test_new_load_reopens_a_closed_year():
    contract = time_of_day()
    ClosedYear.objects.create(year=contract.years.get())
    for day, is_reached in ((date(2028, 6, 1), False), (date(2027, 11, 5), True)):
        ChangedYear.objects.all().delete()
        LoadDay.objects.create(supply_point=contract.supply_point, day=day, intervals=0, volumes=[None] * 48)
        assert ChangedYear.objects.exists() == is_reached


def test_it_is_priced_at_the_contracts_own_rate(staff):
    enter(time_of_day(prices={"day_volume": "10.00"}), 7_650)
    # 300 × 10 × 1.1 × 12
    assert approve(settle(JANUARY_5), staff["approver"]).amount == 39_600
    assert list(verification.faults()) == []


def test_a_revision_prices_only_the_months_read_under_it():
    contract = time_of_day()
    add_version(SOURCE.replace("2026-01-01", "2026-12-11").replace("16.65", "20.00"))
    enter(contract, 7_650)
    assert items(settle(JANUARY_5)) == {KIND: 65_934}
    live_months(contract, [10_000], hourly=None)
    enter(contract, 7_640, DECEMBER + 1)
    # 290 × 20 × 1.1 × 12
    assert items(settle(date(2027, 2, 5))) == {KIND: 76_560}


def test_an_unavoidable_termination_counts_only_the_months_elapsed(staff):
    contract = time_of_day()
    enter(contract, 7_650)
    approve(settle(JANUARY_5), staff["approver"])
    end_on(contract, date(2027, 1, 10), cause="unavoidable")
    live_months(contract, [10_000], hourly=None)
    enter(contract, 7_000, DECEMBER + 1)
    # 300 × 16.65 × 1.1 × 3 = 16,483.5
    assert approve(settle(date(2027, 1, 25)), staff["approver"]).amount == 16_483 - 65_934
    assert list(verification.faults()) == []


@pytest.mark.parametrize(("renewed_at", "owed"), [(7_650, None), (7_649, {KIND: 65_934})])
def test_an_undertaking_waives_it_if_the_renewal_honours_it(client_of, settings, renewed_at, owed):
    settings.YAKKAN_TODAY = str(JANUARY_5)
    contract = time_of_day()
    enter(contract, 7_650)
    year, sales = contract.years.get(), client_of("sales")
    sales.post(f"/contracts/years/{year.pk}/undertake/{KIND}/", {"note": "電話"})
    assert settle(JANUARY_5) is None
    assert "Contracted daytime volume ≥ 7,650" in sales.get(contract.get_absolute_url()).text

    renewals.renew(year=year, quantities=agreed(NOVEMBER + 12, renewed_at), reason_below_floor="合意", today=JANUARY_5)

    settlement = settle(JANUARY_5)
    assert (settlement and items(settlement)) == owed


def test_the_forecast_keeps_the_daytime_share_and_says_what_would_avoid_the_excess(client_of):
    contract = time_of_day()
    enter(contract, 7_200)
    year = contract.years.get()
    year.monthly = [10_000, 10_000, 11_000, *[10_000] * 9]
    year.save()

    scheduling.run_to_end(name="forecasts", today=date(2026, 12, 20))

    # January is 72% of 11,000: (7,920 − 7,350) × 16.65 × 1.1 × 12 = 125,274.6
    assert Forecast.objects.get().at_risk == 125_274
    assert "keep each remaining month to 7,350 m³" in client_of("sales").get(f"/forecast/{year.pk}/").text
