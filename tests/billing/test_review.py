"""An approver issues exactly the drafts that they reviewed."""

import re
from datetime import date

import pytest

from billing.models import Invoice
from billing.services import runs
from common.jobs import scheduling
from contracts.models import Utility
from tests.api.caller import Caller
from tests.support.builders import confirmed, draft, issue, make_contract, read, set_prices, work


@pytest.fixture
def run(utility):
    set_prices("2026-11")
    for usage in (9_000, 900_000):
        read(make_contract(), "2026-11", usage)
    return confirmed(draft("2026-11"))


def issue_button(client, run):
    return re.search(r'action="([^"]*/issue/[^"]*)"', client.get(run.get_absolute_url()).text)[1]


def issued(run):
    work(run)
    return list(Invoice.objects.order_by("number").values_list("usage", flat=True))


def test_a_draft_taken_back_under_an_open_page_needs_a_fresh_look_and_is_in_the_history(run, client_of):
    clerk, approver, odd = client_of("clerk"), client_of("approver"), run.drafts.get(usage=900_000)
    clerk.post(odd.get_absolute_url(), {"aside": "yes"})
    button = issue_button(approver, run)
    clerk.post(odd.get_absolute_url(), {"aside": "no"})

    assert "Review them again" in approver.post(button, follow=True).text
    assert issued(run) == []

    page = approver.get(run.get_absolute_url()).text
    for action in ("Set aside", "Included again"):
        # 262,015 + 900,000 × 99.66
        assert re.search(rf"Draft: {action} / Contract: {odd.contract.number}[^<]*89,956,015", page)
    approver.post(issue_button(approver, run))
    assert issued(run) == [9_000, 900_000]


def test_swapping_one_draft_for_another_is_noticed_through_the_api(run, staff):
    clerk, approver = Caller(staff["clerk"]), Caller(staff["approver"])
    usual, odd = run.drafts.order_by("usage")
    clerk.ok("patch", f"drafts/{odd.pk}/", {"set_aside": True})
    seen = approver.ok("get", f"runs/{run.pk}/")
    clerk.ok("patch", f"drafts/{odd.pk}/", {"set_aside": False})
    clerk.ok("patch", f"drafts/{usual.pk}/", {"set_aside": True})

    faults = approver.faults(409, "post", f"runs/{run.pk}/issue/", {"round": seen["round"]})

    assert ("Review them again" in faults[None], issued(run)) == (True, [])


def test_a_draft_that_goes_stale_after_the_review_stops_the_issue(run, staff, client_of):
    approver, api = client_of("approver"), Caller(staff["approver"])
    button, customer = issue_button(approver, run), run.drafts.get(usage=900_000).customer
    customer.address = "架空県見本市2-2"
    customer.save()

    assert "has changed since you reviewed" in approver.post(button, follow=True).text
    api.faults(409, "post", f"runs/{run.pk}/issue/", {"round": run.round, "issuable": 2})
    assert issued(run) == []

    api.ok("post", f"runs/{run.pk}/issue/", {"round": run.round, "issuable": 1})
    assert issued(run) == [9_000]


def test_neither_a_choice_that_changes_nothing_nor_the_daily_drafting_touches_the_round(run):
    Utility.objects.update(drafts_daily=True)
    run = draft("2026-11")
    read(make_contract(), "2026-11", 5_000)

    runs.set_draft_aside(draft=run.drafts.first(), aside=False)
    scheduling.run_to_end(name="drafts", today=date(2026, 11, 20))

    assert (issued(issue(run)), run.draft_choices.count()) == ([9_000, 900_000], 0)
