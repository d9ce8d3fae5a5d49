import json
from datetime import date

import pytest

from config.environment import CODE_DIR
from metering.models import Reading
from settlements.models import Settlement, Termination
from settlements.services.life import terminations
from tests.api.test_protocol import CUSTOMER
from tests.support.builders import bill, draft, make_contract, read, set_prices

FIGURES = {
    "rate_plan": "okayama-cogen/standard",
    "first_month": "2027-04",
    "monthly": [10_000] * 12,
    "max_hourly": 50,
    "take": 90_000,
    "peak_hourly": 45,
    "lng": 85_680,
    "lpg": 85_680,
    "has_cogeneration": True,
    "accepts_curtailment": True,
}
# 27,500 + 1,346.30 × 50 + 4.18 × 40,000 + 99.66 × 10,000
MONTHLY_BILL = 1_258_615


def test_a_patch_changes_only_what_it_names(api):
    contract = make_contract()
    changes = {
        f"customers/{contract.customer_id}/": {"phone": "000-1111"},
        f"supply-points/{contract.supply_point_id}/": {"reading_group": "A"},
        f"meters/{contract.supply_point.meters.get().pk}/": {"capacity": "12.50"},
    }
    for address, change in changes.items():
        before = api["sales"].ok("get", address)
        assert api["sales"].ok("patch", address, change) == before | change == api["sales"].ok("get", address)
    meter = list(changes)[-1]
    assert api["sales"].ok("patch", meter, {"capacity": None})["capacity"] is None
    assert "as a string" in api["sales"].faults(400, "patch", meter, {"capacity": 12.5})["capacity"]


def test_a_contract_keeps_to_its_tariffs_conditions_and_is_fixed_once_read(api):
    contract, sales = make_contract(), api["sales"]
    address = f"contracts/{contract.pk}/"
    assert "4(3)" in sales.faults(409, "patch", address, {"take": 1})[None]
    assert list(sales.faults(400, "patch", address, {"monthly": [10_000] * 11 + [-1]})) == ["monthly[11]"]
    [year] = sales.ok("patch", address, {"take": 100_000})["years"]
    assert (year["take"], year["max_hourly"]) == (100_000, 50)
    read(contract, "2026-11", 10_000)
    assert list(sales.faults(409, "patch", address, {"take": 90_000})) == ["take"]
    sales.faults(409, "delete", address)
    assert sales.ok("patch", address, {"subsidy_excluded": True})["has_cogeneration"]
    quantities = {"max_hourly": 60, "monthly": [10_000] * 12, "take": 90_000}
    assert sales.ok("put", f"contract-years/{year['id']}/", quantities) == year | quantities


def test_readings_are_saved_all_or_none_and_span_a_meter_exchange(api):
    site, clerk = make_contract().supply_point, api["clerk"]
    exchange = {"removed_on": "2026-11-01", "index": 5_000, "serial": "NEW", "initial_index": 0}
    assert clerk.ok("post", f"meters/{site.meters.get().pk}/remove/", exchange)["removed"]["final_index"] == 5_000
    good = {"supply_point": site.number, "meter": "NEW", "read_on": "2026-11-10", "index": 6_000}
    for status, change, field in [
        (400, {"index": "7"}, "index"),
        (400, {"index": None}, "index"),
        (400, {"index": -1}, "index"),
        (400, {"estimated": True}, "index"),
        (400, {"read_on": "2026-02-30"}, "read_on"),
        (409, {"read_on": "2026-12-10", "index": 5}, "index"),
    ]:
        faults = clerk.faults(status, "post", "readings/", {"readings": [good, good | change]})
        assert list(faults) == [f"readings[1].{field}"]
    assert not Reading.objects.exists()
    clerk.ok("post", "readings/", {"readings": [good]})
    assert clerk.ok("post", "readings/", {"readings": [good]})["already_there"] == 1
    listed = clerk.ok("get", f"readings/?month=2026-11&supply_point={site.pk}")["results"]
    assert sorted(each["usage"] for each in listed) == [4_000, 6_000]


def test_a_curtailment_is_kept_in_japans_time_and_its_reductions_are_all_or_none(api):
    first, second, clerk = make_contract(), make_contract(), api["clerk"]
    times = {"starts_at": "2026-11-01T01:00:30Z", "ends_at": "2026-11-01T15:00:00+09:00"}
    address = f"curtailments/{clerk.ok('post', 'curtailments/', times | {'cause': '工事'})['id']}/"
    assert clerk.ok("patch", address, {"cause": "地震"})["starts_at"] == "2026-11-01T10:00:30+09:00"
    rows = [{"contract": first.pk, "hourly": "20.5"}, {"contract": second.pk, "hourly": "51"}]
    assert list(clerk.faults(409, "put", f"{address}reductions/", {"reductions": rows})) == ["reductions[1]"]
    assert clerk.ok("get", f"{address}reductions/")["results"] == []
    clerk.ok("put", f"{address}reductions/", {"reductions": rows[:1]})
    assert [each["hourly"] for each in clerk.ok("get", f"{address}reductions/")["results"]] == ["20.50"]
    clerk.ok("delete", address)
    clerk.faults(404, "get", address)


def test_trade_figures_make_a_price_that_their_author_cannot_approve(api, utility):
    utility.second_person_approves = True
    utility.save()
    trade = [{"fuel": "lng", "month": f"2026-0{n}", "tons": 1_000, "thousand_yen": 90_000} for n in (7, 8, 9)]
    for change, field in [({"month": "2026-10"}, "month"), ({"tons": None}, "tons")]:
        faults = api["admin"].faults(400, "put", "prices/2026-12/", {"trade": [trade[0] | change]})
        assert list(faults) == [f"trade[0].{field}"]
    entered = api["admin"].ok("put", "prices/2026-12/", {"trade": trade})
    api["admin"].faults(409, "post", "prices/2026-12/approve/", {"seen": entered["seen"]})
    approved = api["approver"].ok("post", "prices/2026-12/approve/", {"seen": entered["seen"]})
    assert approved["prices"][0] == {"fuel": "lng", "yen_per_ton": 90_000, "problem": None}


def test_a_run_shows_its_holds_and_issues_neither_an_old_round_nor_a_draft_set_aside(api):
    set_prices("2026-11")
    billed, unread, approver = make_contract(), make_contract(), api["approver"]
    read(billed, "2026-11", 10_000)
    address = f"runs/{draft('2026-11').pk}/"
    assert [each["contract"] for each in approver.ok("get", f"{address}holds/")["results"]] == [unread.pk]
    [found] = approver.ok("get", f"{address}drafts/")["results"]
    assert found["total"] == MONTHLY_BILL
    assert "calculated again" in approver.faults(409, "post", f"{address}issue/", {"round": 0})[None]
    approver.ok("patch", f"drafts/{found['id']}/", {"set_aside": True})
    assert "no draft to issue" in approver.faults(409, "post", f"{address}issue/", {"round": 1})[None]


def test_a_reversed_receipt_opens_its_invoice_again(api):
    set_prices("2026-11")
    read(make_contract(), "2026-11", 10_000)
    [invoice], clerk = bill("2026-11"), api["clerk"]
    receipt = {"customer": invoice.customer_id, "amount": 615, "paid_on": "2026-12-01", "method": "cash"}
    assert list(clerk.faults(400, "post", "receipts/", receipt | {"invoice_ids": [0]})) == ["invoice_ids"]
    entry = clerk.ok("post", "receipts/", receipt | {"invoice_ids": [invoice.pk]})
    assert clerk.ok("get", f"invoices/{invoice.pk}/")["outstanding"] == 1_258_000
    assert clerk.ok("post", f"entries/{entry['id']}/reverse/", {"note": "誤り"})["reverses"] == entry["id"]
    clerk.faults(409, "post", f"entries/{entry['id']}/reverse/", {"note": "誤り"})
    lines = clerk.ok("get", f"customers/{invoice.customer_id}/ledger/")["lines"]
    assert [line["balance"] for line in lines] == [MONTHLY_BILL, 1_258_000, MONTHLY_BILL]


def test_a_settlement_is_lowered_with_a_reason_on_the_figures_that_were_seen(api):
    contract, approver = make_contract(), api["approver"]
    set_prices("2026-11", "2026-12")
    for month in ("2026-11", "2026-12"):
        read(contract, month, 10_000)
        bill(month)
    ending = terminations.Ending(Termination(cause="customer", reason="閉鎖", afterwards="nothing"), date(2026, 12, 10))
    terminations.terminate(contract=contract, ending=ending, today=date(2026, 12, 20))
    settlement = Settlement.objects.get()
    address, [item] = f"settlements/{settlement.pk}/", settlement.statement["items"]
    settlement.statement["items"] = [item | {"due": 1}]
    settlement.save()
    # The refusal keeps the fresh assessment, or the approver could never get past it.
    approver.faults(409, "post", f"{address}decide/", {"seen": approver.ok("get", address)["seen"]})
    decision = {"seen": approver.ok("get", address)["seen"], "agreed": {item["kind"]: 1_000}}
    assert list(approver.faults(409, "post", f"{address}decide/", decision)) == ["reason"]
    assert list(approver.faults(400, "post", f"{address}decide/", decision | {"agreed": {"x": 0}})) == ["agreed.x"]
    decided = approver.ok("post", f"{address}decide/", decision | {"reason": "協議"})
    assert approver.ok("get", f"invoices/{decided['invoice']}/")["total"] == decided["amount"] == 1_000


def test_a_program_lists_what_is_unanswered_and_an_answer_settles_it(api):
    sales, figures = api["sales"], FIGURES | {"accepts_curtailment": False, "unanswered": ["accepts_curtailment"]}

    first = sales.ok("post", "worksheets/", {"name": "架空", "figures": figures})
    answered = {"name": "架空", "based_on": 1, "figures": first["figures"] | {"accepts_curtailment": True}}
    second = sales.ok("post", f"worksheets/{first['worksheet']}/versions/", answered)

    assert (first["is_eligible"], first["figures"]["unanswered"]) == (False, ["accepts_curtailment"])
    assert (second["is_eligible"], "unanswered" in second["figures"]) == (True, False)


def test_a_worksheet_is_analysed_revised_and_accepted(api):
    sales = api["sales"]
    assert api["viewer"].ok("post", "analyse/", {"figures": FIGURES})["total"] == 12 * MONTHLY_BILL
    assert list(sales.faults(400, "post", "analyse/", {"figures": FIGURES | {"lng": 1}})) == ["figures.lng"]
    first = sales.ok("post", "worksheets/", {"name": "架空", "figures": FIGURES | {"take": 1_000}})
    conditions = sales.ok("get", f"worksheet-versions/{first['id']}/analysis/")["conditions"]
    assert [each["key"] for each in conditions if not each["holds"]] == ["take"]
    versions = f"worksheets/{first['worksheet']}/versions/"
    revision = {"name": "架空", "based_on": 1, "figures": first["figures"] | {"take": 90_000}}
    accept = f"worksheet-versions/{sales.ok('post', versions, revision)['id']}/accept/"
    sales.faults(409, "post", versions, revision)
    assert "customer.name" in sales.faults(400, "post", accept, {})
    site = {"number": "0" * 16 + "1", "address": "架空県", "reading_day": 10}
    contract = sales.ok("post", accept, {"customer": CUSTOMER, "supply_point": site, "meter": {"serial": "A"}})
    assert (contract["starts_on"], contract["years"][0]["take"]) == ("2027-03-11", 90_000)


@pytest.mark.parametrize("kind", ["bill", "eligibility", "payment", "settlement", "termination"])
def test_the_calculation_gives_the_worked_cases_results(api, kind):
    lines = (CODE_DIR / "tests" / "cases" / f"{kind}.jsonl").read_text().splitlines()
    for case in map(json.loads, lines[:: len(lines) // 10 or 1]):
        name, expect = case.pop("id"), case.pop("expect")
        result = api["viewer"].ok("post", "calculate/", case)["result"]
        assert {key: result[key] for key in expect} == expect, name


def test_the_calculation_takes_no_file_and_no_day_before_the_tariff(api):
    case = {"kind": "payment", "charge": 1_000, "obligation_date": "2026-12-01", "paid_on": "2026-12-02"}
    for change, cause in [
        ({"tariff": str(CODE_DIR / "tariffs" / "data" / "okayama-cogen.toml")}, "Give one of"),
        ({"tariff": "okayama-cogen", "obligation_date": "2026-05-31"}, "takes effect only"),
    ]:
        assert cause in api["viewer"].faults(400, "post", "calculate/", case | change)["tariff"]


def at_extremes(body):
    """Copies of a good body, each with one value at an extreme. Random bodies seldom get past validation."""
    for key, value in body.items():
        if isinstance(value, dict):
            extremes = at_extremes(value)
        elif isinstance(value, list):
            extremes = [[0] * len(value), [10**11] * len(value)]
        elif type(value) is int:
            extremes = [0, 10**11]
        else:
            extremes = [day[: len(value)] for day in ("0001-01-01", "9999-12-31")] if "-" in str(value)[4:5] else []
        yield from ({**body, key: extreme} for extreme in extremes)


@pytest.mark.parametrize("kind", ["bill", "eligibility", "payment", "settlement", "termination"])
def test_an_extreme_figure_or_date_is_calculated_or_refused(api, kind):
    case = json.loads((CODE_DIR / "tests" / "cases" / f"{kind}.jsonl").read_text().splitlines()[0])
    del case["id"], case["expect"]
    assert {api["viewer"].send("post", "calculate/", body).status_code for body in at_extremes(case)} == {200, 400}
