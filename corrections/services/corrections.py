"""A correction's life. Its preview is the real thing, rolled back."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from billing.models import Invoice
from billing.selectors.inputs import load_shared_inputs
from billing.services.issuing import lock_numbering
from common.approvals import may_give_up_money, trial
from common.audit import acting_as
from common.errors import Refusal
from common.jobs import scheduling
from common.models import User
from common.text import local
from contracts.models import Contract
from contracts.services.tariffs import refuse_own_entry
from corrections.models import Correction, Effect
from corrections.services.mistakes import HighEstimate, Mistake, Reissue, mistake_of
from corrections.services.proration import prorated_otherwise
from corrections.services.rebilling import cancel, rebill
from metering.selectors.periods import true_ups_due
from metering.services.readings import lock_sites
from payments.services.ledger.allocation import lock_customers
from payments.services.ledger.entries import apply_credits, first_open_day
from payments.services.ledger.late_charges import invoice_former_holders
from settlements.models import Settlement
from settlements.services.settling.decisions import decide, fingerprint
from settlements.services.settling.proposals import propose_for_contracts

CONTRACTS_AT_ONCE = 200


def _settle_again(
    correction: Correction, contract_ids: list[int], undecided: set[int], user: User | None, today: date
) -> Iterator[Effect]:
    """Where a year's settlements were all decided, bill or refund the difference now; else it joins the proposal."""
    for settlement in propose_for_contracts(contract_ids=contract_ids, today=today):
        decided = list(settlement.year.settlements.filter(state__in=Settlement.DECIDED).order_by("pk"))
        was_open = settlement.year_id in undecided
        if settlement.proposed is None or (was_open and not decided):
            continue
        billed = sum(each.amount or 0 for each in decided)
        effect = Effect(
            contract_id=settlement.year.contract_id,
            original=next((each.invoice for each in reversed(decided) if each.invoice), None),
            is_settlement=True,
            year_id=settlement.year_id,
            old_total=billed,
            new_total=billed + settlement.proposed,
        )
        # Where an approver lowered or waived, the difference is theirs to decide again.
        if decided and not was_open and user and not any(each.forgiven for each in decided):
            seen = fingerprint(settlement.statement)
            done = decide(settlement=settlement, seen=seen, agreed={}, reason=correction.reason, user=user, today=today)
            effect.credit_note, effect.replacement = done.credit_note, done.invoice
        yield effect


def _carry_out(
    correction: Correction, contract_ids: list[int], *, put_right: bool, user: User | None, today: date
) -> list[Effect]:
    mistake = mistake_of(correction)
    # Before any contract's revision, as when a customer is edited.
    lock_customers(Invoice.objects.filter(contract__in=contract_ids).values_list("customer", flat=True).distinct())
    # What was owed anyway is not this correction's doing, and stays for an approver to decide.
    undecided = {each.year_id for each in propose_for_contracts(contract_ids=contract_ids, today=today)}
    bills = list(
        mistake.bills().filter(contract__in=contract_ids).prefetch_related("pending_charges").order_by("number")
    )
    if mistake.always_reissues:
        cancel(bills)
    if put_right:
        mistake.put_right()
    effects = list(rebill(load_shared_inputs(), bills, always=mistake.always_reissues, today=today))
    if not mistake.is_wide and (problems := [local(effect.problem) for effect in effects if effect.problem]):
        raise Refusal(*problems)
    effects += _settle_again(correction, contract_ids, undecided, user, today)
    apply_credits(effect.original.customer_id for effect in effects if effect.original)
    invoice_former_holders(today=today)
    for effect in effects:
        effect.correction = correction
    return effects


def _preview(correction: Correction, contract_ids: list[int], today: date) -> list[Effect]:
    with trial():
        effects = _carry_out(correction, contract_ids, put_right=True, user=correction.requested_by, today=today)
    for effect in effects:
        effect.credit_note = effect.replacement = None
    return effects


def _contract_ids(mistake: Mistake, after: int = 0) -> list[int]:
    ids = mistake.bills().filter(contract__gt=after).order_by("contract").values_list("contract", flat=True)
    return list(ids.distinct()[:CONTRACTS_AT_ONCE])


@transaction.atomic
def request_correction(*, mistake: Any, reason: str, user: User, today: date) -> Correction:
    """Nothing changes until it is approved."""
    if not mistake.bills().exists():
        raise Refusal(_("No issued invoice rests on this, so simply change it on its own page."))
    correction = Correction.objects.create(
        kind=mistake.kind,
        details=asdict(mistake),
        summary=mistake.summary(),
        reason=reason,
        state=Correction.State.PREVIEWING if mistake.is_wide else Correction.State.PROPOSED,
        requested_by=user,
        requested_on=today,
    )
    if mistake.is_wide:
        # An implausible figure is refused now, not by the worker.
        _preview(correction, [], today)
        scheduling.start_job(name="corrections", today=today)
    else:
        Effect.objects.bulk_create(_preview(correction, _contract_ids(mistake), today))
    return correction


def _lock_proposed(correction: Correction, *states: str) -> Correction:
    correction = Correction.objects.select_for_update(no_key=True).get(pk=correction.pk)
    if correction.state not in (Correction.State.PROPOSED, *states):
        raise Refusal(_("This correction is not waiting for approval."))
    return correction


def _outline(effects: Any) -> list[tuple[int | None, int, int | None]]:
    return [(effect.original_id, effect.old_total, effect.new_total) for effect in effects]


@transaction.atomic
def approve_correction(*, correction: Correction, user: User, today: date) -> Correction:
    correction = _lock_proposed(correction)
    refuse_own_entry(entered_by_id=correction.requested_by_id, approver=user)
    mistake, outdated = (
        mistake_of(correction),
        _("The records have changed since this preview. Withdraw it and enter it again."),
    )
    lock_numbering()
    if list(mistake.summary()) != correction.summary:
        raise Refusal(outdated)
    correction.approved_by, correction.cursor = user, 0
    if mistake.is_wide:
        if correction.effects.filter(problem__isnull=False).exists():
            raise Refusal(
                _("Some bills could not be calculated again. Mend the cause, and enter the correction again.")
            )
        mistake.put_right()
        correction.state = Correction.State.APPLYING
        scheduling.start_job(name="corrections", today=today)
    else:
        effects = _carry_out(correction, _contract_ids(mistake), put_right=True, user=user, today=today)
        if _outline(effects) != _outline(correction.effects.order_by("pk")):
            raise Refusal(outdated)
        correction.effects.all().delete()
        _record_done(effects)
        correction.state = Correction.State.APPLIED
    correction.save()
    return correction


def _record_done(effects: list[Effect]) -> None:
    for effect in effects:
        effect.is_done = effect.problem is None
    Effect.objects.bulk_create(effects)


@transaction.atomic
def true_up_contract(*, contract: Contract, today: date) -> Correction | None:
    """Issue again the estimated bills that a real reading has overturned. A settlement's change awaits an approver."""
    lock_numbering()
    lock_sites([contract.supply_point.number])
    due = true_ups_due().filter(reading__period__contract=contract)
    mistake = HighEstimate(list(due.values_list("reading", flat=True)))
    if not mistake.reading_ids:
        return None
    correction = Correction.objects.create(
        kind=mistake.kind,
        details=asdict(mistake),
        summary=mistake.summary(),
        reason="推定使用量の精算",
        state=Correction.State.APPLIED,
        requested_on=today,
    )
    _record_done(_carry_out(correction, [contract.pk], put_right=True, user=None, today=today))
    return correction


@transaction.atomic
def reprice_prorated_bills(*, contract: Contract, since: date, reason: str, today: date) -> None:
    """Issue again the bills that a fact entered after them prorates differently. A lower one waits for an approver."""
    bills = contract.invoices.bills().filter(period_end__gte=since)
    waiting = Correction.objects.filter(state=Correction.State.PROPOSED, requested_by=None, effects__original__in=bills)
    waiting.update(state=Correction.State.WITHDRAWN)
    for bill in prorated_otherwise(bills):
        mistake, day = Reissue(bill.pk), first_open_day(today)
        correction = Correction.objects.create(
            kind=mistake.kind,
            details=asdict(mistake),
            summary=mistake.summary(),
            reason=reason,
            state=Correction.State.PROPOSED,
            requested_on=today,
        )
        effects = _preview(correction, [contract.pk], day)
        if may_give_up_money() or all((each.difference or 0) >= 0 for each in effects if not each.is_settlement):
            _record_done(_carry_out(correction, [contract.pk], put_right=True, user=None, today=day))
            correction.state = Correction.State.APPLIED
            correction.save()
        else:
            Effect.objects.bulk_create(effects)


@transaction.atomic
def withdraw_correction(*, correction: Correction) -> None:
    correction = _lock_proposed(correction, Correction.State.PREVIEWING)
    correction.state = Correction.State.WITHDRAWN
    correction.save()


@transaction.atomic
def work_on_next(*, today: date) -> bool:
    """Preview or apply the next contracts of a month-wide correction. False if none is at work."""
    working = Correction.objects.filter(state__in=[Correction.State.PREVIEWING, Correction.State.APPLYING])
    correction = working.select_for_update(no_key=True).order_by("pk").first()
    if correction is None:
        return False
    contract_ids, approver = _contract_ids(mistake_of(correction), correction.cursor), correction.approved_by
    if not contract_ids:
        correction.state = Correction.State.APPLIED if approver else Correction.State.PROPOSED
    elif approver is None:
        Effect.objects.bulk_create(_preview(correction, contract_ids, today))
    else:
        correction.effects.filter(
            is_done=False, contract__gt=correction.cursor, contract__lte=contract_ids[-1]
        ).delete()
        with acting_as(approver.username):
            _record_done(_carry_out(correction, contract_ids, put_right=False, user=approver, today=today))
    correction.cursor = contract_ids[-1] if contract_ids else 0
    correction.save()
    return True
