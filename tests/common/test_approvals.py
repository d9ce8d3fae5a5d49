from datetime import date

import pytest

from common.approvals import NeedsApprover, services
from common.audit import acting_as
from common.errors import Refusal
from common.models import Approval, AuditEntry, User
from tests.api.caller import Caller
from tests.common.clerk import submit, text
from tests.common.gifts import give

TODAY = date(2026, 12, 20)


def name_is(name):
    User.objects.filter(username="viewer").update(full_name=name)


def name():
    return User.objects.get(username="viewer").full_name


@pytest.fixture
def asked(staff):
    name_is("abc")
    with acting_as("clerk"), pytest.raises(NeedsApprover, match="gives up ¥3,000") as needed:
        give(staff["viewer"].pk, TODAY)
    assert name() == "abc"
    return services.ask(request=needed.value.request, preview=needed.value.preview, user=staff["clerk"], today=TODAY)


@pytest.mark.parametrize("actor", ["approver", "admin"])
def test_an_approver_acts_at_once(staff, actor):
    name_is("abc")
    with acting_as(actor):
        give(staff["viewer"].pk, TODAY)
    assert (name(), Approval.objects.count()) == ("", 0)


def test_both_sides_count_it_and_the_approver_carries_it_out_once(asked, client_of):
    assert "Your requests awaiting approval" in client_of("clerk").get("/").text
    assert "Your requests" not in client_of("sales").get("/").text
    approver = client_of("approver")
    assert "Approvals that wait for you" in approver.get("/").text
    assert "&lt;b&gt;A gift" in approver.get("/approvals/").text
    page = approver.get(asked.get_absolute_url())

    submit(page)

    assert (name(), Approval.objects.get().state) == ("", "approved")
    assert AuditEntry.objects.filter(table="common_user").latest("pk").actor == "approver"
    assert "no longer waiting" in text(submit(page))
    assert "Approvals that wait for you" not in approver.get("/").text


def test_figures_that_have_moved_refuse_the_approval_and_are_shown(asked, client_of):
    page = client_of("approver").get(asked.get_absolute_url())
    name_is("abcde")

    again = submit(page)

    assert "figures have changed" in text(again)
    assert "¥5,000" in text(again)
    assert (name(), Approval.objects.get().gives_up) == ("abcde", 5000)
    submit(again)
    assert name() == ""


def test_a_refusal_needs_a_reason_and_reaches_whoever_asked(asked, client_of):
    page = client_of("approver").get(asked.get_absolute_url())
    assert "Give the reason" in text(submit(page, refuse=""))
    submit(page, refuse="", answer="Too dear")
    clerk = client_of("clerk")
    assert "refused in the last week" in clerk.get("/").text
    assert "Too dear" in clerk.get(asked.get_absolute_url()).text
    assert name() == "abc"


def test_only_whoever_asked_withdraws_and_only_an_approver_decides(asked, staff):
    with pytest.raises(Refusal, match="Only an approver"):
        services.approve(approval=asked, seen=services.preview_of(asked).seen, user=staff["clerk"], today=TODAY)
    Caller(staff["sales"]).faults(409, "post", f"approvals/{asked.pk}/withdraw/")
    assert Caller(staff["clerk"]).ok("post", f"approvals/{asked.pk}/withdraw/")["state"] == "withdrawn"
    assert name() == "abc"


def test_the_api_shows_the_figures_and_ties_the_approval_to_them(asked, staff):
    approver = Caller(staff["approver"])
    [shown] = approver.ok("get", "approvals/?state=waiting")["results"]
    assert (shown["gives_up"], shown["figures"]) == (3000, [{"label": "Name", "before": 3000, "after": 0}])
    approver.faults(409, "post", f"approvals/{asked.pk}/approve/", {"seen": "other"})
    assert approver.ok("post", f"approvals/{asked.pk}/approve/", {"seen": shown["seen"]})["state"] == "approved"
    assert name() == ""


def test_an_approver_who_does_it_directly_closes_that_request_and_no_other(asked, staff):
    with acting_as("approver"):
        give(staff["sales"].pk, TODAY)
        assert Approval.objects.get().state == "waiting"
        give(staff["viewer"].pk, TODAY)

    asked.refresh_from_db()
    assert (asked.state, asked.decided_by) == ("withdrawn", staff["approver"])
