"""A run's life: draft, review, issue, and again for what is left. Each step is chunks that any worker may take."""

import logging
from collections.abc import Iterable
from datetime import date

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _

from billing.models import BillRun, Chunk, Draft, DraftChoice
from billing.selectors.runs import issuable_drafts, stale_drafts
from billing.services.drafts import contracts_of, flag_swaps, refresh_draft_statistics, write_drafts
from billing.services.issuing import issue_drafts
from billing.services.pdfs import wake_pdf_workers
from common.audit import acting_as
from common.errors import Refusal
from common.jobs.queueing import BULK, queue_missing_on_commit
from tariffs.months import Month

logger = logging.getLogger(__name__)

LAST_ID = 2**63 - 1
MANY_CHUNKS = 10
# The constraint that the books raise, kept as the error of a chunk that gave up.
MONTH_IS_CLOSED = "month_is_closed"


@transaction.atomic
def start_run(*, month: Month, reading_group: str = "", actor: str) -> BillRun:
    """Draft whatever this month has left unbilled. While the run is at work, asking again changes nothing."""
    if not contracts_of(BillRun(month=month, reading_group=reading_group)).exists():
        raise Refusal(_("No contract is to be billed in this month and reading group."))
    run, _created = BillRun.objects.select_for_update(no_key=True).get_or_create(
        month=month, reading_group=reading_group, defaults={"actor": actor}
    )
    if not run.is_working:
        run.round += 1
        _begin(run, BillRun.State.DRAFTING, actor, list(contracts_of(run).order_by("pk").values_list("pk", flat=True)))
    return run


@transaction.atomic
def issue_run(
    *, run: BillRun, reviewed_round: int, actor: str, today: date, reviewed_count: int | None = None
) -> BillRun:
    """Issue the drafts of the round that the approver saw.

    Within a round drafts can only drop out, by going stale, so `reviewed_count` tells whether any has.
    """
    run = BillRun.objects.select_for_update(no_key=True).get(pk=run.pk)
    has_moved_on = _(
        "Drafts have been calculated again, set aside or included again since you reviewed them. Review them again."
    )
    if run.state == BillRun.State.ISSUING and run.round == reviewed_round:
        return run
    if run.is_working:
        raise Refusal(has_moved_on)
    if reason := why_not_today(run, today):
        raise Refusal(reason)
    contract_ids = list(issuable_drafts(run).order_by("contract").values_list("contract", flat=True))
    if not contract_ids and run.drafts.filter(held=True).exists():
        raise Refusal(_("There is no draft to issue. A held draft needs its reading mended, or its usage confirmed."))
    if not contract_ids:
        raise Refusal(_("There is no draft to issue. Drafts whose inputs have changed must be calculated again."))
    if run.round != reviewed_round:
        raise Refusal(has_moved_on)
    if reviewed_count not in (None, len(contract_ids)):
        raise Refusal(_("The number of drafts ready to issue has changed since you reviewed them. Review them again."))
    run.issue_date = today
    _begin(run, BillRun.State.ISSUING, actor, contract_ids)
    return run


def why_not_today(run: BillRun, today: date) -> str:
    """Empty, unless issuing has already been tried today and found the month closed."""
    if run.issue_date == today and run.chunks.filter(error=MONTH_IS_CLOSED).exists():
        return _("Today's date is in a closed month, so no invoice can be issued. The drafts are kept.")
    return ""


def _begin(run: BillRun, state: str, actor: str, contract_ids: list[int]) -> None:
    run.state, run.actor = state, actor
    run.save()
    run.chunks.all().delete()
    # The ranges leave no id out, so drafts of contracts that have since left the run are cleared too.
    firsts = [0, *dict.fromkeys(contract_ids[settings.RUN_CHUNK_SIZE :: settings.RUN_CHUNK_SIZE])]
    lasts = [*(first - 1 for first in firsts[1:]), LAST_ID]
    chunks = Chunk.objects.bulk_create(
        Chunk(run=run, first_contract_id=first, last_contract_id=last)
        for first, last in zip(firsts, lasts, strict=True)
    )
    _queue_chunks(chunk.pk for chunk in chunks)


def _queue_chunks(chunk_ids: Iterable[int]) -> None:
    queue_missing_on_commit("billing.tasks.work_chunk", chunk_ids, priority=BULK)


def work_chunk(*, chunk_id: int) -> None:
    """Safe to call twice, or from two workers at once: the second finds nothing to do."""
    try:
        with transaction.atomic():
            waiting = Chunk.objects.filter(pk=chunk_id, done=False)
            chunk = waiting.select_for_update(skip_locked=True).first()
            if chunk is None:
                return
            _do(chunk)
            waiting.update(done=True, error="")
    except Exception as error:
        if getattr(getattr(error.__cause__, "diag", None), "constraint_name", "") == MONTH_IS_CLOSED:
            _give_up(chunk_id)
            return
        logger.exception("Chunk %s failed; the sweep will try it again", chunk_id)
        Chunk.objects.filter(pk=chunk_id).update(error=f"{type(error).__name__}: {error}"[:500])
        return
    finish_if_done(run_id=chunk.run_id)


def _give_up(chunk_id: int) -> None:
    """A closed month never opens again, so trying again is useless. The drafts go back to review."""
    chunks = Chunk.objects.filter(pk=chunk_id)
    chunks.update(done=True, error=MONTH_IS_CLOSED)
    for run_id in chunks.values_list("run", flat=True):
        finish_if_done(run_id=run_id)


def _do(chunk: Chunk) -> None:
    run, first, last = chunk.run, chunk.first_contract_id, chunk.last_contract_id
    if run.state == BillRun.State.DRAFTING:
        write_drafts(run=run, first_contract_id=first, last_contract_id=last)
        return
    assert run.issue_date
    with acting_as(run.actor):
        issue_drafts(run=run, first_contract_id=first, last_contract_id=last, issued_on=run.issue_date)


@transaction.atomic
def finish_if_done(*, run_id: int) -> None:
    run = BillRun.objects.select_for_update(no_key=True).get(pk=run_id)
    if not run.is_working or run.chunks.filter(done=False).exists():
        return
    if run.state == BillRun.State.ISSUING:
        wake_pdf_workers()
    else:
        if run.chunks.count() >= MANY_CHUNKS:
            refresh_draft_statistics()
        flag_swaps(run=run)
    run.state = BillRun.State.REVIEW if run.drafts.exists() or run.holds.exists() else BillRun.State.DONE
    run.save(update_fields=["state"])


def sweep_runs() -> None:
    """Queue again whatever a lost message or a dead worker left unfinished."""
    _queue_chunks(Chunk.objects.filter(done=False).order_by("pk").values_list("pk", flat=True))
    for run in BillRun.objects.filter(state__in=[BillRun.State.DRAFTING, BillRun.State.ISSUING]):
        finish_if_done(run_id=run.pk)


@transaction.atomic
def set_draft_aside(*, draft: Draft, aside: bool) -> None:
    """It changes what would be issued, so it starts a new round."""
    run = BillRun.objects.select_for_update(no_key=True).get(pk=draft.run_id)
    stored = Draft.objects.filter(pk=draft.pk)
    if run.is_working or not stored.exists():
        raise Refusal(_("The run has moved on since this page was opened."))
    if stored.exclude(set_aside=aside).update(set_aside=aside):
        run.round += 1
        run.save(update_fields=["round"])
        action = DraftChoice.Action.SET_ASIDE if aside else DraftChoice.Action.TAKEN_BACK
        run.draft_choices.create(
            action=action, contract_id=draft.contract_id, period_end=draft.period_end, total=draft.total
        )


@transaction.atomic
def confirm_usage(*, draft: Draft, reason: str, actor: str) -> None:
    """Let a held draft be issued. That changes what would be issued, so it starts a new round."""
    run = BillRun.objects.select_for_update(no_key=True).get(pk=draft.run_id)
    stored = Draft.objects.filter(pk=draft.pk)
    if not reason.strip():
        raise Refusal(_("Say how you know that the usage is right."), field="reason")
    if run.is_working or not stored.exists():
        raise Refusal(_("The run has moved on since this page was opened."))
    if stale_drafts(run).filter(pk=draft.pk).exists():
        raise Refusal(_("Its inputs have changed since it was calculated. Run again before issuing."))
    if not stored.filter(held=True).update(held=False):
        raise Refusal(_("This draft is not held."))
    draft.held = False
    run.round += 1
    run.save(update_fields=["round"])
    run.confirmations.create(
        contract_id=draft.contract_id,
        period_end=draft.period_end,
        usage=draft.usage,
        reason=reason.strip(),
        actor=actor,
        readings_key=draft.readings_key,
    )
