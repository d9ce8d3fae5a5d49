"""What keeps recovery from becoming a fault of its own, and the races that need no process killed."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date
from threading import Event

import pytest
from django.db import transaction

from billing.models import BillRun, Invoice
from billing.services import runs
from billing.services.issuing import lock_numbering
from common.errors import Refusal
from common.imports import uploading
from common.jobs import scheduling
from common.jobs.scheduling import Job
from common.models import JobRun, Upload
from config.celery import app
from metering.models import Reading
from metering.services.readings import correct_reading
from payments.models import ClosedMonth
from tariffs.months import Month
from tests.support.builders import draft, issue, make_contract, read, set_prices, work
from tests.support.racing import on_own_connection, wait_for_a_blocked_connection

MONTH, TODAY = Month(2026, 11), date(2026, 11, 20)


@pytest.fixture
def contracts(utility, settings):
    settings.RUN_CHUNK_SIZE = 1
    set_prices(MONTH)
    for _each in range(3):
        read(make_contract(), MONTH, 9_000)


def test_sweeps_add_no_second_message_and_an_import_goes_ahead_of_a_run(
    contracts, staff, django_capture_on_commit_callbacks
):
    with app.connection_for_write() as broker:
        channel = broker.default_channel
        channel.queue_purge("default")
        with django_capture_on_commit_callbacks(execute=True):
            runs.start_run(month=MONTH, actor="clerk")
            Upload.objects.create(kind="readings", uploaded_by=staff["clerk"], state=Upload.State.SAVING)
            for _sweep in range(3):
                runs.sweep_runs()
                uploading.resume_uploads()
                scheduling.wake_job("settlements")
        taken = [each.headers["task"] for each in iter(lambda: channel.basic_get("default", no_ack=True), None)]

    assert taken == ["common.tasks.work_upload", "common.tasks.step_job", *["billing.tasks.work_chunk"] * 3]


def test_a_job_started_during_its_last_step_does_not_wait_and_begins_again(transactional_db, monkeypatch):
    stepping, started = Event(), Event()

    def step(_today, _cursor):
        stepping.set()
        assert started.wait(20), "Starting the job waited for its step."

    monkeypatch.setattr(scheduling, "JOBS", {"slow": Job("slow", "slow", step)})
    scheduling.start_job(name="slow", today=TODAY)
    with ThreadPoolExecutor(1) as pool:
        has_more = pool.submit(on_own_connection(lambda: scheduling.step_job(name="slow")))
        assert stepping.wait(20)
        scheduling.start_job(name="slow", today=TODAY)
        started.set()

    assert has_more.result()
    assert JobRun.objects.values_list("cursor", "error").get() == (0, "")


def test_issuing_into_a_closed_month_returns_to_review_and_works_on_an_open_day(contracts, client_of, settings):
    settings.YAKKAN_TODAY = str(TODAY)
    run = draft(MONTH)
    ClosedMonth.objects.create(month=MONTH, closed_on=date(2026, 12, 1), closing_balance=0)

    run = issue(run, TODAY)

    assert (run.state, run.drafts.count()) == (BillRun.State.REVIEW, 3)
    assert "is in a closed month" in client_of("approver").get(run.get_absolute_url()).text
    with pytest.raises(Refusal, match="closed month"):
        issue(run, TODAY)
    assert sorted(issue(run, date(2026, 12, 1)).invoices.values_list("number", flat=True)) == [1, 2, 3]


def test_a_reading_corrected_before_its_chunk_is_billed_anew_and_after_it_is_refused(transactional_db, contracts):
    run = runs.issue_run(run=draft(MONTH), reviewed_round=1, actor="approver", today=TODAY)
    first, second, _third = run.chunks.order_by("pk")
    too_late, in_time, _other = Reading.objects.order_by("period__contract")

    def correction(reading):
        return on_own_connection(lambda: correct_reading(reading=reading, index=9_500))

    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        runs.work_chunk(chunk_id=first.pk)
        refused = pool.submit(correction(too_late))
        wait_for_a_blocked_connection()
    with ThreadPoolExecutor(2) as pool, transaction.atomic():
        lock_numbering()
        pool.submit(on_own_connection(lambda: runs.work_chunk(chunk_id=second.pk)))
        wait_for_a_blocked_connection()
        pool.submit(correction(in_time)).result(timeout=20)

    assert isinstance(refused.exception(), Refusal)
    assert work(run).invoices.count() == 2
    issue(draft(MONTH))
    billed = Invoice.objects.order_by("contract").values_list("number", "usage")
    assert list(billed) == [(1, 9_000), (3, 8_500), (2, 9_000)]
