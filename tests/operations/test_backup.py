import gzip
import io
import json
import tarfile
import threading
import zlib
from hashlib import sha256

import psycopg
import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection

from billing.models import Invoice, InvoicePdf
from billing.services.documents import issue_bills
from billing.services.pdfs import pdf_of
from common.models import Upload
from config.runtime.locks import wait_until
from contracts.services.dossiers import own_dossier
from operations.selectors.database import OperationError
from operations.services.archive import layout, programs
from operations.services.archive.backup import back_up
from operations.services.archive.restore import restore
from tariffs.months import Month
from tests.contracts.dossiers import add_attachment, pdf
from tests.operations.documents import store_pdf
from tests.support.builders import make_contract, read, set_prices
from tests.support.services import database_url, run_as_administrator

pytestmark = pytest.mark.django_db(transaction=True)
NOVEMBER = Month(2026, 11)


def members_of(path):
    with tarfile.open(path) as archive:
        return {member.name: archive.extractfile(member).read() for member in archive}


def pack(members, *, rehash=True):
    """An archive of these members. A TarInfo in place of content makes a member of its type."""
    if rehash:
        members = {name: content for name, content in members.items() if name != "manifest.sha256"}
        plain = {name: content for name, content in members.items() if isinstance(content, bytes)}
        members["manifest.sha256"] = "".join(f"{sha256(c).hexdigest()}  {n}\n" for n, c in plain.items()).encode()
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, bytes):
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))
            else:
                member.type, member.linkname = content.type, content.linkname
                archive.addfile(member)
    return gzip.compress(packed.getvalue(), 1)


def issue(contract):
    [invoice], _held = issue_bills(contract=contract, month=NOVEMBER, today=NOVEMBER.day(20))
    return invoice


@pytest.fixture
def contracts(staff, settings, tmp_path):
    """Four contracts that have been read. The first is billed and has its PDF, and there is one upload."""
    settings.MEDIA_ROOT = tmp_path / "documents"
    set_prices(NOVEMBER)
    contracts = [make_contract() for _each in range(4)]
    for contract in contracts:
        read(contract, NOVEMBER, 9_000)
    store_pdf(issue(contracts[0]).pdf)
    Upload(kind="readings", name="a.csv", uploaded_by=staff["clerk"]).file.save("検針", ContentFile(b"a,b"))
    return contracts


@pytest.fixture
def backup(contracts, tmp_path):
    back_up(path=tmp_path / "backup", warn=pytest.fail)
    return tmp_path / "backup"


def test_a_backup_taken_while_invoices_are_issued_restores_to_sound_books(contracts, installation, tmp_path):
    original = pdf_of(issue(contracts[1]))
    default_storage.save("invoices/named-by-no-row.pdf", ContentFile(b"%PDF"))
    attachment = add_attachment(own_dossier(contracts[0].customer), Upload.objects.get().uploaded_by)
    path, warnings = tmp_path / "backup", []

    def run():
        try:
            back_up(path=path, warn=warnings.append)
        finally:
            connection.close()

    # The lock stops the backup after its snapshot and before pg_dump, while this connection issues more.
    with psycopg.connect(database_url(connection.settings_dict["NAME"])) as holder:
        holder.execute("LOCK django_migrations")
        thread = threading.Thread(target=run)
        thread.start()
        assert wait_until(lambda: holder.execute("SELECT 1 FROM pg_locks WHERE NOT granted").fetchone(), seconds=60)
        for contract in contracts[2:]:
            store_pdf(issue(contract).pdf)
        assert not path.exists()
    thread.join()

    members, stored = members_of(path), InvoicePdf.objects.get(invoice__number=2).path
    assert (Invoice.objects.count(), path.stat().st_mode & 0o777) == (4, 0o600)
    assert warnings == []
    manifest = json.loads(members["manifest.json"])
    assert (manifest["format"], manifest["secret_key_included"], len(members)) == (1, False, 7)

    restored = installation.run("restore", str(path))
    assert restored.returncode == 0, restored.stderr
    verified = installation.run("verify")
    assert (verified.returncode, verified.stderr) == (0, "")
    assert "The books are in order. Invoices: 2. Stored PDFs: 2." in verified.stdout
    assert (installation.home / "documents" / stored).read_bytes() == original
    assert (installation.home / "documents" / Upload.objects.get().file.name).read_bytes() == b"a,b"
    assert (installation.home / "documents" / attachment.file.name).read_bytes() == pdf()


def test_a_bad_archive_or_a_database_with_data_is_refused_before_anything_changes(backup, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "new"
    whole, members = backup.read_bytes(), members_of(backup)
    pdf = next(name for name in members if name.endswith(".pdf"))
    link = tarfile.TarInfo()
    link.type, link.linkname = tarfile.SYMTYPE, "manifest.json"

    def with_manifest(**changes):
        return pack(members | {"manifest.json": json.dumps(json.loads(members["manifest.json"]) | changes).encode()})

    def without(name):
        return pack({key: value for key, value in members.items() if key != name}, rehash=False)

    for content, message in [
        (b"", "damaged"),
        (b"some other file", "not a Yakkan backup"),
        (whole[: len(whole) // 2], "cut short"),
        (whole[:-1], "cut short"),
        (whole[:5000] + bytes([whole[5000] ^ 1]) + whole[5001:], "damaged"),
        (pack(members | {pdf: b"other"}, rehash=False), f"{pdf}' is missing or does not match its hash"),
        (without(pdf), f"{pdf}' is missing"),
        (without("manifest.sha256"), "manifest.sha256 is missing"),
        (without("database.dump"), "database.dump is missing"),
        (pack(members | {"documents/../outside": b"x"}), "safe path"),
        (pack(members | {str(tmp_path / "outside"): b"x"}), "safe path"),
        (pack(members | {"documents/link": link}), "not a plain file"),
        (pack(members | {"secret-key": b"x"}), "secret-key does not belong"),
        (with_manifest(format=2, migrations=None), "has format 2"),
        (with_manifest(migrations=[["billing", "9999_later"]]), "lacks the migrations billing.9999_later"),
        (whole, "database already has tables"),
    ]:
        backup.write_bytes(content)
        with pytest.raises(OperationError, match=message):
            restore(path=backup)
        assert {path.name for path in tmp_path.iterdir()} == {"backup", "documents"}


def test_a_failed_restore_leaves_nothing_and_the_next_works_with_database_url(backup, installation, tmp_path):
    run_as_administrator("CREATE ROLE owner LOGIN", "CREATE DATABASE restored OWNER owner")
    url = database_url("restored").replace("//yakkan@", "//owner@")
    installation.variables = {"DATABASE_URL": url}
    members, broken = members_of(backup), tmp_path / "broken"
    broken.write_bytes(pack(members | {"database.dump": members["database.dump"][:-200]}))
    documents = installation.home / "documents"

    assert "pg_restore failed" in installation.run("restore", str(broken)).stderr
    assert not [path for path in documents.rglob("*") if path.is_file()]
    with psycopg.connect(url) as database:
        assert database.execute("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'").fetchone() == (0,)

    (documents / "other.pdf").write_bytes(b"%PDF")
    refused = installation.run("restore", str(backup))
    assert (refused.returncode, "already has files" in refused.stderr) == (1, True)
    (documents / "other.pdf").unlink()

    assert installation.run("restore", str(backup)).returncode == 0
    next(documents.rglob("*.pdf")).unlink()
    verified = installation.run("verify")
    assert verified.returncode == 1
    assert verified.stdout == f"Invoice 00000001: its file {InvoicePdf.objects.get().path} is missing.\n"


def test_a_backup_replaces_no_file_leaves_no_part_and_names_a_missing_document(backup, tmp_path):
    with pytest.raises(OperationError, match="already exists"):
        back_up(path=backup, warn=pytest.fail)
    with pytest.raises(OperationError, match=r"Cannot write .* No such file"):
        back_up(path=tmp_path / "nowhere" / "backup", warn=pytest.fail)
    with pytest.raises(OperationError, match="Install postgresql-client-99"):
        programs.find("pg_dump", at_least=99)

    pdf = tmp_path / "documents" / InvoicePdf.objects.get().path
    pdf.unlink()
    pdf.mkdir()
    with pytest.raises(OperationError, match="Cannot copy the document"):
        back_up(path=tmp_path / "second", warn=pytest.fail)
    assert {path.name for path in tmp_path.iterdir()} == {"backup", "documents"}

    pdf.rmdir()
    output, errors = io.StringIO(), io.StringIO()
    with pytest.raises(OperationError, match="missing or altered: 1"):
        call_command("backup", tmp_path / "second", stdout=output, stderr=errors)
    assert "Invoice 00000001: its file" in errors.getvalue()
    assert "database.dump" in members_of(tmp_path / "second")
    assert "The secret key is not in the backup" in output.getvalue()


def test_pdfs_are_stored_as_they_are_and_the_rest_compressed_in_one_gzip_stream():
    contents = {"database.dump": b"d" * 200_000, "documents/1.pdf": b"p" * 50_000, "documents/2.csv": b"c" * 200_000}
    target = io.BytesIO()
    with layout.writing(target, hashes=io.BytesIO()) as writer:
        for name, content in contents.items():
            writer.add(name, io.BytesIO(content))
    assert 40_000 < target.tell() < 70_000
    # Unlike `gzip`, this stops at the end of the first stream. It checks the stream's checksum and length.
    with tarfile.open(fileobj=io.BytesIO(zlib.decompress(target.getvalue(), wbits=31))) as archive:
        assert {name: archive.extractfile(name).read() for name in contents} == contents
