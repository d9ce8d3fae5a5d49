"""The one engine: write the facts, price all that they reach, net it for each customer, and only then issue."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date

from django.db.models import Q, QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from billing.models import FreeMonth, Invoice, OpenItem, PendingCharge, Revision
from billing.selectors.inputs import load_shared_inputs
from billing.services.locking import lock_customers, lock_parties
from common.approvals import trial
from common.errors import Refusal, refusing
from common.models import User
from common.text import local
from corrections.domain import Concessions, Difference
from corrections.models import Correction, Effect
from corrections.services.concessions import carry_forgone, grant
from corrections.services.deadlines import set_deadlines
from corrections.services.facts.base import NO_BILLS, Fact, Work
from corrections.services.rebilling import Rebill, rebill
from corrections.services.rehousing import readdress_settlements, return_late_charges
from corrections.services.replacing import issue_replacements
from payments.services.ledger.entries import apply_credits, first_open_day
from payments.services.ledger.late_charges import invoice_former_holders
from settlements.models import Settlement
from settlements.services.settling.decisions import decide, fingerprint
from settlements.services.settling.proposals import propose_for_contracts

_CONTRADICTIONS = {
    "contracts_never_overlap": _("The supply point would then have two contracts on some days."),
    "periods_never_overlap": _("Two billing periods at the supply point would then overlap."),
    "years_never_overlap": _("The contract already has a year that covers these months."),
    "meter_number_taken": _("This supply point already has a meter with this number."),
    "one_version_a_day": _("This tariff already has a version in force from that day."),
}


def reach_of(facts: Iterable[Fact]) -> Q:
    reach = NO_BILLS
    for fact in facts:
        reach |= fact.bills()
    return reach


def free_months_reached(facts: Iterable[Fact]) -> QuerySet[FreeMonth]:
    reach = NO_BILLS
    for fact in facts:
        reach |= fact.free_months() if fact.is_shared else Q(contract__in=list(fact.contract_ids()))
    return FreeMonth.objects.filter(reach)


def own_contract_ids(facts: Iterable[Fact]) -> list[int]:
    """The contracts that the facts name. They are corrected together, in one transaction."""
    own = [fact for fact in facts if not fact.is_shared]
    reached = Invoice.objects.bills().filter(reach_of(own)).values_list("contract", flat=True)
    return sorted({*reached, *(pk for fact in own for pk in fact.contract_ids())})


def lock_reached(contract_ids: list[int], facts: Iterable[Fact]) -> set[int]:
    return lock_parties(contract_ids, also=[pk for fact in facts for pk in fact.customer_ids()])


def put_right(facts: Iterable[Fact], work: Work) -> None:
    with refusing(_CONTRADICTIONS):
        for fact in facts:
            fact.put_right(work)
        # A step may ask for another.
        while work.steps:
            work.steps.pop(next(iter(work.steps))).finish(work)


def new_work(user: User | None, today: date) -> Work:
    """If the month has closed meanwhile, the documents are dated in the next."""
    return Work(first_open_day(today), user)


def _state_of(contract_ids: list[int], reach: Q) -> tuple[set[int], dict[int, int]]:
    """The bills within reach, and the revisions of all that they are priced on."""
    bills = Invoice.objects.bills().filter(reach, contract__among=contract_ids)
    revisions = Revision.objects.filter(contract_id__among=[Revision.SHARED, *contract_ids])
    return set(bills.values_list("pk", flat=True)), dict(revisions.values_list("contract_id", "number"))


def foresee(correction: Correction, *, contract_ids: list[int], facts: Sequence[Fact], today: date) -> list[Effect]:
    """What shared facts would do to these contracts.

    Only a written correction shows what becomes of settlements and late charges. Most contracts have neither, and
    are priced with no lock held.
    """
    reach, written, user = reach_of(facts), _with_more_than_bills(contract_ids), correction.requested_by
    with trial():
        put_right(facts, new_work(user, today))
        shared = load_shared_inputs()
    others = sorted(set(contract_ids) - set(written))
    rebills = rebill(shared, _state_of(others, reach)[0], new_work(user, today), others)
    effects = [effect for each in rebills for effect in _effects_of(each, {}, {})]
    for effect in effects:
        effect.correction = correction
    if written:
        with trial():
            work = new_work(user, today)
            effects += correct(correction, reach=reach, contract_ids=written, facts=facts, work=work, previewing=True)
    return effects


def correct(
    correction: Correction,
    *,
    reach: Q,
    contract_ids: list[int],
    facts: Sequence[Fact],
    work: Work,
    previewing: bool = False,
) -> list[Effect]:
    """Write `facts`, and correct these contracts' bills within `reach`. To preview, call it inside a `trial`."""
    # With nothing to write first, pricing need not keep others waiting. It stands if nothing changes until the locks.
    priced_at = None if facts else _state_of(contract_ids, reach)
    rebills = rebill(load_shared_inputs(), priced_at[0], work, contract_ids) if priced_at else []
    customer_ids = lock_reached(contract_ids, facts)
    work.today = first_open_day(work.today)
    # What was owed anyway is not this correction's doing, and stays for an approver to decide.
    undecided = {each.year_id for each in propose_for_contracts(contract_ids=contract_ids, today=work.today)}
    if (state := _state_of(contract_ids, reach)) != priced_at:
        put_right(facts, work)
        rebills = rebill(load_shared_inputs(), state[0] | work.released, work, contract_ids)
    problems = [local(each.problem) for each in rebills if each.problem]
    if problems and not all(fact.is_shared for fact in facts):
        raise Refusal(*dict.fromkeys(problems))
    late_before = _late_charges(contract_ids)
    issued = [each for each in rebills if not each.problem]
    refunds = Counter[int]() if previewing else _refunds_foreseen(correction, contract_ids)
    _store_free_months(work)
    _issue(correction, issued, work, refunds)
    late_after = _late_charges(contract_ids)
    effects = [effect for each in rebills for effect in _effects_of(each, late_before, late_after)]
    papers = dict(Settlement.objects.filter(year__contract__among=contract_ids).values_list("pk", "invoice"))
    settled = list(readdress_settlements(contract_ids, work, f"correction:{correction.pk}", refunds))
    settled += _settle_again(correction, contract_ids, undecided, papers, work)
    apply_credits(effect.customer_id for effect in settled if effect.customer_id)
    invoice_former_holders(today=work.today, customer_ids=customer_ids)
    for effect in (*effects, *settled):
        effect.correction = correction
    return [*effects, *settled]


def _store_free_months(work: Work) -> None:
    FreeMonth.objects.filter(period__in=[pk for pk, free in work.free_months.items() if free is None]).delete()
    FreeMonth.objects.bulk_create(
        filter(None, work.free_months.values()),
        update_conflicts=True,
        unique_fields=["period"],
        update_fields=["tariff_version", "unit_price", "inputs"],
    )


def _with_more_than_bills(contract_ids: list[int]) -> list[int]:
    settled = Settlement.objects.filter(year__contract__among=contract_ids).values_list("year__contract", flat=True)
    paid_late = PendingCharge.objects.filter(contract__among=contract_ids).values_list("contract", flat=True)
    return sorted({*settled, *paid_late})


def _late_charges(contract_ids: list[int]) -> dict[int | None, int]:
    """By the period whose bill was paid late."""
    charges = PendingCharge.objects.filter(contract__among=contract_ids, late_for__isnull=False)
    # What a credit note gave back with the bill that carried it is in that bill's own difference.
    charges = charges.exclude(invoice__cancels__isnull=False)
    return dict(charges.values_list("late_for").annotate(Sum("amount")))


def _settlements_foreseen(correction: Correction, contract_ids: list[int]) -> QuerySet[Effect]:
    """Those that the preview showed as issued with the correction."""
    return correction.effects.filter(contract__among=contract_ids, is_settlement=True, is_separate=False, is_done=False)


def _refunds_foreseen(correction: Correction, contract_ids: list[int]) -> Counter[int]:
    """By customer. Settlements are assessed on the new bills, so only the preview can tell those bills of a refund."""
    foreseen = list(_settlements_foreseen(correction, contract_ids))
    # A paper that only changes hands gives back what was paid on it, and no more.
    arriving = {(each.contract_id, each.month, each.new_total) for each in foreseen if not each.old_total}
    leaving = [e for e in foreseen if not e.new_total and (e.contract_id, e.month, e.old_total) in arriving]
    unpaid = dict(OpenItem.objects.filter(pk__in=[e.original_id for e in leaving]).values_list("pk", "outstanding"))
    refunds: Counter[int] = Counter()
    for effect in foreseen:
        if effect.customer_id:
            cancelled = unpaid.get(effect.original_id or 0, 0) if effect in leaving else 0
            refunds[effect.customer_id] += max(-(effect.difference or 0) - cancelled, 0)
    return refunds


def _grant(rebills: Sequence[Rebill], concessions: Concessions, today: date) -> None:
    sides = [(each, *side) for each in rebills if each.either.period_id for side in each.sides]
    differences = [
        Difference(customer_id, each.either.period_end or today, old.total if old else 0, new.total if new else 0)
        for each, customer_id, old, new in sides
    ]
    granted = grant(differences, [old.pk if old else None for _each, _customer, old, _new in sides], concessions, today)
    for (each, *_side), yen in zip(sides, granted, strict=True):
        each.forgone += yen.forgone
        each.interest += yen.interest


def _issue(correction: Correction, rebills: list[Rebill], work: Work, refunds_to_come: Counter[int]) -> None:
    if not rebills:
        return
    shared, concessions = load_shared_inputs(), correction.granted
    lock_customers({each.new.customer_id for each in rebills if each.new})
    carry_forgone(rebills)
    if concessions.forgoes or concessions.interest_percent:
        _grant(rebills, concessions, work.today)
    set_deadlines(rebills, work, count=concessions.instalments, shared=shared)
    source = f"correction:{correction.pk}"
    issue_replacements(shared, rebills, source=source, refunds_to_come=refunds_to_come, today=work.today)
    return_late_charges(rebills, work.today)


def _effects_of(
    each: Rebill, late_before: dict[int | None, int], late_after: dict[int | None, int]
) -> Iterator[Effect]:
    bill = each.either
    for customer_id, old, new in each.sides:
        period_id = old.period_id if old else None
        yield Effect(
            contract_id=bill.contract_id,
            customer_id=customer_id,
            month=bill.month,
            read_on=bill.period_end,
            original_id=old.pk if old else None,
            old_total=old.total if old else 0,
            new_total=None if each.problem else new.total if new else 0,
            problem=each.problem,
            late_difference=late_after.get(period_id, 0) - late_before.get(period_id, 0),
            forgone=(each.forgone if new else 0) - (each.no_longer_forgone if old else 0),
            paid=each.paid if old else 0,
            interest=each.interest if old else 0,
            credit_note_id=each.credit_note.pk if old and each.credit_note else None,
            replacement_id=new.pk if new else None,
        )


def _settle_again(
    correction: Correction, contract_ids: list[int], undecided: set[int], papers: Mapping[int, int | None], work: Work
) -> Iterator[Effect]:
    """Bill or refund the difference now where a year's settlements were all issued as proposed. Else propose it.

    `papers` gives each settlement's invoice before this correction: one that a preview addresses again is rolled back.
    """
    # A shared fact is written on approval, so what the preview showed is open already when its turn comes.
    approved = {(each.year_id, each.difference) for each in _settlements_foreseen(correction, contract_ids)}
    for settlement in propose_for_contracts(contract_ids=contract_ids, today=work.today):
        decided = list(settlement.year.settlements.filter(state__in=Settlement.DECIDED).order_by("pk"))
        was_open = settlement.year_id in undecided and (settlement.year_id, settlement.proposed) not in approved
        if settlement.proposed is None or (was_open and not decided):
            continue
        billed = sum(each.amount or 0 for each in decided)
        original = next((each.invoice for each in reversed(decided) if each.invoice), None)
        is_refund = settlement.proposed < 0
        effect = Effect(
            contract_id=settlement.year.contract_id,
            customer_id=original.customer_id if original and is_refund else settlement.year.contract.customer_id,
            month=settlement.month,
            year_id=settlement.year_id,
            original_id=next((papers[each.pk] for each in reversed(decided) if each.invoice_id), None),
            is_settlement=True,
            old_total=billed,
            new_total=billed + settlement.proposed,
        )
        # An approver's lowering stands, and one who forgoes an undercharge decides a further settlement too.
        is_theirs = any(each.forgiven for each in decided) or (correction.granted.forgoes and not is_refund)
        # Nothing is left to weigh of a year that never was.
        never_was = not settlement.statement["limits"] and is_refund
        effect.is_separate = not decided or ((was_open or is_theirs) and not never_was) or work.user is None
        if work.user and not effect.is_separate:
            done = decide(
                settlement=settlement,
                seen=fingerprint(settlement.statement),
                agreed={},
                reason=correction.reason,
                user=work.user,
                today=work.today,
            )
            effect.credit_note, effect.replacement = done.credit_note, done.invoice
        yield effect
