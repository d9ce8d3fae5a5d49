"""Scheduled jobs. Each app registers its own in its `jobs` module.

A job works in short steps, and its place is kept in PostgreSQL: after any crash, the next tick carries on from there.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from django.db import connection, transaction
from django.utils import timezone
from django_stubs_ext import StrOrPromise

from common.jobs.queueing import queue_missing_on_commit
from common.models import JobRun
from old_names.table import JOBS as OLD_NAMES

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    """`step(today, cursor)` works on from the cursor (0 at first) and returns the next one, or None at the end."""

    name: str
    label: StrOrPromise
    step: Callable[[date, int], int | None]
    daily: bool = True


JOBS: dict[str, Job] = {}


def register(job: Job) -> None:
    JOBS[job.name] = job


def current_name(name: str) -> str:
    """A job keeps answering to any name that it had in an earlier release."""
    return OLD_NAMES.get(name, name)


def wake_job(name: str) -> None:
    queue_missing_on_commit("common.tasks.step_job", [name])


@transaction.atomic
def start_job(*, name: str, today: date) -> None:
    """Start from the beginning, even if it is under way: what it has passed may have changed."""
    name = current_name(name)
    start = {"business_date": today, "cursor": 0, "started_at": timezone.now()}
    JobRun.objects.update_or_create(name=name, defaults=start)
    wake_job(name)


def tick(*, today: date) -> None:
    """Daily jobs run one after another, in the order registered, since each builds on those before."""
    runs, is_busy = JobRun.objects.in_bulk(), False
    for job in JOBS.values():
        run = runs.get(job.name)
        if run and run.cursor is not None:
            wake_job(job.name)
            is_busy = is_busy or (job.daily and not run.error)
        elif not job.daily:
            start_job(name=job.name, today=today)
        elif not is_busy and (run is None or run.business_date != today):
            start_job(name=job.name, today=today)
            is_busy = True


def _claim(name: str) -> JobRun | None:
    """The lock is not on the row, so that starting a job never waits for its running step."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_xact_lock(hashtext('yakkan.job'), hashtext(%s))", [name])
        is_ours = cursor.fetchone()[0]
    return JobRun.objects.filter(name=name).first() if is_ours else None


def step_job(*, name: str) -> bool:
    """Take one step, unless another worker is at it. True if there is more to do."""
    name = current_name(name)
    try:
        with transaction.atomic():
            run = _claim(name)
            if run is None or run.cursor is None:
                return False
            cursor = JOBS[name].step(run.business_date, run.cursor)
            finished_at = timezone.now() if cursor is None else run.finished_at
            same_start = JobRun.objects.filter(name=name, started_at=run.started_at)
            was_restarted = not same_start.update(cursor=cursor, error="", finished_at=finished_at)
    except Exception as error:
        logger.exception("The job %s failed; the next tick will try it again", name)
        JobRun.objects.filter(name=name).update(
            error=f"{type(error).__name__}: {error}"[:500], failed_at=timezone.now()
        )
        return False
    return was_restarted or cursor is not None


def run_to_end(*, name: str, today: date) -> None:
    """Do a whole job in this process, and let any failure through."""
    cursor: int | None = 0
    while cursor is not None:
        with transaction.atomic():
            cursor = JOBS[current_name(name)].step(today, cursor)
