"""Each fault strikes while a run drafts, another issues, a job proposes, an approver decides and an import saves."""

import shutil
import signal
from hashlib import sha256

import pytest
from django.conf import settings
from django.db import connection
from django.test import override_settings

from tests.faults import book
from tests.faults.book import TO_DRAFT, TO_IMPORT, TO_ISSUE, Gate
from tests.faults.office import PROCESSES, TEMPLATE, Office
from tests.support.services import run_as_administrator

# The mark has the test database made, which the office's is copied from.
pytestmark = pytest.mark.django_db

ACCEPTED = 302
CHUNK = "billing.tasks.work_chunk"
UNFINISHED = """
SELECT 'run ' || state FROM billing_billrun WHERE state IN ('drafting', 'issuing')
UNION ALL SELECT 'import' FROM common_upload WHERE state = 'saving'
UNION ALL SELECT 'job ' || error FROM common_jobrun WHERE name = 'settlements' AND cursor IS NOT NULL
"""
# Chunks race for numbers even when nothing breaks, so the numbers are checked apart.
BOOKS = {
    "invoices": "SELECT to_jsonb(i) - '{id,number,run_id}'::text[] FROM billing_invoice i "
    "ORDER BY contract_id, month, kind",
    "owed": "SELECT customer_id, due_on, outstanding FROM billing_openitem ORDER BY 1, 2, 3",
    "settlements": "SELECT year_id, state, proposed, amount FROM settlements_settlement ORDER BY 1, 2",
    "customers": "SELECT number, name FROM contracts_customer ORDER BY 1",
    "import": "SELECT state, report -> 'saved' FROM common_upload",
    "runs": "SELECT month, reading_group, state, round FROM billing_billrun ORDER BY 1, 2",
}


@pytest.fixture(scope="module")
def running_office(django_db_setup, django_db_blocker):
    own = connection.settings_dict["NAME"]
    with django_db_blocker.unblock(), override_settings(YAKKAN_TODAY=book.TODAY.isoformat()):
        connection.close()
        run_as_administrator(
            f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{own}'",
            f"CREATE DATABASE {TEMPLATE} TEMPLATE {own}",
        )
        connection.settings_dict["NAME"] = TEMPLATE
        try:
            office = Office(book.build())
        finally:
            connection.close()
            connection.settings_dict["NAME"] = own
    try:
        office.start()
        yield office
    finally:
        office.close()


@pytest.fixture(scope="module")
def undisturbed(running_office):
    for path, data in buttons(running_office).values():
        assert running_office.post(path, data).result() == ACCEPTED
    return finish(running_office)


@pytest.fixture
def office(running_office, undisturbed):
    running_office.reset()
    return running_office


def buttons(office):
    """By the gate at which each one's work can be stopped."""
    return {
        Gate.CUSTOMER: (f"/imports/{office.book.upload}/", {}),
        Gate.PROPOSAL: ("/jobs/settlements/", {}),
        Gate.INVOICE: (f"/runs/{office.book.run}/issue/1/", {}),
        Gate.DRAFT: ("/runs/new/", {"month": "2027-01", "reading_group": "B"}),
        Gate.APPROVAL: (f"/settlements/{office.book.settlement}/", office.book.decision),
    }


def press(office, gate):
    return office.post(*buttons(office)[gate])


def stop_at(office, *gates):
    office.close_gates(*gates)
    for gate in gates:
        assert press(office, gate).result() == ACCEPTED
        office.wait_at(gate)


def wait_for_the_numbers(office):
    """Until a web request queues for the invoice numbers. Unlike a worker's, its transaction holds no chunk."""
    waiting = """
    SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND query LIKE '%common_counter%'
    AND pid NOT IN (SELECT pid FROM pg_locks WHERE relation = 'billing_chunk'::regclass)
    """
    office.eventually(lambda: office.value(waiting), "The approval did not come to wait for the numbers.")


def stop_everything_midway(office, *, drafts_at=Gate.DRAFT):
    """Returns the approver's request, which is still under way."""
    stop_at(office, Gate.CUSTOMER, Gate.PROPOSAL, Gate.INVOICE)
    office.close_gates(drafts_at)
    assert press(office, Gate.DRAFT).result() == ACCEPTED
    office.wait_at(drafts_at)
    approval = press(office, Gate.APPROVAL)
    wait_for_the_numbers(office)
    return approval


def wait_until_idle(office):
    office.open_gates()
    office.eventually(lambda: not office.rows(UNFINISHED), "The work did not finish by itself.")


def books(office):
    numbers = [number for (number,) in office.rows("SELECT number FROM billing_invoice ORDER BY 1")]
    assert numbers == list(range(1, len(numbers) + 1))
    assert office.value("SELECT max(last) FROM common_counter WHERE series = 'invoice'") == len(numbers)
    return {name: office.rows(query) for name, query in BOOKS.items()}


def finish(office):
    """Let the work end, and issue the run that was being drafted."""
    wait_until_idle(office)
    drafted = office.value("SELECT id FROM billing_billrun WHERE reading_group = 'B'")
    assert office.post(f"/runs/{drafted}/issue/1/").result() == ACCEPTED
    wait_until_idle(office)
    return books(office)


def test_undisturbed_everything_is_billed_settled_and_imported(undisturbed):
    assert len(undisturbed["invoices"]) == 4 + TO_ISSUE + TO_DRAFT + 1
    # Kambara 9(4): (60 − 52.5) × 550 × 1.1 × 12
    assert [row[1:] for row in undisturbed["settlements"]] == [("issued", 54_450, 54_450), ("proposed", 54_450, None)]
    assert undisturbed["import"] == [("saved", TO_IMPORT)]


@pytest.mark.parametrize("whole", [False, True], ids=["its pool processes", "the whole worker"])
def test_work_finishes_by_itself_after_a_worker_is_killed(office, undisturbed, whole):
    approval = stop_everything_midway(office)

    if whole:
        office.kill(office.worker)
        office.worker.start()
    else:
        office.kill_forks_of(office.worker)

    office.open_gates()
    assert approval.result() == ACCEPTED
    assert finish(office) == undisturbed


def test_a_correction_goes_on_from_where_its_worker_was_killed(office):
    """LNG is 10,000 yen a ton dearer, so Kambara's 10,000 m³ cost 0.074 × 100 × 1.1 = 8.14 more each."""
    office.close_gates(Gate.CORRECTION)
    assert office.post(f"/corrections/{office.book.correction}/approve/").result() == ACCEPTED
    office.wait_at(Gate.CORRECTION)
    assert office.rows("SELECT state, contracts_done FROM corrections_correction") == [("applying", 1)]

    office.kill(office.worker)
    office.worker.start()
    office.open_gates()

    office.eventually(lambda: office.value("SELECT state FROM corrections_correction") == "applied", "It stopped.")
    raised = "SELECT new_total - old_total FROM corrections_effect WHERE is_done AND NOT is_settlement"
    assert office.rows(raised) == [(81_400,)] * 2
    assert len(books(office)["invoices"]) == 4 + 2 * 2


def test_work_finishes_by_itself_after_the_broker_restarts_empty(office, undisturbed):
    approval = stop_everything_midway(office, drafts_at=Gate.EVERY_DRAFT)
    assert CHUNK in office.queued()

    office.kill(office.broker)
    office.start_broker()

    assert CHUNK not in office.queued()
    office.open_gates()
    assert approval.result() == ACCEPTED
    assert finish(office) == undisturbed


def test_buttons_answer_while_the_broker_is_silent_and_their_work_is_done_later(office, undisturbed):
    office.broker.process.send_signal(signal.SIGSTOP)
    try:
        assert [click.result() for click in [press(office, gate) for gate in buttons(office)]] == [ACCEPTED] * 5
    finally:
        office.kill(office.broker)
        office.start_broker()

    assert finish(office) == undisturbed


def test_after_postgresql_crashes_only_the_approval_needs_another_click(office, undisturbed):
    approval = stop_everything_midway(office)

    office.crash_database()

    assert approval.result() == 500
    assert press(office, Gate.APPROVAL).result() == ACCEPTED
    assert finish(office) == undisturbed


def test_the_worker_keeps_its_processes_when_postgresql_and_the_broker_fail_together(office, undisturbed):
    approval = stop_everything_midway(office, drafts_at=Gate.EVERY_DRAFT)

    office.broker.process.send_signal(signal.SIGSTOP)
    try:
        office.crash_database()
    finally:
        office.kill(office.broker)
        office.start_broker()

    assert approval.result() == 500
    assert press(office, Gate.APPROVAL).result() == ACCEPTED
    assert finish(office) == undisturbed
    office.reset()
    office.close_gates(Gate.EVERY_DRAFT)
    assert press(office, Gate.DRAFT).result() == ACCEPTED
    office.wait_at(Gate.EVERY_DRAFT, count=PROCESSES)


def test_an_approval_killed_after_drawing_its_number_leaves_no_gap(office, undisturbed):
    office.close_gates(Gate.APPROVAL)
    approval = press(office, Gate.APPROVAL)
    office.wait_at(Gate.APPROVAL)

    office.kill_forks_of(office.web)

    assert approval.result() is None
    office.open_gates()
    assert [press(office, gate).result() for gate in buttons(office)] == [ACCEPTED] * 5
    assert finish(office) == undisturbed


def test_tasks_delivered_again_during_and_after_their_work_change_nothing(office, undisturbed):
    def deliver_all():
        for (chunk,) in office.rows("SELECT id FROM billing_chunk"):
            office.deliver(CHUNK, chunk)
        office.deliver("common.tasks.work_upload", office.book.upload)
        office.deliver("common.tasks.step_job", "settlements")
        office.eventually(
            lambda: not office.queued() and not office.redis.hlen("unacked"), "The messages were not taken."
        )

    approval = stop_everything_midway(office)
    deliver_all()
    wait_until_idle(office)
    deliver_all()

    assert approval.result() == ACCEPTED
    assert finish(office) == undisturbed


def test_every_button_pressed_twice_at_once_acts_once(office, undisturbed):
    office.close_gates(Gate.CUSTOMER, Gate.PROPOSAL, Gate.INVOICE, Gate.DRAFT)
    for gate in (Gate.CUSTOMER, Gate.PROPOSAL, Gate.INVOICE, Gate.DRAFT):
        assert [click.result() for click in [press(office, gate), press(office, gate)]] == [ACCEPTED] * 2
        office.wait_at(gate)
    approvals = [press(office, Gate.APPROVAL), press(office, Gate.APPROVAL)]
    wait_for_the_numbers(office)

    office.open_gates()

    # The loser gets the form back, with the refusal.
    assert sorted(click.result() for click in approvals) == [200, ACCEPTED]
    assert finish(office) == undisturbed


def test_pdfs_are_made_once_a_failed_store_is_mended(office, undisturbed):
    pdfs = f"FROM billing_invoicepdf JOIN billing_invoice i ON i.id = invoice_id WHERE run_id = {office.book.run}"
    folder = settings.MEDIA_ROOT / "invoices" / "2027" / "01"
    shutil.rmtree(folder, ignore_errors=True)
    folder.parent.mkdir(parents=True, exist_ok=True)
    folder.write_text("A file where the folder should be stops even root from writing.")
    office.pdf_worker.start()
    try:
        assert press(office, Gate.INVOICE).result() == ACCEPTED
        office.eventually(lambda: office.value(f"SELECT count(*) {pdfs} AND error <> ''") == TO_ISSUE, "No PDF failed.")
        folder.unlink()
        # Skips the pause before the next try.
        office.rows("UPDATE billing_invoicepdf SET retry_at = now() WHERE error <> '' RETURNING 1")
        office.eventually(
            lambda: office.value(f"SELECT count(*) {pdfs} AND sha256 <> ''") == TO_ISSUE, "PDFs are missing."
        )
    finally:
        office.kill(office.pdf_worker)
        if folder.is_file():
            folder.unlink()

    stored = {(str(file), sha256(file.read_bytes()).hexdigest(), "") for file in folder.rglob("*.pdf")}
    recorded = office.rows(f"SELECT path, sha256, error {pdfs}")
    assert stored == {(str(settings.MEDIA_ROOT / path), *rest) for path, *rest in recorded}
    assert all(invoice in undisturbed["invoices"] for invoice in books(office)["invoices"])
