"""Usage in tenths of a m³. See `sites` for the prices."""

from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from billing.selectors.impact import Impact
from billing.services.pdfs import pdf_of
from common.jobs.scheduling import run_to_end
from common.models import AuditEntry
from metering.models import Meter, Reading
from tests.api.caller import Caller
from tests.common.clerk import shown, submit, text
from tests.metering.sites import TODAY, approve, billed, flat, put_right, send, standing, upload
from tests.metering.test_grid import NOVEMBER, enter
from tests.support.builders import bill, draft, issue, make_contract, pdf_text, set_prices

pytestmark = pytest.mark.usefixtures("flat_tariffs")
COMMUNITY = Path(__file__).parents[1] / "cases" / "more-tariffs" / "tenths.toml"


def test_tenths_go_from_the_grid_to_the_printed_bill(staff, client_of):
    approve(staff, COMMUNITY.read_text())
    fine, whole, clerk = make_contract("tenths"), make_contract("whole"), client_of("clerk")
    page = enter(clerk.get(NOVEMBER), "１００８．０９", "1008.9")
    assert [value for name, value in shown(page).items() if name.endswith("-index")] == ["1008", "1008"]
    assert ">8.0</output>" in text(page)
    assert not send(fine, "2026-12", M1="1016.1")
    set_prices("2026-11", "2026-12", propane=80_000)
    first, _other = bill("2026-11")
    run = issue(draft("2026-12"))

    # Band A: 950 + 470.99 × 8.0 = 4,717, and 471 of tax. Band B: 1,550 + 395.99 × 8.1 = 4,757, and 475.
    assert standing(fine) == [("8", 5_188), ("8.1", 5_232)]
    assert "1,000.0 1,008.0 8.0" in pdf_text(pdf_of(first))
    assert "8.0 m³" in pdf_text(pdf_of(first))
    assert "1,008.0 1,016.1 8.1" in pdf_text(pdf_of(fine.invoices.latest("pk")))
    assert "8.1" in text(clerk.get(run.get_absolute_url()))
    assert "8.1" in text(clerk.get(fine.get_absolute_url()))
    assert "1,016.1" in text(clerk.get(fine.periods.latest("pk").get_absolute_url()))
    assert "usage_places" not in whole.invoices.get().content
    assert "1008.0" not in str(list(AuditEntry.objects.filter(table="metering_reading").values("changes")))


def test_an_overestimate_is_shared_in_tenths_and_billed_again():
    contract = make_contract("fine")
    billed(contract, "2026-11", M1="1008.4")
    billed(contract, "2026-12", M1="はい")
    billed(contract, "2027-01", M1="1013.5")
    run_to_end(name="true-ups", today=TODAY)
    # 5.1 in two months, the later rounded up.
    assert standing(contract) == [("8.4", 1_100 + 924), ("2.5", 1_100 + 275), ("2.6", 1_100 + 286)]


def test_an_exchange_and_a_rollover_keep_their_tenths(client_of):
    contract, clerk = make_contract("fine"), client_of("clerk")
    old = contract.supply_point.meters.get()
    submit(clerk.get(f"/meters/{old.pk}/"), initial_index="1000.2")
    new = {"serial": "M2", "initial_index": "999.5", "digits": 3}
    submit(clerk.get(f"/meters/{old.pk}/remove/"), new, removed_on="2026-10-25", index="1003.3")
    billed(contract, "2026-11", M2="1.7")
    # 3.1 on the old meter, and 0.5 + 1.7 on the new.
    assert standing(contract) == [("5.3", 1_100 + 583)]


def test_corrections_take_tenths_and_share_them_by_days(staff):
    contract = make_contract("fine")
    billed(contract, "2026-11", M1="1008.4")
    reading = Reading.objects.get()
    put_right(staff, f"readings/{reading.pk}/", index="1009.4")
    set_prices("2026-12", "2027-01")
    put_right(staff, "readings/", meter=reading.meter_id, read_on="2027-01-10", index="1019.5")
    # 10.1 × 30 ÷ 61 = 4.96…
    assert standing(contract) == [("9.4", 1_100 + 1_034), ("4.9", 1_100 + 539), ("5.2", 1_100 + 572)]


def test_a_plan_corrected_to_whole_metres_reads_no_fraction_of_any_index(staff):
    contract = make_contract("fine")
    billed(contract, "2026-11", M1="1008.6")
    billed(contract, "2026-12", M1="1017.2")
    put_right(staff, f"contracts/{contract.pk}/", rate_plan="whole/standard")
    assert standing(contract) == [("8", 1_100 + 880), ("9", 1_100 + 990)]


def test_a_revision_to_whole_metres_and_back_bills_nothing_twice(staff):
    contract = make_contract("fine")
    old = billed(contract, "2026-11", M1="1008.5").tariff_version
    new = flat(staff, "fine", 0, since="2026-11-11")
    flat(staff, "fine", 1, since="2027-02-11")
    (effect,) = Impact(old=old.tariff, new=new.tariff, today=date(2026, 11, 20))
    assert (effect.old, effect.new) == (1_100 + 935, 1_100 + 880)
    for month, index in {"2026-12": "1008.9", "2027-01": "1020.7", "2027-02": "1030.7", "2027-03": "1040.7"}.items():
        billed(contract, month, M1=index)
    assert [usage for usage, _charge in standing(contract)] == ["8.5", "0", "11", "10", "10.7"]


def test_a_reading_taken_before_its_revision_was_approved_is_still_billed(staff):
    contract = make_contract("fine")
    assert not send(contract, "2026-11", M1="1008.5")
    flat(staff, "fine", 0, since="2026-10-01")
    set_prices("2026-11")
    bill("2026-11")
    assert standing(contract) == [("8", 1_100 + 880)]


def test_the_api_gives_and_takes_tenths_as_strings_only_where_they_are_read(staff):
    fine, whole, api = make_contract("fine"), make_contract("whole"), Caller(staff["clerk"])

    def body(contract, index):
        site = contract.supply_point.number
        return {"readings": [{"supply_point": site, "meter": "M1", "read_on": "2026-11-10", "index": index}]}

    assert "whole m³" in api.faults(400, "post", "readings/", body(whole, "1008.5"))["readings[0].index"]
    assert list(api.faults(400, "post", "readings/", body(fine, 1008.5))) == ["readings[0].index"]
    meter = whole.supply_point.meters.get()
    assert "fraction" in api.faults(400, "patch", f"meters/{meter.pk}/", {"initial_index": "1000.5"})["initial_index"]
    api.ok("post", "readings/", body(fine, "1008.5"))
    api.ok("post", "readings/", body(whole, 1008))
    set_prices("2026-11")
    bill("2026-11")
    assert [(each["index"], each["usage"]) for each in api.ok("get", "readings/")["results"]] == [
        ("1008.5", "8.5"),
        (1008, 8),
    ]
    assert [each["usage"] for each in api.ok("get", "invoices/")["results"]] == ["8.5", 8]


@pytest.mark.parametrize(("tariff", "usage"), [("fine", "9.5"), ("whole", "10")])
def test_an_imported_opening_index_waits_for_its_contract_to_say_how_it_is_read(tariff, usage):
    rows = (
        "customer,name,kana,postal_code,address,supply_point,reading_day,meter,index",
        "C1,架空,カクウ,000-0001,架空県,00000000000009991,10,M1,500.5",
    )
    assert not upload("customers", *rows)
    meter = Meter.objects.get()
    assert meter.initial_index == Decimal("500.5")
    contract = make_contract(tariff, site=meter.supply_point)
    assert not upload("customers", *rows)
    assert str(billed(contract, "2026-11", M1=510).usage) == usage


def test_a_termination_keeps_the_tenths_of_its_final_index(client_of):
    contract = make_contract("fine")
    billed(contract, "2026-11", M1="1008.4")
    set_prices("2026-12")
    final = {f"meter_{contract.supply_point.meters.get().pk}": "1010.9", "afterwards": "nothing"}
    page = client_of("clerk").get(f"/contracts/{contract.pk}/terminate/")
    submit(submit(page, final, requested_for="2026-12-10", cause="customer", reason="転居"), confirm="")
    bill("2026-12")
    assert standing(contract)[-1] == ("2.5", 1_100 + 275)


def test_months_that_the_old_system_billed_have_tenths_only_where_they_are_read():
    fine, whole = make_contract("fine"), make_contract("whole")

    def history(contract, usage):
        row = f"{contract.supply_point.number},2026-11-10,{usage},110,2024"
        return upload("history", "supply_point,read_on,usage,unit_price,charge", row)

    assert "counts whole m³" in history(whole, "8.4")
    assert "finer than a tenth" in history(fine, "8.45")
    assert not history(fine, "8.4")
    assert fine.periods.get().usage == Decimal("8.4")
