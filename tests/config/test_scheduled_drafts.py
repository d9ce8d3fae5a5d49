from datetime import date

import pytest

from billing.models import BillRun, Invoice
from common.jobs import scheduling
from tests.support.builders import draft, issue, make_contract, read, set_prices, work


@pytest.fixture(autouse=True)
def switched_on(utility):
    assert not utility.drafts_daily
    utility.drafts_daily = True
    utility.save()
    set_prices("2026-11")


def night():
    """Each run's round and number of drafts after the job, by reading group."""
    scheduling.run_to_end(name="drafts", today=date(2026, 12, 1))
    return {run.reading_group: (work(run).round, run.drafts.count()) for run in BillRun.objects.all()}


def test_nothing_is_drafted_until_something_is_read_and_the_setting_is_on(utility):
    contract = make_contract()
    assert night() == {}
    read(contract, "2026-11", 9_000)
    utility.drafts_daily = False
    utility.save()
    assert night() == {}


def test_a_run_in_review_is_left_alone_and_late_readings_are_drafted_once_it_is_issued():
    early, late = make_contract(), make_contract()
    read(early, "2026-11", 9_000)
    assert night() == {"": (1, 1)}
    reviewed = BillRun.objects.get()

    read(late, "2026-11", 9_000)
    assert night() == {"": (1, 1)}
    assert not Invoice.objects.exists()
    issue(reviewed)

    assert night() == {"": (2, 1)}
    assert [invoice.contract for invoice in Invoice.objects.all()] == [early]


def test_a_group_in_review_neither_holds_up_another_nor_is_drafted_twice():
    first, second, ungrouped = make_contract(group="A"), make_contract(group="B"), make_contract()
    read(first, "2026-11", 9_000)
    draft("2026-11", "A")
    read(second, "2026-11", 9_000)
    read(ungrouped, "2026-11", 9_000)
    assert night() == {"A": (1, 1), "B": (1, 1)}

    for run in BillRun.objects.all():
        issue(run)
    assert night() == {"A": (1, 0), "B": (1, 0), "": (1, 1)}
