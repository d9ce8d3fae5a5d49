"""Each invariant notices a deliberate error, in a short life that is sound without it."""

from dataclasses import replace
from datetime import date

import pytest

from common.jobs import scheduling
from settlements.services.settling import decisions, proposals
from tariffs.months import Month
from tests.life.living import Life
from tests.life.office import Step
from tests.life.outcome import check_same_amounts

JANUARY, READ_ON, LATER = Month(2027, 1), date(2027, 1, 10), date(2027, 2, 1)
# An hourly excess is issued; then a clerk raises the figure, and lowers it below the first.
STEPS = (
    Step(READ_ON, "clerk", "read", (READ_ON, 9_000)),
    Step(READ_ON, "clerk", "set_maximum", (0, JANUARY, 70)),
    Step(READ_ON, "approver", "bill", (JANUARY,)),
    Step(LATER, "viewer", "wait"),
    Step(LATER, "approver", "decide", (100,)),
    Step(LATER, "clerk", "set_maximum", (0, JANUARY, 80)),
    Step(LATER, "clerk", "set_maximum", (0, JANUARY, 60)),
)


def live(staff):
    life = Life(staff, "okayama-cogen", JANUARY)
    check_same_amounts(life.live(lambda _office: STEPS), life.live_again(life.facts()))


def test_the_life_is_sound_without_an_error(staff):
    live(staff)


def test_an_invoice_that_is_a_yen_out_fails_to_verify(staff, monkeypatch):
    taxed = decisions.Taxed
    monkeypatch.setattr(decisions, "Taxed", lambda amount, rate: taxed(amount + 1, rate))

    with pytest.raises(AssertionError, match="do not verify"):
        live(staff)


def test_a_refund_that_is_never_proposed_makes_the_order_matter(staff, monkeypatch):
    record = proposals.record

    def no_refunds(assessment, today):
        if any(item.amount < 0 for item in assessment.items):
            assessment.limits = dict(assessment.facts.decided("billed"))
        return record(assessment, today)

    monkeypatch.setattr(proposals, "record", no_refunds)

    with pytest.raises(AssertionError, match="Another order gives other amounts"):
        live(staff)


def test_a_proposal_that_shrinks_without_a_notice_is_noticed(staff, monkeypatch):
    monkeypatch.setattr(proposals, "report_lowering", lambda **_arguments: False)

    with pytest.raises(AssertionError, match="Given up unseen"):
        live(staff)


def test_a_calculation_that_fails_leaves_a_settlement_stuck(staff, monkeypatch):
    monkeypatch.setattr(proposals, "assess", lambda *_arguments: 1 // 0)

    with pytest.raises(AssertionError, match=r"stuck.*failed unexpectedly"):
        live(staff)


def test_a_job_that_never_ends_is_noticed(staff, monkeypatch):
    endless = replace(scheduling.JOBS["renewals"], step=lambda _today, cursor: cursor)
    monkeypatch.setitem(scheduling.JOBS, "renewals", endless)

    with pytest.raises(AssertionError, match="renewals is stuck"):
        live(staff)
