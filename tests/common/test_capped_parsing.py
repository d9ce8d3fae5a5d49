"""A file is parsed in a child, which a cap, a crash or a clerk can end without harm to anything else."""

import io
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import date

import pytest
from django.core.files.base import ContentFile
from django.db import OperationalError, connection, transaction

from common.errors import Refusal
from common.imports import capped, uploading
from common.imports.importing import IMPORTERS
from common.imports.parsing import read_capped
from common.models import Upload
from common.tables import FileColumn, Limits, read_table
from contracts.models import Customer
from contracts.services.tariffs import checked_tariff
from payments.models import BankJob
from payments.services.banks import bank_jobs
from tests.common import import_files as files
from tests.support.racing import on_own_connection

TODAY = date(2026, 12, 20)


def start(user):
    file = ContentFile(files.as_csv(files.CUSTOMERS), "a.csv")
    return uploading.start_upload(importer=IMPORTERS["customers"], file=file, user=user, today=TODAY)


def parse_names_with(monkeypatch, parse):
    importer = IMPORTERS["customers"]
    columns = [replace(each, parse=parse) if each.key == "name" else each for each in importer.columns]
    monkeypatch.setitem(IMPORTERS, "customers", replace(importer, columns=columns))


def test_the_child_gives_what_the_reader_gives_and_holds_no_connection(db, tmp_path):
    columns, path = IMPORTERS["customers"].columns, tmp_path / "a.csv"
    path.write_bytes(files.as_csv(files.changed(files.CUSTOMERS, 2, 開始指示数="x") + files.CUSTOMERS[1:] * 300))
    with path.open("rb") as file:
        for _twice in range(2):
            assert list(read_capped(file, columns, limits=Limits())) == list(read_table(path, columns))
    socket = connection.connection.fileno()

    assert capped.call(os.getpid, size=0) != os.getpid()
    assert not capped.call(lambda: os.path.exists(f"/proc/self/fd/{socket}"), size=0)
    with pytest.raises(capped.ChildFailed, match="ZeroDivisionError"):
        capped.call(lambda: 1 / 0, size=0)


def test_a_child_ends_when_its_reader_stops():
    def for_ever():
        yield os.getpid()
        signal.pause()

    items = capped.stream(for_ever, capped.Caps(64, 60))
    pid = next(items)
    items.close()

    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


@pytest.mark.parametrize(
    ("parse", "cause"),
    [
        (lambda _raw: bytes(2**30), "512 MB"),
        (lambda _raw: os.abort(), "512 MB"),
        (lambda _raw: signal.pause(), "0.2"),
    ],
)
def test_a_file_beyond_a_cap_is_refused_with_the_cap(staff, monkeypatch, settings, parse, cause):
    parse_names_with(monkeypatch, parse)
    if cause == "0.2":
        settings.PARSE_SECONDS = 0.2
    upload = start(staff["clerk"])
    # What is slow in a request waits for a worker.
    assert upload.state == ("checking" if cause == "0.2" else "refused")

    uploading.work_upload(upload_id=upload.pk)

    [(_row, _column, message)] = Upload.objects.get(state="refused").report["problems"]
    assert cause in message


def test_rows_that_swell_and_a_tariff_file_that_does_are_stopped(settings, monkeypatch):
    monkeypatch.setattr("common.imports.parsing.FREE_BYTES", 0)
    swelling = [FileColumn("a", "a", lambda raw: raw * 10_000)]
    with pytest.raises(capped.CapReached):
        list(read_capped(io.BytesIO(b"a\nx\ny\n"), swelling, limits=Limits()))
    settings.PARSE_MEGABYTES = 16
    with pytest.raises(Refusal, match="16 MB"):
        checked_tariff("a." * 30_000 + "a = 1")


def test_attempts_are_counted_though_each_is_rolled_back(transactional_db, staff, monkeypatch):
    tried = []

    def die(*_arguments, **_options):
        tried.append(1)
        raise OperationalError

    monkeypatch.setattr(uploading, "run_import", die)
    monkeypatch.setitem(bank_jobs._IMPORTS, "transfers", bank_jobs._IMPORTS["transfers"]._replace(check=die))
    with pytest.raises(OperationalError):
        start(staff["clerk"])
    job = BankJob.objects.create(kind="transfers", content=b"x", started_by=staff["clerk"], language="en")
    for _sweep in range(5):
        with suppress(OperationalError):
            uploading.work_upload(upload_id=Upload.objects.get().pk)
        with suppress(OperationalError), transaction.atomic():
            bank_jobs.work(TODAY, 0)

    assert len(tried) == 3 + 3
    assert "3" in Upload.objects.get(state="refused").report["problems"][0][2]
    assert "interrupted 3 times" in BankJob.objects.get(pk=job.pk, state="stopped").problem


def test_cancelling_stops_a_parser_and_undoes_a_saving(transactional_db, staff, client_of, monkeypatch):
    clerk, importer = client_of("clerk"), IMPORTERS["customers"]

    def cancel():
        with ThreadPoolExecutor(1) as pool:
            pk = Upload.objects.latest("pk").pk
            pool.submit(on_own_connection(lambda: clerk.post(f"/imports/{pk}/cancel/"))).result()

    def save_and_be_cancelled(rows, outcome):
        importer.save(rows, outcome)
        cancel()

    def be_cancelled_and_read(rows, outcome):
        cancel()
        importer.save(rows, outcome)

    upload = start(staff["clerk"])
    monkeypatch.setitem(IMPORTERS, "customers", replace(importer, save=save_and_be_cancelled))
    uploading.confirm_upload(upload=upload, user=staff["clerk"], today=TODAY)
    assert (upload.state, Customer.objects.count()) == ("cancelled", 0)
    assert "This import was cancelled" in clerk.get(upload.get_absolute_url()).text

    monkeypatch.setitem(IMPORTERS, "customers", replace(importer, save=be_cancelled_and_read))
    parse_names_with(monkeypatch, lambda _raw: signal.pause())
    monkeypatch.setattr(uploading, "SECONDS_BEFORE_WORKER", 600)
    assert start(staff["clerk"]).state == "cancelled"

    job = BankJob.objects.create(kind="transfers", content=b"x", started_by=staff["clerk"], language="en")
    assert "Cancel this import" in clerk.get(job.get_absolute_url()).text
    clerk.post(f"{job.get_absolute_url()}cancel/")
    assert (BankJob.objects.get().state, bank_jobs.work(TODAY, 0)) == ("cancelled", None)
