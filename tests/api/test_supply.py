from tests.billing.test_windows_and_due_days import on_butane
from tests.contracts.held_terms import household
from tests.metering.test_interruptions import SIX_DAYS, november
from tests.support.builders import bill


def test_an_interruptions_sites_are_set_all_or_none(api):
    contract, clerk = household(), api["clerk"]
    event = clerk.ok("post", "interruptions/", {"stopped_on": "2026-10-20", "cause": "地震"})
    address = f"interruptions/{event['id']}/"
    assert clerk.ok("patch", address, {"restarted_on": "2026-10-23"})["stopped_on"] == "2026-10-20"
    site = {"supply_point": contract.supply_point_id, "restarted_on": "2026-10-26"}
    faults = clerk.faults(400, "put", f"{address}sites/", {"sites": [site, {"supply_point": 999_999}]})
    assert list(faults) == ["sites[1].supply_point"]
    assert clerk.ok("get", f"{address}sites/")["results"] == []
    clerk.ok("put", f"{address}sites/", {"sites": [site]})
    november(contract)
    assert bill("2026-11")[0].total == SIX_DAYS
    clerk.faults(409, "put", f"{address}sites/", {"sites": [site | {"reached": False}]})
    clerk.faults(409, "delete", address)


def test_a_published_price_names_its_window(api):
    clerk = api["clerk"]
    assert [each["fuel"] for each in clerk.ok("get", "prices/2026-11/")["prices"]] == ["lng", "lpg", "propane"]
    on_butane()
    price = {"fuel": "butane", "yen_per_ton": 90_000, "first_month": "2026-08", "last_month": "2026-09"}
    faults = clerk.faults(400, "put", "prices/2026-11/", {"published": [price | {"last_month": "2026-10"}]})
    assert list(faults) == ["published[0].first_month"]
    answer = clerk.ok("put", "prices/2026-11/", {"published": [price]})
    assert answer["prices"][-1]["yen_per_ton"] is None
    assert answer["other_windows"][0]["prices"][-1]["yen_per_ton"] == 90_000
