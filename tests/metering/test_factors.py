"""Multipliers, pressure, sub-meters, parallel meters and errors. See `sites` for the prices."""

from datetime import date
from decimal import Decimal

import pytest

from billing.models import Draft
from billing.selectors.inputs import load_shared_inputs
from billing.services.pdfs import pdf_of
from common.approvals.services import approve, preview_of
from common.errors import Refusal
from common.jobs.scheduling import run_to_end
from common.models import Approval
from corrections.models import Correction
from corrections.services.corrections import approve_correction
from metering.domain import Count, Factors, advance_for, usage_of
from metering.models import Meter
from metering.services.meters import remove_meter
from operations.selectors.verification import faults
from settlements.selectors.settling.actuals import price_period
from settlements.selectors.settling.facts import load_year
from tests.api.caller import Caller
from tests.common.clerk import shown, submit, text
from tests.metering.sites import TODAY, billed, put_right, send, standing, upload
from tests.metering.test_grid import NOVEMBER
from tests.metering.test_load import maxima, november
from tests.metering.test_load import send as send_load
from tests.support.builders import bill, draft, make_contract, pdf_text, set_prices

on_flat_tariffs = pytest.mark.usefixtures("flat_tariffs")


def meter(contract, serial="M1"):
    return contract.supply_point.meters.get(serial=serial)


def site_with(**factors_by_meter):
    contract = make_contract("whole", meters=len(factors_by_meter))
    for serial, factors in factors_by_meter.items():
        Meter.objects.filter(pk=meter(contract, serial).pk).update(**factors)
    return contract


def usages(contract):
    """Of the standing bills, each of which must bear one basic charge."""
    assert all(charge == 1_100 + 110 * int(usage) for usage, charge in standing(contract))
    return [int(usage) for usage, _charge in standing(contract)]


@pytest.mark.parametrize(
    ("advance", "factors", "places", "usage"),
    [
        (10_000, Factors(pressure=Decimal(15)), 0, "11370"),  # × 116.325 ÷ 102.306 = 11,370.30…
        (10_000, Factors(pressure=Decimal(15)), 1, "11370.3"),
        (1_000, Factors(10, Decimal(15), Decimal("4.5")), 0, "10858"),  # 11,370 × 0.955 = 10,858.35
        (99, Factors(error_percent=Decimal(-5)), 0, "103"),  # 103.95
        (Decimal("0.7"), Factors(10), 1, "7"),
    ],
)
def test_each_factor_drops_its_fraction_and_an_estimate_finds_its_way_back(advance, factors, places, usage):
    total = usage_of([Count(advance, factors)], places).total
    assert str(total) == usage
    assert advance_for(total, factors, places) == advance


@on_flat_tariffs
def test_imported_factors_are_billed_and_the_invoice_shows_each_step(client_of):
    site = "C1,架空,カクウ,000-0001,架空県,00000000000009991,10"
    heading = "customer,name,kana,postal_code,address,supply_point,reading_day,meter,index,乗率,供給圧力,計量区分"
    assert "2.5 kPa" in upload("customers", heading, f"{site},M1,0,,2.5,")
    assert "from 1 to" in upload("customers", heading, f"{site},M1,0,0,,")
    assert not upload("customers", heading, f"{site},M1,0,10,15,", f"{site},M2,0,,,並列", f"{site},S1,0,,,子メーター")
    contract = make_contract("whole", site=Meter.objects.first().supply_point)

    invoice = billed(contract, "2026-11", M1=1_000, M2=130, S1=500)

    assert usages(contract) == [11_370 + 130 - 500]
    steps = {step.key: step.formula for step in invoice.document.working}
    assert steps["meter_pressure"] == "M1: 10,000 × (101.325 + 15) ÷ 102.306"
    assert steps["meters_total"] == "11,370 + 130 − 500"
    printed = pdf_text(pdf_of(invoice))
    assert all(each in printed for each in ("1,000 × 10", "圧力補正", "11,370", "-500", "メーター1個分"))
    assert "11,370 + 130 − 500" in text(client_of("viewer").get(invoice.period.get_absolute_url()))
    assert "comes to 11,000 m³" in text(client_of("viewer").get(NOVEMBER))


@on_flat_tariffs
def test_a_change_from_now_on_is_flagged_and_one_all_along_is_corrected(staff, client_of):
    contract, clerk = site_with(M1={}), client_of("clerk")
    url = f"/meters/{meter(contract).pk}/"
    billed(contract, "2026-11", M1=1_010)
    assert not send(contract, "2026-12", M1=1_020) + send(contract, "2027-01", M1=1_030)
    set_prices("2026-12", "2027-01")

    submit(submit(clerk.get(url), multiplier=2), applies="from_now_on", applies_from="2026-12-11")

    assert list(contract.periods.order_by("ends_on").values_list("usage", flat=True)) == [10, 10, 20]
    flagged = [Draft.Flag.NEW_FACTORS in draft(month).drafts.get().flags for month in ("2026-12", "2027-01")]
    assert flagged == [False, True]
    bill("2026-12")
    bill("2027-01")
    submit(submit(submit(clerk.get(url), multiplier=10), applies="all_along"), reason="乗率の誤り")
    assert usages(contract) == [10, 10, 20]
    approve_correction(correction=Correction.objects.get(), user=staff["approver"], today=TODAY)
    assert usages(contract) == [100, 100, 100]


@on_flat_tariffs
def test_a_changed_factor_makes_the_draft_stale_and_leaves_issued_bills_alone(staff):
    contract = site_with(M1={}, M2={})
    billed(contract, "2026-11", M1=1_010, M2=1_005)
    assert not send(contract, "2026-12", M1=1_020, M2=1_010)
    set_prices("2026-12")
    before = draft("2026-12").drafts.get()

    Caller(staff["admin"]).ok("patch", f"meters/{meter(contract, 'M2').pk}/", {"arrangement": "combined"})

    assert draft("2026-12").drafts.get().revision > before.revision
    bill("2026-12")
    assert standing(contract) == [("15", 2_200 + 1_650), ("15", 1_100 + 1_650)]
    put_right(staff, f"meters/{meter(contract, 'M2').pk}/", arrangement="deducted")
    assert usages(contract) == [5, 5]
    with pytest.raises(Refusal, match="sub-meter would then have counted more"):
        put_right(staff, f"meters/{meter(contract, 'M2').pk}/", multiplier=10)


@on_flat_tariffs
def test_lowering_a_reading_already_entered_waits_for_an_approver(staff, client_of):
    contract, clerk = site_with(M1={"multiplier": 10}), client_of("clerk")
    url = f"/meters/{meter(contract).pk}/"
    billed(contract, "2026-11", M1=1_010)
    assert not send(contract, "2026-12", M1=1_020) + send(contract, "2027-01", M1=1_030)

    def entered():
        return list(contract.periods.order_by("ends_on").values_list("usage", flat=True))

    page = submit(clerk.get(url), multiplier=2, certified_until="2030-05")
    page = submit(page, applies="from_now_on", applies_from="2026-12-11")
    assert "Multiplier: from 10 to 10 (until 2026/12/10) / 2" in text(page)
    submit(page, applies="from_now_on")
    waiting = Approval.objects.get()
    assert (waiting.gives_up, entered()) == (80 * 110, [100, 100, 100])
    approve(approval=waiting, seen=preview_of(waiting).seen, user=staff["approver"], today=TODAY)
    assert (entered(), str(meter(contract).certified_until)) == ([100, 100, 20], "2030-05")

    submit(submit(clerk.get(url), multiplier=1), applies="from_now_on", applies_from="2027-01-11")
    assert (meter(contract).multiplier, entered(), Approval.objects.count()) == (1, [100, 100, 20], 1)


@on_flat_tariffs
@pytest.mark.parametrize(
    ("change", "gives_up"),
    [
        ({"arrangement": "deducted"}, 1_100 + 226 * 110),
        ({"arrangement": "combined"}, 1_100),
        ({"pressure": None}, 1_430),
    ],
)
def test_the_api_waits_for_an_approver_too(staff, change, gives_up):
    contract = site_with(M1={}, M2={"pressure": 15})
    # The second meter's 100 m³ are 113 at its pressure.
    assert not send(contract, "2026-11", M1=1_500, M2=1_100)
    Caller(staff["clerk"]).ok("patch", f"meters/{meter(contract, 'M2').pk}/", change)
    assert (Approval.objects.get().gives_up, contract.periods.get().usage) == (gives_up, 613)


@on_flat_tariffs
def test_a_sub_meter_above_its_main_meter_holds_the_draft(client_of):
    contract = site_with(M1={}, M2={"arrangement": "deducted"})
    assert not send(contract, "2026-11", M1=1_010, M2=1_011)
    assert "A sub-meter counted more" in text(client_of("clerk").get(NOVEMBER))
    set_prices("2026-11")
    held = draft("2026-11").drafts.get()
    assert (held.usage, held.held) == (0, True)
    with pytest.raises(Refusal, match="only meter"):
        remove_meter(meter=meter(contract), removed_on=date(2026, 11, 20), final_index=1_020)


@on_flat_tariffs
def test_an_exchange_keeps_the_pressure_asks_for_the_multiplier_and_estimates_in_cubic_metres(client_of):
    contract = site_with(M1={"multiplier": 10, "pressure": 15})
    billed(contract, "2026-11", M1=2_000)
    page = client_of("clerk").get(f"/meters/{meter(contract).pk}/remove/")
    page = submit(page, removed_on="2026-11-20", index=2_100, serial="M2", initial_index=0)
    assert "multiplier was 10" in text(page)
    submit(page, multiplier=1)
    billed(contract, "2026-12", M2="はい")
    billed(contract, "2027-01", M2=19_000)
    # December: 1,137 on the old meter, and 10,233 estimated, which is 9,000 on the new dial.
    assert usages(contract) == [11_370, 11_370, 11_370]


@on_flat_tariffs
def test_a_fast_meter_is_corrected_for_three_months_before_its_exchange_and_that_can_be_undone(staff):
    contract = site_with(M1={})
    record = f"meters/{meter(contract).pk}/"
    for count, month in enumerate(("2026-11", "2026-12", "2027-01", "2027-02"), 1):
        billed(contract, month, M1=1_000 + 100 * count)
    with pytest.raises(Refusal, match="still in place"):
        put_right(staff, record, fast_percent="4")
    new = Meter(serial="M2", initial_index=0)
    remove_meter(meter=meter(contract), removed_on=date(2027, 2, 20), final_index=1_450, replacement=new)
    with pytest.raises(Refusal, match="earliest day is 2026/12/11"):
        put_right(staff, record, fast_percent="4", error_from="2026-12-10")

    put_right(staff, record, fast_percent="4")

    billed(contract, "2027-03", M2=50)
    # December's period began before 20 November. In March, 50 × 0.96 + 50.
    assert usages(contract) == [100, 100, 96, 96, 98]
    with pytest.raises(Refusal, match="either fast or slow"):
        put_right(staff, record, slow_percent="5")
    put_right(staff, record, fast_percent=None, slow_percent="5", error_from="2027-02-10")
    assert usages(contract) == [100, 100, 100, 105, 102]
    with pytest.raises(Refusal, match="Take that back first"):
        put_right(staff, f"meters/{new.pk}/", never_installed=True)
    put_right(staff, record, slow_percent=None)
    assert usages(contract) == [100] * 5


@on_flat_tariffs
def test_a_sub_meter_that_was_never_registered_is_deducted_from_past_bills(staff):
    contract = site_with(M1={})
    billed(contract, "2026-11", M1=1_100)
    known = {"supply_point": contract.supply_point_id, "serial": "S1", "installed_on": "2026-10-11", "initial_index": 0}
    put_right(staff, "meters/", **known, arrangement="deducted", multiplier=10, indexes={"2026-11-10": 3})
    assert usages(contract) == [70]


@on_flat_tariffs
def test_an_unread_first_period_and_an_absence_are_nought_until_the_next_reading(client_of):
    contract = make_contract("whole", terms={"new_supply": True})
    first = billed(contract, "2026-11", M1="はい")
    billed(contract, "2026-12", M1=1_030)
    page = client_of("clerk").get("/readings/?month=2027-01")
    (name,) = (name for name in shown(page) if name.endswith("-index"))
    page = submit(page, {name.replace("-index", "-absent"): "on"})
    assert "Readings saved: 0" in text(submit(page))
    set_prices("2027-01")
    bill("2027-01")
    away = billed(contract, "2027-02", M1="不在")
    billed(contract, "2027-03", M1=1_045)
    run_to_end(name="true-ups", today=TODAY)
    assert usages(contract) == [0, 30, 0, 0, 15]
    assert "最初の検針ができなかったため" in pdf_text(pdf_of(first))
    assert "ご不在のため" in pdf_text(pdf_of(away))


@on_flat_tariffs
def test_verify_notices_a_factor_that_was_changed_behind_a_bill():
    contract = site_with(M1={"multiplier": 10})
    billed(contract, "2026-11", M1=1_010)
    changed = meter(contract)
    honest = changed.spans("multiplier")
    changed.rewrite({"multiplier": [honest[0]._replace(value=1)]})
    assert "is 100, but should be 10" in " ".join(faults())
    changed.rewrite({"multiplier": honest})


@on_flat_tariffs
def test_a_meter_corrected_to_a_sub_meter_leaves_the_hourly_maximum(staff):
    contract = make_contract(meters=2)
    billed(contract, "2026-11", M1=9_000, M2=1_800)
    for serial, peak in {"M1": 30, "M2": 10}.items():
        send_load(contract, november(serial, 60, {"2026-10-20 10:00": peak}))
    assert maxima() == [40]
    put_right(staff, f"meters/{meter(contract, 'M2').pk}/", arrangement="deducted")
    assert maxima() == [20]


@on_flat_tariffs
def test_a_settlement_reprices_with_the_meters_that_the_bill_charged_for():
    contract = make_contract(meters=2)
    Meter.objects.filter(serial="M2").update(arrangement="combined")
    billed(contract, "2026-11", M1=1_010, M2=1_005)
    shared, facts = load_shared_inputs(), load_year(contract.years.get())
    again = price_period(shared, facts, facts.periods[0], versions=shared.catalog.versions["whole"], plan="standard")
    assert again.charge == 1_100 + 1_650
