"""An approved feedstock price is an approver's to change or remove."""

from datetime import date

import pytest

from billing.models import FeedstockFigure
from common.models import Approval
from tests.api.caller import Caller
from tests.billing import test_revisions as revisions
from tests.common.clerk import submit, text
from tests.common.import_files import HISTORY, PRICES, SITE, bring
from tests.common.test_importers import move_in
from tests.settlements import stories
from tests.support.builders import bill, make_contract, read, set_prices


@pytest.fixture(autouse=True)
def approved(utility):
    set_prices("2026-11", lng=85_680, lpg=85_680)


def lng():
    return FeedstockFigure.objects.filter(fuel="lng").values_list("yen_per_ton", "approved").first()


def put(user, price):
    return Caller(user).send("put", "prices/2026-11/", {"published": [{"fuel": "lng", "yen_per_ton": price}]})


def approve(client_of):
    return submit(client_of("approver").get(Approval.objects.get().get_absolute_url()))


@pytest.mark.parametrize(("price", "then"), [(None, None), (50_000, (50_000, True))])
def test_a_clerks_removal_or_change_waits(staff, client_of, price, then):
    assert (put(staff["clerk"], price).status_code, lng()) == (202, (85_680, True))
    approve(client_of)
    assert lng() == then


def test_the_page_shows_the_change_before_it_asks(client_of):
    shown = submit(client_of("clerk").get("/prices/?month=2026-11"), {"lng-2026-11-yen_per_ton": ""})
    assert "LNG, Nov 2026: 85,680 yen a ton → no figure" in text(shown)
    submit(shown)
    assert (Approval.objects.count(), lng()) == (1, (85_680, True))


def test_a_file_never_replaces_one(staff):
    report = bring("prices", [PRICES[0], ["2026/11", "LNG", 50_000]], staff["clerk"])
    assert (report["problem_count"], lng()) == (1, (85_680, True))


def test_a_figure_that_awaits_approval_is_the_clerks(staff):
    FeedstockFigure.objects.update(approved=False)
    assert (put(staff["clerk"], None).status_code, lng()) == (200, None)


def test_a_figure_that_was_billed_on_meanwhile_stays(staff, client_of):
    put(staff["clerk"], None)
    read(make_contract(), "2026-11", 9_000)
    bill("2026-11")

    assert "have been issued" in text(approve(client_of))
    assert lng() == (85_680, True)


def test_a_figure_that_priced_the_first_days_of_a_split_period_stays(staff, client_of):
    rule = {"changeover.rule": "split", "changeover.clause": "付則"}
    revisions.approve(client_of, revisions.entered(revisions.revise(client_of, "sample-general", "2026-11-20", rule)))
    set_prices("2026-12")
    read(make_contract("sample-general", first_month="2026-12"), "2026-12", 62)
    bill("2026-12")

    assert "Invoices for Dec 2026 have been issued" in put(staff["admin"], None).text
    assert lng() == (85_680, True)


def test_a_figure_for_a_month_of_the_old_system_stays_once_it_is_settled(staff):
    FeedstockFigure.objects.all().delete()
    move_in()
    set_prices("2026-11", lng=85_680, lpg=85_680)
    bring("history", [HISTORY[0], [SITE, "2026-12-10", 7_000, "94.02", 792_115, 62, None]])
    stories.approve(stories.settle(date(2027, 1, 5)), staff["approver"])

    assert "A settlement has been issued" in put(staff["admin"], None).text
