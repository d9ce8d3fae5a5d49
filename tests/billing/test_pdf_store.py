"""Storing PDFs and uploads, in a folder and in a bucket. The bucket is moto's, on this machine's loopback."""

import socket
from base64 import b64encode
from hashlib import md5, sha256
from io import BytesIO
from uuid import uuid4

import boto3
import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection, connections
from django.utils import timezone
from moto.server import ThreadedMotoServer
from pypdf import PdfReader

from billing.models import BillRun, InvoicePdf
from billing.services import pdfs
from common import clock
from common.errors import Refusal
from common.imports import uploading
from common.imports.importing import IMPORTERS
from common.models import Upload
from config.celery import app
from config.runtime import processes, workers
from config.runtime.locks import wait_until
from config.storage import storage_settings
from contracts.models import Customer
from tests.common.test_importers import many_customers
from tests.support.builders import bill, make_contract, pdf_text, read, set_prices
from tests.support.services import database_url


@pytest.fixture(scope="module")
def endpoint():
    server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


@pytest.fixture
def use_store(settings, monkeypatch):
    """Workers inherit these variables, so they too can reach nothing but the endpoint."""
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def use(endpoint, bucket):
        url = f"s3://dummy:dummy@{bucket}/gas?endpoint={endpoint}&region=us-east-1"
        monkeypatch.setenv("YAKKAN_STORAGE_URL", url)
        settings.STORAGES = settings.STORAGES | {"default": storage_settings(url)}

    return use


@pytest.fixture
def bucket(endpoint, use_store):
    name = f"yakkan-{uuid4().hex}"
    use_store(endpoint, name)
    dummy = {"aws_access_key_id": "dummy", "aws_secret_access_key": "dummy", "region_name": "us-east-1"}
    return boto3.resource("s3", endpoint_url=endpoint, **dummy).create_bucket(Bucket=name)


def invoices(count):
    set_prices("2026-11")
    for number in range(count):
        read(make_contract(name=f"架空{number}番", postal_code=f"{900 - number}-0001"), "2026-11", 1)
    return bill("2026-11")


def waiting():
    return InvoicePdf.objects.filter(sha256="").count()


def test_workers_that_share_no_folder_make_each_pdf_once_and_import_an_upload(
    transactional_db, staff, bucket, tmp_path, monkeypatch
):
    issued = invoices(pdfs.PDFS_A_TASK + 4)
    shared = {"DATABASE_URL": database_url(connection.settings_dict["NAME"]), "REDIS_URL": app.conf.broker_url}
    homes = [tmp_path / "east", tmp_path / "west"]
    children = [
        workers.worker(*workers.QUEUES, home.name, concurrency=1, variables=shared | {"YAKKAN_HOME": str(home)})
        for home in homes
    ]
    with app.connection_for_write() as broker:
        for queue in workers.QUEUES:
            broker.default_channel.queue_purge(queue)
    try:
        for child in children:
            child.start()
        # Each gets a batch on a queue of its own, so that both take part.
        for home in homes:
            app.send_task("billing.tasks.render_pdfs", queue=home.name)
        assert wait_until(lambda: not waiting(), seconds=120)

        clerk = {"user": staff["clerk"], "today": clock.today()}
        monkeypatch.setattr(uploading, "LARGEST_IN_REQUEST", 0)  # so that it is a worker's job
        # The last rows, whose numbers the billed customers do not have.
        header, *rows = many_customers(9_000).splitlines(keepends=True)
        file = ContentFile(b"".join([header, *rows[-3:]]), "customers.csv")
        upload = uploading.start_upload(importer=IMPORTERS["customers"], file=file, **clerk)
        assert wait_until(lambda: Upload.objects.get().state != "checking", seconds=60)
        assert Upload.objects.get().state == "preview", Upload.objects.get().report
        uploading.confirm_upload(upload=upload, **clerk)
        assert wait_until(lambda: Upload.objects.get().state == "saved", seconds=60)
    finally:
        processes.stop(children)

    assert Customer.objects.count() == len(issued) + 3
    stored = {each.key: sha256(each.get()["Body"].read()).hexdigest() for each in bucket.objects.all()}
    del stored[f"gas/{upload.file.name}"]
    assert stored == {f"gas/{record.path}": record.sha256 for record in InvoicePdf.objects.all()}
    assert issued[0].reference in pdf_text(pdfs.pdf_of(issued[0]))
    assert not any((home / "documents").exists() for home in homes)


def test_neither_a_worker_nor_a_clerk_waits_for_the_pdfs_that_another_is_making(transactional_db, utility):
    first, _second = invoices(2)
    other = connections.create_connection("default")
    try:
        with other.cursor() as cursor:
            cursor.execute("BEGIN")
            cursor.execute("SELECT 1 FROM billing_invoicepdf WHERE invoice_id = %s FOR UPDATE", [first.pk])
            pdfs.render_waiting()
            meanwhile = pdfs.pdf_of(first)
    finally:
        other.close()
    assert InvoicePdf.objects.get(sha256="").pk == first.pk
    pdfs.render_waiting()
    assert InvoicePdf.objects.get(invoice=first).sha256 == sha256(meanwhile).hexdigest()


@pytest.mark.parametrize("fault", ["no such bucket", "no answer", "no folder"])
def test_a_failing_store_records_no_hash_and_the_pdfs_follow_once_it_works(
    fault, utility, bucket, endpoint, use_store, settings, tmp_path, monkeypatch
):
    monkeypatch.setattr(pdfs, "LONGEST_BATCH_SECONDS", 600)
    issued = invoices(2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if fault == "no folder":
            settings.MEDIA_ROOT = tmp_path / "a file"
            settings.MEDIA_ROOT.touch()
            settings.STORAGES = settings.STORAGES | {"default": storage_settings("")}
        else:
            use_store(f"http://127.0.0.1:{deaf.getsockname()[1]}" if fault == "no answer" else endpoint, "missing")
        pdfs.render_waiting()
        with pytest.raises(Refusal, match=f"{issued[0].reference} is not available"):
            pdfs.pdf_of(issued[0])
    records = InvoicePdf.objects.all()
    assert [(record.path, record.sha256, "Error" in record.error) for record in records] == [("", "", True)] * 2

    use_store(endpoint, bucket.name)
    InvoicePdf.objects.update(retry_at=timezone.now())
    pdfs.render_waiting()
    assert InvoicePdf.objects.filter(error="").exclude(sha256="").count() == 2
    assert all(invoice.reference in pdf_text(pdfs.pdf_of(invoice)) for invoice in issued)


def test_a_pdf_that_is_altered_in_the_bucket_or_gone_from_it_is_refused(utility, bucket):
    [invoice] = invoices(1)
    content = pdfs.pdf_of(invoice)
    [stored] = bucket.objects.all()
    stored.put(Body=content + b" ")
    with pytest.raises(Refusal, match="altered"):
        pdfs.pdf_of(invoice)
    stored.delete()
    with pytest.raises(Refusal, match="not available"):
        pdfs.pdf_of(invoice)


def test_every_upload_and_part_carries_the_checksum_that_object_lock_asks_for(bucket, endpoint, use_store):
    client, name = bucket.meta.client, f"{bucket.name}-locked"
    client.create_bucket(Bucket=name, ObjectLockEnabledForBucket=True)
    retention = {"ObjectLockEnabled": "Enabled", "Rule": {"DefaultRetention": {"Mode": "COMPLIANCE", "Days": 1}}}
    client.put_object_lock_configuration(Bucket=name, ObjectLockConfiguration=retention)
    use_store(endpoint, name)
    sent = []
    default_storage.connection.meta.client.meta.events.register(
        "before-send.s3", lambda request, **_: sent.append((request.method, request.headers.get("Content-MD5")))
    )
    first_part = b"a" * 8 * 2**20
    for content in (b"", b"small", first_part + b"rest"):
        with default_storage.open(default_storage.save("file", ContentFile(content))) as stored:
            assert stored.read() == content
    assert [checksum for method, checksum in sent if method == "PUT"] == [
        b64encode(md5(body).digest()) for body in (b"", b"small", first_part, b"rest")
    ]


def test_a_slow_batch_ends_early_and_leaves_the_rest_waiting(utility, monkeypatch):
    invoices(3)
    monkeypatch.setattr(pdfs, "LONGEST_BATCH_SECONDS", 0)
    pdfs.render_waiting()
    assert waiting() == 2


def test_neither_a_batch_nor_a_part_of_the_print_file_has_a_query_for_each_invoice(
    utility, monkeypatch, django_assert_max_num_queries
):
    monkeypatch.setattr(pdfs, "LONGEST_BATCH_SECONDS", 600)
    monkeypatch.setattr(pdfs, "PRINT_PART_SIZE", 4)
    invoices(6)
    run = BillRun.objects.get()
    with django_assert_max_num_queries(4):  # two are the test's savepoint
        pdfs.render_waiting()
    with django_assert_max_num_queries(2):
        parts = [pdfs.print_file(run=run, part=part) for part in (1, 2)]

    pages = [[page.extract_text().replace(" ", "") for page in PdfReader(BytesIO(part)).pages] for part in parts]
    assert list(map(len, pages)) == [4, 2]
    assert all(f"架空{5 - place}番" in text for place, text in enumerate(pages[0] + pages[1]))


def test_a_storage_url_gives_the_bucket_its_prefix_and_decoded_credentials():
    assert storage_settings("s3://key:a%2Fb@bills/gas/?endpoint=https://s3.example.com")["OPTIONS"] == {
        "bucket_name": "bills",
        "location": "gas",
        "endpoint_url": "https://s3.example.com",
        "access_key": "key",
        "secret_key": "a/b",
    }


@pytest.mark.parametrize(
    "url",
    [
        "https://key:hush@bills",
        "s3://key:hush@",
        "s3://key:hush/hush@bills",
        "s3://hush@bills",
        "s3://key:hush@bills?endpont=https://s3.example.com",
        "s3://key:hush@bills?endpoint=",
    ],
)
def test_a_mistaken_storage_url_is_refused_without_showing_its_secret(url):
    with pytest.raises(ImproperlyConfigured, match="YAKKAN_STORAGE_URL") as refusal:
        storage_settings(url)
    assert "hush" not in str(refusal.value)


def test_a_small_upload_is_read_back_from_the_bucket_within_the_request(staff, bucket):
    file = ContentFile(many_customers(3), "customers.csv")
    upload = uploading.start_upload(
        importer=IMPORTERS["customers"], file=file, user=staff["clerk"], today=clock.today()
    )
    assert upload.state == "preview", upload.report
    assert [each.get()["Body"].read() for each in bucket.objects.all()] == [many_customers(3)]


def test_an_upload_is_refused_in_plain_words_while_the_store_is_down(staff, endpoint, use_store):
    use_store(endpoint, "no-such-bucket")
    with pytest.raises(Refusal, match="file store cannot be reached"):
        uploading.start_upload(
            importer=IMPORTERS["customers"], file=ContentFile(b"a,b", "a.csv"), user=staff["admin"], today=clock.today()
        )
    assert not Upload.objects.exists()
