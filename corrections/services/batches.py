"""A correction of a fact that all contracts share is previewed, and later applied, in batches that any worker may take.

A batch is done and deleted in one transaction. The job goes through them too, so a lost message costs only time.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from itertools import groupby
from operator import itemgetter

from django.conf import settings
from django.db import transaction
from django.db.models import F

from billing.models import Invoice
from common.audit import acting_as
from common.errors import Refusal
from common.jobs.queueing import BULK, queue_missing_on_commit
from contracts.models import Contract
from corrections.models import Batch, Correction
from corrections.services import engine
from corrections.services.effects import store_done, store_foreseen
from corrections.services.facts import facts_of
from corrections.services.mistakes import mistake_of

CONTRACTS_AT_ONCE = 200
State = Correction.State
_WORKING = (State.PREVIEWING, State.APPLYING)


@transaction.atomic
def work_on_next(*, today: date) -> bool:
    """Preview or apply the next contracts that a shared fact reaches. False if no correction is at work."""
    working = Correction.objects.filter(state__in=_WORKING).order_by("pk")
    correction = working.first()
    if correction is None:
        return False
    batches = correction.batches.order_by("pk")
    # The last ones may be in other workers' hands. Then it waits, and takes over any that they fail to finish.
    batch = batches.select_for_update(skip_locked=True).first() or batches.select_for_update().first()
    if batch is None and (locked := working.filter(pk=correction.pk).select_for_update(no_key=True).first()):
        batch = _plan_or_finish(locked, today)
    if batch:
        _work(batch)
    return True


@transaction.atomic
def work_batch(*, batch_id: int) -> None:
    if batch := Batch.objects.filter(pk=batch_id).select_for_update(skip_locked=True).first():
        _work(batch)


def _plan_or_finish(correction: Correction, today: date) -> Batch | None:
    """Returns the first batch. One customer's contracts stay together, so that they net."""
    facts = facts_of(mistake_of(correction).as_changes(), shared_only=True)
    billed = Invoice.objects.bills().filter(engine.reach_of(facts)).values("contract")
    reached = Contract.objects.filter(pk__in=billed.union(engine.free_months_reached(facts).values("contract")))
    rows = reached.filter(customer__gt=correction.cursor).order_by("customer", "pk").values_list("customer", "pk")
    batches: list[Batch] = []
    for customer_id, contracts in groupby(rows, key=itemgetter(0)):
        if not batches or len(batches[-1].contract_ids) >= min(CONTRACTS_AT_ONCE, settings.RUN_CHUNK_SIZE):
            batches.append(Batch(correction=correction, contract_ids=[], business_date=today))
        batches[-1].contract_ids += [pk for _customer, pk in contracts]
        correction.cursor = customer_id
    if not batches:
        correction.state = State.APPLIED if correction.approved_by else State.PROPOSED
    correction.save()
    Batch.objects.bulk_create(batches)
    queue_missing_on_commit("corrections.tasks.work_batch", [batch.pk for batch in batches[1:]], priority=BULK)
    return batches[0] if batches else None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A batch keeps thousands of bills in memory until it ends, so looking for garbage meanwhile is wasted time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@_collector_paused()
def _work(batch: Batch) -> None:
    correction = batch.correction
    same = Correction.objects.filter(pk=correction.pk, state__in=_WORKING)
    if correction.state == State.APPLYING:
        _apply(correction, batch)
    elif correction.state == State.PREVIEWING:
        try:
            with transaction.atomic():
                _preview(correction, batch)
        except Refusal as refusal:
            # The records have come to contradict it since it was entered.
            same.update(state=State.WITHDRAWN, obstacle=str(refusal))
    same.update(contracts_done=F("contracts_done") + len(batch.contract_ids))
    batch.delete()


def _preview(correction: Correction, batch: Batch) -> None:
    changes = mistake_of(correction).as_changes()
    others = sorted(set(batch.contract_ids) - set(engine.own_contract_ids(facts_of(changes))))
    shared = facts_of(changes, shared_only=True)
    store_foreseen(engine.foresee(correction, contract_ids=others, facts=shared, today=batch.business_date))


def _apply(correction: Correction, batch: Batch) -> None:
    """The facts were written on approval, and a bill that is right already is left alone."""
    approver, today = correction.approved_by, batch.business_date
    assert approver
    reach = engine.reach_of(facts_of(mistake_of(correction).as_changes(), shared_only=True))
    with acting_as(approver.username):
        effects = engine.correct(
            correction, reach=reach, contract_ids=batch.contract_ids, facts=(), work=engine.new_work(approver, today)
        )
    correction.effects.filter(is_done=False, contract__among=batch.contract_ids).delete()
    store_done(correction, effects, today)
