"""A backup that a release made opens in today's code. `make_backup.py` tells what is in it."""

import json
import lzma
import tarfile
from datetime import date
from pathlib import Path

import pytest
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django_otp.oath import totp
from settlements.services.decisions import decide, fingerprint

from billing.models import BillRun, Invoice, InvoicePdf, PendingCharge
from common import scheduling
from common.accounts import signing_in
from common.encryption import columns, keys
from common.models import AuditEntry, Authenticator, JobRun, User
from common.text import search_key
from contracts.models import Contract
from corrections.models import Correction, Effect
from corrections.services import approve_correction
from payments.models import BankJob, Mandate
from settlements.models import Settlement
from tariffs.months import Month
from tests.config.installation import Installation
from tests.support.builders import PASSWORD, bill, issue, pdf_text, read, set_prices
from tests.support.services import database_url, run_as_administrator
from worksheets.models import Worksheet

RELEASE = Path(__file__).parent / "cb4ab3f"
OBSERVED = json.loads(lzma.decompress((RELEASE / "observed.json.xz").read_bytes()))
TODAY = date(2026, 12, 20)
DECEMBER, JANUARY = Month(2026, 12), Month(2027, 1)


@pytest.fixture(scope="module")
def restored(servers, tmp_path_factory):
    """An installation that the real command has filled and migrated."""
    installation = Installation(tmp_path_factory.mktemp("release"))
    installation.variables["DATABASE_URL"] = database_url("released")
    run_as_administrator("CREATE DATABASE released")
    try:
        done = installation.run("restore", str(RELEASE / "backup.tar.gz"))
        assert done.returncode == 0, done.stderr
        yield installation
    finally:
        installation.close()
        run_as_administrator("DROP DATABASE released WITH (FORCE)")


@pytest.fixture
def books(restored, settings, django_db_blocker):
    """Points this process at a copy of the restored database."""
    settings.YAKKAN_TODAY, settings.MEDIA_ROOT = str(TODAY), restored.home / "documents"
    run_as_administrator("CREATE DATABASE released_copy TEMPLATE released")
    usual = connection.settings_dict["NAME"]

    def use(name):
        connection.close()
        connection.settings_dict["NAME"] = name
        ContentType.objects.clear_cache()

    with django_db_blocker.unblock():
        use("released_copy")
        yield
        use(usual)
    run_as_administrator("DROP DATABASE released_copy WITH (FORCE)")


@pytest.fixture
def browser_and_token(books):
    client = Client(headers={"Authorization": OBSERVED["api"]["request"]["headers"]["Authorization"]})
    client.force_login(User.objects.get(username="admin"))
    return client


def contract(name):
    return Contract.objects.get(pk=OBSERVED["contracts"][name])


def run_every_job(today):
    for name in scheduling.JOBS:
        scheduling.start_job(name=name, today=today)
        while scheduling.step_job(name=name):
            pass
    assert list(JobRun.objects.exclude(error="", cursor=None).values_list("name", "error")) == []


def test_the_restored_books_are_migrated_and_in_order(restored):
    done = restored.run("verify")
    assert done.returncode == 0, done.stdout + done.stderr
    counts = OBSERVED["rows"]
    assert (
        f"Invoices: {counts['billing_invoice']}. Stored PDFs: 2. Ledger entries: {counts['payments_entry']}."
        in done.stdout
    )


def test_no_record_is_lost(books):
    # Sessions are never backed up, and the daily job finds again which years are closed.
    kept = OBSERVED["rows"].keys() - {"django_session", "settlements_closedyear"}
    with connection.cursor() as cursor:
        for table in sorted(kept):
            cursor.execute(f"SELECT count(*) FROM {table}")
            assert cursor.fetchone()[0] >= OBSERVED["rows"][table], table


def test_every_document_has_the_text_that_the_release_gave_it(browser_and_token):
    assert InvoicePdf.objects.filter(sha256="").count() == Invoice.objects.count() - 2
    printed = {}
    for path in OBSERVED["documents"]:
        content = browser_and_token.get(path).getvalue()
        printed[path] = (
            pdf_text(content) if content.startswith(b"%PDF") else content.decode("utf-8", "backslashreplace")
        )
    changed = [path for path, text in OBSERVED["documents"].items() if printed[path] != text]
    for path in changed:
        assert printed[path] == OBSERVED["documents"][path], changed


def test_a_stored_document_is_read_whole_and_would_be_stored_in_the_same_shape(books):
    for invoice in Invoice.objects.all():
        assert "version" not in invoice.content
        assert json.loads(json.dumps(invoice.document.to_json())) == invoice.content | {"version": 2}


def test_stored_documents_and_charges_are_linked_as_their_text_says(books):
    notes = Invoice.objects.filter(kind="credit", content__has_key="original")
    assert {bool(note.cancels) for note in notes} == {True, False}
    for note in notes:
        assert (note.cancels or note.reduces).reference == note.content["original"]["reference"]
    late = PendingCharge.objects.filter(source__startswith="late:")
    assert late
    assert all(charge.source.startswith(f"late:{charge.late_for_id}:") for charge in late)
    assert all(each.prepaid == each.content.get("prepaid", 0) for each in Invoice.objects.all())
    settled = Effect.objects.filter(is_settlement=True, original__isnull=False)
    assert settled
    assert all(effect.year == effect.original.settlement.year for effect in settled)


def test_accepted_worksheets_are_won_and_each_belongs_to_its_latest_author(books):
    worksheets = Worksheet.objects.all()
    assert {(each.accepted_id is not None, each.state) for each in worksheets} == {(True, "won"), (False, "open")}
    for worksheet in worksheets:
        assert worksheet.owner == worksheet.proposals.latest("number").author
        assert worksheet.search_text == search_key(worksheet.name)


def test_every_page_that_opened_still_opens(browser_and_token):
    browser_and_token.raise_request_exception = False
    statuses = {path: browser_and_token.get(path).status_code for path in OBSERVED["pages"]}
    assert {path: status for path, status in statuses.items() if status != 200} == {}


def test_passwords_and_tokens_hold_and_a_repeated_request_gets_its_first_answer(books):
    assert User.objects.get(username="clerk").check_password(PASSWORD)
    request = OBSERVED["api"]["request"]
    assert Client().post(**request).json() == OBSERVED["api"]["answer"]


def test_the_secrets_are_encrypted_and_still_work(books):
    assert columns.values_by_key() == {keys.current_key().id: 3}
    assert Mandate.objects.get(account_number="0000001").account_number == "0000001"
    assert not AuditEntry.objects.filter(table="payments_mandate", action="update", changes__has_key="account_number")
    with tarfile.open(RELEASE / "backup.tar.gz") as archive:
        dump = archive.extractfile("database.dump").read()
    sales, app_key = User.objects.get(username="sales"), Authenticator.objects.get().bin_key
    assert app_key.hex().encode() in dump
    assert signing_in.accepts_code(user=sales, code=str(totp(app_key)))
    assert "madeup00" not in sales.staticdevice_set.get().token_set.get().token
    assert signing_in.accepts_recovery_code(user=sales, code="madeup00", address=None)


def test_what_was_waiting_can_be_finished(books):
    approver = User.objects.get(username="approver")
    correction = approve_correction(correction=Correction.objects.get(state="proposed"), user=approver, today=TODAY)
    [effect, *_later] = correction.effects.order_by("pk")
    assert effect.replacement.usage == effect.original.usage + 200

    settlement = Settlement.objects.get(year__contract=contract("open"), state="proposed")
    seen = fingerprint(settlement.statement)
    decided = decide(settlement=settlement, seen=seen, agreed={}, reason="", user=approver, today=TODAY)
    assert decided.invoice.total == settlement.proposed > 0
    call_command("verify")


def test_the_jobs_run_and_the_next_months_are_billed(books):
    decided = Settlement.objects.exclude(state__in=Settlement.OPEN).values_list("year", flat=True)
    issue(BillRun.objects.get(month=DECEMBER), TODAY)
    run_every_job(TODAY)
    assert BankJob.objects.get().state == "done"
    assert not Settlement.objects.filter(year__in=decided, state__in=Settlement.OPEN).exists()
    bill(DECEMBER, TODAY)
    # At the base unit price: 27,500 + 1,346.30 × 50 + 4.18 × 40,000 + 99.66 × 9,000. October's interest was waiting.
    december = contract("okayama").invoices.bills().get(month=DECEMBER)
    [interest] = december.pending_charges.all()
    assert (december.charge, december.total) == (1_158_955, 1_158_955 + interest.amount)
    # The waiting true-up shares 3,000 m³ between the estimated month and the next.
    shared = contract("waived").invoices.bills().filter(month__gte=DECEMBER - 1)
    assert [each.usage for each in shared] == [1500, 1500]

    set_prices(JANUARY, lng=90_000, lpg=90_000, propane=90_000)
    usage = {"okayama": 9000, "kambara": 1500, "bushu": 9000, "changed": 10_000, "home": 60}
    for name, volume in usage.items():
        read(contract(name), JANUARY, volume)
    charges = {each.contract_id: each.charge for each in bill(JANUARY)}
    # Fixed charge + flow charge + peak-season charge + unit price × usage, with the fractions of a yen dropped.
    assert {name: charges[contract(name).pk] for name in usage} == {
        # 90,380 - 86,040 → 4,300; 99.66 + 0.081 × 43 × 1.1 → 103.49. 27,500 + 1,346.30 × 50 + 4.18 × 40,000 + 931,410
        "okayama": 1_193_425,
        # As revised. 90,000 - 92,320 → -2,300; 118.50 - 0.074 × 23 × 1.1 → 116.62. 11,000 + 5,500 + 3,300 + 174,930
        "kambara": 194_730,
        # 90,560 - 85,290 → 5,200; 100.07 + 0.080 × 52 × 1.1 → 104.64. 22,386 + 330 × 50 + 3.63 × 10,000 + 941,760
        "bushu": 1_016_946,
        # 90,280 - 83,470 → 6,800; 94.02 + 0.081 × 68 × 1.1 → 100.07. 27,500 + 929.50 × 45 + 60,000 + 1,000,700
        "changed": 1_130_027,
        # The made-up version with 10% tax, winter band B. 90,432 × 0.37 → 33,460; less 29,230 → 4,200;
        # 141.22 + 0.078 × 42 × 1.1 → 144.82. 1,408.21 + 8,689.20 → 10,097, less the 8% discount of 807
        "home": 9_290,
    }
    run_every_job(JANUARY.day(21))
    call_command("verify")
