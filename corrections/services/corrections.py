"""A correction's life: asked for, previewed, approved and carried out. Its preview is the real thing, rolled back."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Count, Max
from django.utils.translation import gettext as _

from billing.models import Invoice
from billing.services.locking import lock_parties
from common.approvals import may_give_up_money, trial
from common.errors import Refusal
from common.jobs import scheduling
from common.models import User
from common.pdf import unprintable_characters
from contracts.models import Contract
from contracts.services.tariffs import refuse_own_entry
from corrections.domain import Concessions
from corrections.models import Correction, Effect
from corrections.selectors import seen_of
from corrections.services import engine
from corrections.services.effects import store_done, store_foreseen
from corrections.services.facts import Fact, summary_of
from corrections.services.mistakes import HighEstimate, Mistake, Reissue, WrongFacts, mistake_of
from corrections.services.proration import prorated_otherwise
from metering.selectors.periods import true_ups_due
from metering.services.readings import lock_sites

State = Correction.State


def _correct_own(
    correction: Correction, facts: Sequence[Fact], user: User | None, today: date, *, previewing: bool = False
) -> list[Effect]:
    """Write all the facts, and correct the contracts that they name. Any others that they reach follow in chunks."""
    return engine.correct(
        correction,
        reach=engine.reach_of(facts),
        contract_ids=engine.own_contract_ids(facts),
        facts=facts,
        work=engine.new_work(user, today),
        previewing=previewing,
    )


def _preview_own(correction: Correction, facts: Sequence[Fact], today: date) -> list[Effect]:
    with trial():
        return _correct_own(correction, facts, correction.requested_by, today, previewing=True)


def _create(mistake: Mistake, facts: Sequence[Fact], reason: str, user: User | None, today: date) -> Correction:
    return Correction.objects.create(
        kind=mistake.kind,
        details=asdict(mistake),  # type: ignore[call-overload]
        summary=summary_of(facts),
        reason=reason,
        state=State.PROPOSED,
        requested_by=user,
        requested_on=today,
    )


def _shared(facts: Sequence[Fact]) -> list[Fact]:
    return [fact for fact in facts if fact.is_shared]


def _reached(facts: Sequence[Fact]) -> dict[str, int]:
    """Enough to tell whether a bill within reach has been issued or cancelled since."""
    bills = Invoice.objects.bills().filter(engine.reach_of(_shared(facts)))
    return bills.aggregate(contracts=Count("contract", distinct=True), bills=Count("*"), last=Max("pk", default=0))


@transaction.atomic
def request_correction(*, mistake: Any, reason: str, user: User, today: date) -> Correction:
    """Nothing changes until it is approved. A set of changes that contradicts the records is refused here."""
    if not isinstance(mistake, WrongFacts) and not mistake.reaches_anything():
        raise Refusal(_("No issued invoice rests on this, so simply change it on its own page."))
    if missing := unprintable_characters(reason):
        message = _("These characters cannot be printed: %(characters)s")
        raise Refusal(message % {"characters": missing}, field="reason")
    facts = mistake.facts()
    correction = _create(mistake, facts, reason, user, today)
    store_foreseen(_preview_own(correction, facts, today))
    if _shared(facts):
        correction.state, correction.reached = State.PREVIEWING, _reached(facts)
        correction.save()
        scheduling.start_job(name="corrections", today=today)
    return correction


@transaction.atomic
def add_to_correction(
    *, correction: Correction, changes: list[Any], reason: str, user: User, today: date
) -> Correction:
    """It is entered again with these changes too, so that nobody approves other than what they read."""
    if correction.requested_by_id != user.pk:
        raise Refusal(_("Only whoever entered a correction can add to it."))
    withdraw_correction(correction=correction)
    earlier = mistake_of(correction).as_changes()
    named = {(change["record"], name) for change in changes for name in change["set"]}
    kept = [
        {
            **change,
            "set": {name: value for name, value in change["set"].items() if (change["record"], name) not in named},
        }
        if change["record"].count("/") > 1
        else change
        for change in earlier
    ]
    return request_correction(mistake=WrongFacts([*kept, *changes]), reason=reason, user=user, today=today)


def _lock_proposed(correction: Correction, *states: str) -> Correction:
    correction = Correction.objects.select_for_update(no_key=True).get(pk=correction.pk)
    if correction.state not in (State.PROPOSED, *states):
        raise Refusal(_("This correction is not waiting for approval."))
    return correction


def _outline(effects: Any) -> list[tuple[int, int, int | None]]:
    return sorted((effect.original_id or 0, effect.old_total, effect.new_total or 0) for effect in effects)


@transaction.atomic
def approve_correction(
    *, correction: Correction, user: User, today: date, seen: str | None = None, concessions: Concessions | None = None
) -> Correction:
    """`seen` names the effects that the approver was shown."""
    correction = _lock_proposed(correction)
    refuse_own_entry(entered_by_id=correction.requested_by_id, approver=user)
    if not may_give_up_money():
        raise Refusal(_("Only an approver can decide this."))
    if seen is not None and seen != seen_of(correction):
        raise Refusal(_("The figures have changed since this page was opened. Check them again."))
    if correction.effects.filter(problem__isnull=False).exists():
        raise Refusal(_("Some bills could not be calculated again. Mend the cause, and enter the correction again."))
    outdated = _("The records have changed since this preview. Withdraw it and enter it again.")
    named = mistake_of(correction).facts()
    engine.lock_reached(engine.own_contract_ids(named), named)
    # A fact keeps what it has read, so they are read again under the lock.
    facts = mistake_of(correction).facts()
    # A correction that an earlier release entered has its summary in other words, and nothing of what it reached.
    if correction.reached is not None and list(summary_of(facts)) != correction.summary:
        raise Refusal(outdated)
    if correction.reached and correction.reached != _reached(facts):
        raise Refusal(outdated)
    correction.approved_by, correction.cursor, correction.contracts_done = user, 0, 0
    correction.concessions = (concessions or Concessions()).to_json()
    foreseen = correction.effects.filter(contract__among=engine.own_contract_ids(facts))
    effects = _correct_own(correction, facts, user, today)
    if _outline(effects) != _outline(foreseen):
        raise Refusal(outdated)
    foreseen.delete()
    store_done(correction, effects, today)
    correction.state = State.APPLYING if _shared(facts) else State.APPLIED
    correction.save()
    if _shared(facts):
        scheduling.start_job(name="corrections", today=today)
    return correction


def _apply_at_once(correction: Correction, facts: Sequence[Fact], today: date) -> Correction:
    """For what the records themselves show to be due. A settlement's change still awaits an approver."""
    store_done(correction, _correct_own(correction, facts, None, today), today)
    correction.state = State.APPLIED
    correction.save()
    return correction


@transaction.atomic
def true_up_contract(*, contract: Contract, today: date) -> Correction | None:
    """Issue again the estimated bills that a real reading has overturned."""
    lock_parties([contract.pk])
    lock_sites([contract.supply_point.number])
    due = true_ups_due().filter(reading__period__contract=contract).order_by("reading__period__ends_on")
    mistake = HighEstimate(list(due.values_list("reading", flat=True)))
    if not mistake.reading_ids:
        return None
    facts = mistake.facts()
    return _apply_at_once(_create(mistake, facts, "推定使用量の精算", None, today), facts, today)


@transaction.atomic
def reprice_prorated_bills(*, contract: Contract, since: date, reason: str, today: date) -> None:
    """Issue again the bills that a fact entered after them prorates differently. A lower one waits for an approver."""
    bills = contract.invoices.bills().filter(period_end__gte=since)
    waiting = Correction.objects.filter(state=State.PROPOSED, requested_by=None, effects__original__in=bills)
    waiting.update(state=State.WITHDRAWN)
    for bill in prorated_otherwise(bills):
        mistake = Reissue(bill.pk)
        correction = _create(mistake, mistake.facts(), reason, None, today)
        effects = _preview_own(correction, mistake.facts(), today)
        if may_give_up_money() or all((each.difference or 0) >= 0 for each in effects if not each.is_settlement):
            _apply_at_once(correction, mistake.facts(), today)
        else:
            store_foreseen(effects)


@transaction.atomic
def withdraw_correction(*, correction: Correction) -> None:
    correction = _lock_proposed(correction, State.PREVIEWING)
    correction.state = State.WITHDRAWN
    correction.save()
