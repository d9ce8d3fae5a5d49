"""What must hold after every step of a contract's life."""

from collections import Counter
from typing import NamedTuple

from django.db.models import Sum

from billing.models import Invoice, PendingCharge
from common.approvals import services as approvals
from common.jobs import scheduling
from operations.selectors import verification
from settlements.models import Change, Settlement, Termination
from settlements.selectors.settling.assessment import group_of
from tests.settlements.stories import items

MOST_STEPS_OF_A_JOB = 20


def check_verify_passes():
    faults = list(verification.faults())
    assert not faults, f"The books do not verify: {faults}"


def run_job(name, today):
    cursor = 0
    for _each in range(MOST_STEPS_OF_A_JOB):
        if (cursor := scheduling.JOBS[name].step(today, cursor)) is None:
            return
    raise AssertionError(f"The job {name} is stuck.")


def held_for():
    held = Settlement.objects.filter(state="held")
    return [each["reason"][1] for settlement in held for each in settlement.statement["blocked"]]


def check_every_job_ends(today):
    for name in scheduling.JOBS:
        run_job(name, today)
    failures = [reason for reason in held_for() if "failed unexpectedly" in reason]
    assert not failures, f"A settlement is stuck: {failures}"


def by_group(amounts):
    return Counter({group_of(kind): yen for kind, yen in amounts.items()})


class Claims(NamedTuple):
    """What the utility has coming. `open` is by year and group of kinds; a held one's figures are provisional."""

    charged: int
    open: dict
    held: set
    concessions: set

    @classmethod
    def now(cls):
        invoiced = Invoice.objects.aggregate(yen=Sum("total", default=0))["yen"]
        waiting = PendingCharge.objects.filter(invoice=None).aggregate(yen=Sum("amount", default=0))["yen"]
        settlements = list(Settlement.objects.filter(state__in=Settlement.OPEN))
        without_fee = Termination.objects.filter(cause__in=("unavoidable", "utility"))
        return cls(
            invoiced + waiting,
            {each.year_id: by_group(items(each)) for each in settlements},
            {each.year_id for each in settlements if each.state == "held"},
            {*Change.objects.all(), *without_fee},
        )


def check_nothing_is_given_up_unseen(step, before, after):
    if step.role == "approver":
        return
    # Withdrawing a termination brings back a change that was approved before it.
    if step.act != "withdraw_termination":
        assert after.concessions <= before.concessions, "Given up unseen: a change, or a termination without a fee."
    assert step.act == "pay" or after.charged >= before.charged, f"Given up unseen: {before.charged - after.charged}"
    for year, was in before.open.items():
        if year in before.held and step.act in ("wait", "read"):
            continue
        now = after.open.get(year, Counter())
        for group in (group for group in was if now[group] < was[group]):
            notice = approvals.waiting("settlement-lowered", str(year)).first()
            fall = f"{group} fell from {was[group]} to {now[group]}"
            assert notice, f"Given up unseen: {fall}."
            shown = [(each.before, each.after) for each in approvals.preview_of(notice).figures]
            is_shown = any(high >= was[group] and low == now[group] for high, low in shown)
            assert is_shown, f"Given up unseen: {fall}, but the notice shows {shown}."
