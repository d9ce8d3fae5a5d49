"""A small bank file is dealt with while the clerk waits. A large one goes to a worker, as a `BankJob`.

Jobs are worked one at a time and in order, so that each file is checked against all that came before it. An import is
checked whole and then booked in parts, a transaction each: receipts and bill runs never wait for more than one part.
"""

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import date
from typing import Any, NamedTuple

from django.db import DEFAULT_DB_ALIAS, InterfaceError, OperationalError, connections, transaction
from django.db.models import QuerySet
from django.utils import translation
from django.utils.translation import gettext as _

from billing.models import OpenItem
from common.audit import acting_as
from common.database.numbering import draw_numbers
from common.encryption.columns import refuse_a_stray_key
from common.errors import Refusal
from common.imports.importing import batches
from common.imports.uploading import ATTEMPTS, too_many_attempts
from common.jobs import scheduling
from common.models import User
from payments.models import BankJob, BankJobPart, Collector, DebitBatch, Mandate
from payments.services.banks import agency, debits, transfers

logger = logging.getLogger(__name__)

JOB = "bank-files"
# Each of these limits is about a second's work, which a clerk can wait for.
MOST_BYTES_IN_REQUEST = 100_000
MOST_INVOICES_IN_REQUEST = 2000
RECORDS_AT_ONCE = 1000

Kind, State = BankJob.Kind, BankJob.State


class _Import(NamedTuple):
    at_once: Callable[..., Any]
    check: Callable[..., tuple[list[Any], Counter[str]]]
    book: Callable[..., Counter[str]]


_IMPORTS: dict[str, _Import] = {
    Kind.RESULTS: _Import(debits.import_and_count, debits.check_results, debits.book_results),
    Kind.TRANSFERS: _Import(transfers.import_transfers, transfers.check_transfers, transfers.book_transfers),
    Kind.AGENCY: _Import(agency.import_reports, agency.check_reports, agency.book_reports),
}


def unfinished() -> QuerySet[BankJob]:
    return BankJob.objects.filter(state=State.WORKING).defer("content").order_by("pk")


def _is_first_in_line() -> bool:
    """The answer holds until the transaction ends."""
    draw_numbers(JOB, 0)
    return not unfinished().exists()


def _queue(user: User, today: date, **fields: Any) -> BankJob:
    job = BankJob.objects.create(started_by=user, language=translation.get_language() or "ja", **fields)
    scheduling.start_job(name=JOB, today=today)
    return job


@transaction.atomic
def start_request(
    *, debit_on: date, user: User, today: date, collector: Collector | None = None
) -> DebitBatch | BankJob:
    debits.check_request(debit_on=debit_on, today=today, collector=collector)
    debtors = OpenItem.objects.filter(customer__mandates__state=Mandate.State.ACTIVE)
    if _is_first_in_line() and not debtors[MOST_INVOICES_IN_REQUEST:].exists():
        return debits.request_debits(debit_on=debit_on, today=today, collector=collector)
    clicked_twice = unfinished().filter(kind=Kind.REQUEST, debit_on=debit_on, collector=collector).first()
    return clicked_twice or _queue(user, today, kind=Kind.REQUEST, debit_on=debit_on, collector=collector)


@transaction.atomic
def start_import(*, kind: str, name: str, content: bytes, user: User, today: date) -> dict[str, int] | BankJob:
    """The counts of a file that has been imported, or else its job."""
    if _is_first_in_line() and len(content) <= MOST_BYTES_IN_REQUEST:
        counts = _IMPORTS[kind].at_once(content=content, today=today)
        return dict(counts if isinstance(counts, Counter) else counts._asdict())
    refuse_a_stray_key()
    return _queue(user, today, kind=kind, name=name[:255], content=content)


@contextmanager
def _progress_of(job: BankJob) -> Iterator[debits.Progress]:
    """A request is one transaction, so its progress is written on a connection of its own."""
    with closing(connections.create_connection(DEFAULT_DB_ALIAS)) as side:

        def report(done: int, total: int) -> None:
            job.done, job.total = done, total
            with side.cursor() as cursor:
                cursor.execute("UPDATE payments_bankjob SET done = %s, total = %s WHERE id = %s", [done, total, job.pk])

        yield report


def _write_request(job: BankJob, today: date) -> None:
    assert job.debit_on
    with _progress_of(job) as progress:
        job.batch = debits.request_debits(
            debit_on=job.debit_on, today=today, progress=progress, collector=job.collector
        )


def _check(job: BankJob, today: date) -> None:
    _count_attempt(job)
    rows, job.counts = _IMPORTS[job.kind].check(content=bytes(job.content), today=today)
    BankJobPart.objects.bulk_create([BankJobPart(job=job, rows=part) for part in batches(rows, RECORDS_AT_ONCE)], 20)
    job.content, job.total = b"", len(rows)


def _book_part(job: BankJob, today: date) -> None:
    part = job.parts.earliest("pk")
    job.counts = Counter(job.counts) + _IMPORTS[job.kind].book(part.rows, today=today)
    job.done += len(part.rows)
    part.delete()


@transaction.atomic
def _advance(job: BankJob, today: date) -> None:
    if job.kind == Kind.REQUEST:
        _write_request(job, today)
    elif job.total is None:
        _check(job, today)
    else:
        _book_part(job, today)
    if not job.parts.exists():
        job.state = State.DONE
    if unfinished().select_for_update().filter(pk=job.pk).exists():
        job.save()
    else:
        transaction.set_rollback(True)  # It was cancelled meanwhile.


def _stop(job: BankJob, problem: str) -> None:
    """A job that cannot go on must not hold up the files behind it."""
    job.parts.all().delete()
    unfinished().filter(pk=job.pk).update(state=State.STOPPED, problem=problem, content=b"")


def cancel_job(*, job: BankJob) -> None:
    """Only an import of which nothing is booked yet. A worker that is checking it rolls back."""
    unbooked = BankJob.objects.filter(pk=job.pk, state__in=(State.WORKING, State.CANCELLED), total=None)
    if not unbooked.exclude(kind=Kind.REQUEST).update(state=State.CANCELLED, content=b""):
        raise Refusal(_("This file has already been checked, so it can no longer be cancelled."))


def _count_attempt(job: BankJob) -> None:
    """On a connection of its own, so that the count outlives a worker that the file kills."""
    if job.attempts >= ATTEMPTS:
        raise Refusal(too_many_attempts())
    with closing(connections.create_connection(DEFAULT_DB_ALIAS)) as side, side.cursor() as cursor:
        cursor.execute("UPDATE payments_bankjob SET attempts = attempts + 1 WHERE id = %s", [job.pk])


def work(today: date, _cursor: int) -> int | None:
    """One step of the oldest job. It commits with its progress, so after a crash it is simply taken again."""
    if (job := unfinished().select_related("started_by").first()) is None:
        return None
    with translation.override(job.language), acting_as(job.started_by.username):
        try:
            _advance(job, today)
        except (InterfaceError, OperationalError):
            raise
        except Refusal as refusal:
            _stop(job, str(refusal))
        except Exception as error:
            logger.exception("Bank job %s failed", job.pk)
            message = _("The work failed unexpectedly (%(error)s). An administrator will find the details in the log.")
            _stop(job, message % {"error": type(error).__name__})
    return job.pk
