"""Drafts that are held for their usage, and those that are only flagged."""

import re
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.models import Invoice
from billing.services import issuing, runs
from common.errors import Refusal
from contracts.models import SupplyPoint
from metering.models import Meter
from metering.selectors.plausibility import usage_warnings
from metering.services.meters import remove_meter
from metering.services.readings import ReadingEntry, record_readings, withdraw_reading
from tests.api.caller import Caller
from tests.common.clerk import text
from tests.support.builders import draft, issue, make_contract, month, read, set_prices, work

pytestmark = pytest.mark.usefixtures("utility")
MONTHS = [month("2026-11") + offset for offset in range(6)]


def drafted(contract, *usages):
    """The draft of the last of these months."""
    for each, usage in zip(MONTHS, usages, strict=False):
        read(contract, each, usage)
    set_prices(each)
    return draft(each).drafts.get(contract=contract)


def billed():
    return list(Invoice.objects.order_by("number").values_list("usage", flat=True))


@pytest.mark.parametrize(("usage", "held"), [(4_464, False), (9_000, True)])
def test_more_than_the_meter_can_pass_is_held(usage, held):
    contract = make_contract("yamanashi-home-cogen")
    Meter.objects.update(capacity=Decimal(6))
    # 6 m³/h for 31 days is 4,464 m³.
    found = drafted(contract, usage)
    assert (found.held, "beyond_meter" in found.flags) == (held, held)
    assert any("more than meter M1 can pass" in warning for _pk, warning in usage_warnings([found.period_id])) == held


@pytest.mark.parametrize(("capacity", "held"), [(None, True), (100, False)])
def test_the_contracted_maximum_stands_in_for_an_unknown_capacity(capacity, held):
    contract = make_contract(max_hourly=50)
    Meter.objects.update(capacity=capacity)
    assert drafted(contract, 45_000).held == held


@pytest.mark.parametrize(("usages", "held"), [((90, 100, 900), True), ((90, 100, 400), False), ((10, 12, 150), False)])
def test_with_no_plan_many_times_the_usual_is_held(usages, held):
    assert drafted(make_contract("yamanashi-home-cogen"), *usages).held == held


@pytest.mark.parametrize(("previous", "index", "flag"), [(1_000, 990, "step_back"), (9_500, 400, "rolled_over")])
def test_a_step_back_marked_as_a_rollover_is_held_even_when_it_fits_the_plan(previous, index, flag):
    contract, day = make_contract(), date(2026, 11, 10)
    Meter.objects.update(digits=4, initial_index=previous)
    entry = ReadingEntry(0, contract.supply_point.number, "M1", day, index, rolled_over=True)
    assert not record_readings(entries=[entry], today=day).refusals
    set_prices("2026-11")
    found = draft("2026-11").drafts.get()
    assert ({"step_back", "rolled_over"} & set(found.flags), found.held) == ({flag}, flag == "step_back")


def test_the_rest_of_the_run_goes_out_and_a_held_draft_follows_once_confirmed(client_of):
    clerk, approver = client_of("clerk"), client_of("approver")
    read(make_contract(), "2026-11", 9_000)
    odd = drafted(make_contract(), 90_000)
    run, confirm = odd.run, reverse("draft-confirm", args=[odd.pk])

    def click_issue():
        page = approver.get(run.get_absolute_url()).text
        approver.post(re.search(r'action="([^"]*/issue/[^"]*)"', page)[1])
        work(run)

    assert "Drafts held for their usage: 1." in approver.get(run.get_absolute_url()).text
    click_issue()
    assert billed() == [9_000]
    assert "Usage to confirm: Nov 2026" in clerk.get("/").text
    everything = {"first_contract_id": 0, "last_contract_id": runs.LAST_ID, "issued_on": date(2026, 11, 20)}
    assert issuing.issue_drafts(run=run, **everything) == []

    assert confirm in clerk.get(odd.get_absolute_url()).text
    assert clerk.post(confirm, {"reason": " "}).status_code == 200
    clerk.post(confirm, {"reason": "Read again on site"})
    assert "Usage confirmed by clerk: Read again on site" in clerk.get(odd.get_absolute_url()).text
    click_issue()
    assert billed() == [9_000, 90_000]
    assert "Reason: Read again on site" in text(approver.get("/audit/"))


def test_a_confirmation_outlasts_running_again_but_not_a_changed_reading():
    contract = make_contract()
    runs.confirm_usage(draft=drafted(contract, 90_000), reason="A new boiler", actor="clerk")
    assert not draft("2026-11").drafts.get().held

    withdraw_reading(reading=contract.periods.get().readings.get())
    again = drafted(contract, 90_001)
    assert again.held
    withdraw_reading(reading=contract.periods.get().readings.get())
    with pytest.raises(Refusal, match="inputs have changed"):
        runs.confirm_usage(draft=again, reason="x", actor="clerk")


def test_the_api_issues_a_held_draft_only_after_it_is_confirmed_and_reviewed(staff):
    clerk, approver = Caller(staff["clerk"]), Caller(staff["approver"])
    odd = drafted(make_contract(), 90_000)
    url = f"runs/{odd.run_id}/"
    seen = approver.ok("get", url)
    assert (seen["held"], seen["issuable"]) == (1, 0)
    assert "held draft" in approver.faults(409, "post", f"{url}issue/", {"round": seen["round"]})[None]

    assert clerk.ok("post", f"drafts/{odd.pk}/confirm/", {"reason": "A new boiler"})["held"] is False
    assert "Review them again" in approver.faults(409, "post", f"{url}issue/", {"round": seen["round"]})[None]
    approver.ok("post", f"{url}issue/", {"round": seen["round"] + 1})
    work(odd.run)
    assert billed() == [90_000]


def test_flags_hold_nothing_and_the_review_sorts_by_them(client_of):
    read(make_contract(), "2026-11", 9_000)
    empty = drafted(make_contract(), 0)
    assert empty.flags == ["no_usage", "far_from_plan", "first_bill"]
    page = client_of("clerk").get(f"{empty.run.get_absolute_url()}?show=unusual&flag=no_usage")
    assert page.context["page"].rows == [empty]
    issue(empty.run)
    assert billed() == [9_000, 0]


def test_only_the_first_bill_after_an_exchange_is_flagged():
    contract = make_contract()
    read(contract, "2026-11", 9_000)
    new = Meter(serial="M2", initial_index=0)
    remove_meter(meter=Meter.objects.get(), removed_on=date(2026, 11, 25), final_index=15_000, replacement=new)
    set_prices("2026-12", "2027-01")
    read(contract, "2026-12", 4_000), read(contract, "2027-01", 9_000)
    assert [draft(each).drafts.get().flags for each in ("2026-12", "2027-01")] == [["after_exchange"], []]


@pytest.mark.parametrize(
    ("tariff", "plan", "usages", "unfit"),
    [
        # At 9,000 m³ type 2 is 67,970 yen a month cheaper.
        ("bushu-industrial", "type1", [9_000] * 6, True),
        ("bushu-industrial", "type1", [9_000] * 5, False),
        ("bushu-industrial", "type2", [9_000] * 6, False),
        # The tariff asks for 600 × 50 m³ a year.
        ("bushu-industrial", "type2", [900] * 6, True),
    ],
)
def test_usage_that_has_long_been_unfit_for_the_plan_is_flagged(tariff, plan, usages, unfit):
    assert ("plan_unfit" in drafted(make_contract(tariff, plan), *usages).flags) == unfit


def test_neighbours_who_used_each_others_plan_are_flagged_across_chunks(settings, client_of):
    settings.RUN_CHUNK_SIZE = 1
    small, far_away = (make_contract(monthly=(5_000,) * 12, take=50_000) for _ in range(2))
    SupplyPoint.objects.filter(pk=far_away.supply_point_id).update(address="架空県遠方町1-1")
    large, idle = make_contract(), make_contract()
    read(small, "2026-11", 10_300), read(far_away, "2026-11", 10_300), read(idle, "2026-11", 1_000)
    found = drafted(large, 4_900)
    flagged = found.run.drafts.filter(flags__contains=["looks_swapped"])
    assert {(each.contract, each.swapped_with) for each in flagged} == {(small, large), (large, small)}
    assert small.get_absolute_url() in client_of("clerk").get(found.get_absolute_url()).text


@pytest.mark.parametrize(("until", "flags"), [("2027-02", ["term_ending"]), ("2027-03", [])])
def test_a_meter_near_the_end_of_its_term_is_flagged(until, flags):
    contract = make_contract()
    Meter.objects.update(certified_until=month(until))
    assert drafted(contract, 9_000, 9_000).flags == flags


def test_the_guards_ask_nothing_for_each_contract():
    def queries_with_more(count):
        for _ in range(count):
            read(make_contract(), "2026-11", 90_000)
        with CaptureQueriesContext(connection) as queries:
            draft("2026-11")
        return len(queries)

    set_prices("2026-11")
    queries_with_more(1)
    assert queries_with_more(1) == queries_with_more(3)
