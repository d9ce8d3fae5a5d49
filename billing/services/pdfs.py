"""An invoice's PDF is rendered once, stored with its hash, and from then on only read."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from hashlib import sha256

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.documents.invoices import invoice_pdf
from billing.models import BillRun, Invoice, InvoicePdf
from billing.selectors.covers import under_covers
from common.database.bulk import update_rows
from common.errors import Refusal
from common.jobs.queueing import queue_on_commit
from common.pdf import MissingFont, UnprintableText
from common.pdf.merging import merge_pdfs
from common.storage.saving import saving

logger = logging.getLogger(__name__)

PDFS_A_TASK = 50
# Nothing of a batch is recorded until it ends, so new shapes or a slow store end it early.
LONGEST_BATCH_SECONDS = 3
RINGS = 8
RETRY_AFTER = timedelta(seconds=20)
PRINT_PART_SIZE = 500
RENDERED_ON_REQUEST = 60


def _waiting() -> QuerySet[InvoicePdf]:
    return InvoicePdf.objects.filter(Q(retry_at=None) | Q(retry_at__lte=timezone.now()), sha256="")


def wake_pdf_workers() -> None:
    """Each ring starts a chain of tasks that lasts until nothing waits, so several workers can share the queue."""
    for _ring in range(0, _waiting()[: RINGS * PDFS_A_TASK].count(), PDFS_A_TASK):
        queue_on_commit("billing.tasks.render_pdfs", queue="pdf")


def _name_of(invoice: Invoice) -> str:
    return f"invoices/{invoice.issued_on:%Y/%m}/{invoice.number // 1000}/{invoice.reference}.pdf"


def _mark_stored(record: InvoicePdf, path: str, content: bytes) -> None:
    """The record gets its hash only once the file is stored. The caller holds its lock, and saves it."""
    record.path, record.sha256, record.error, record.retry_at = path, sha256(content).hexdigest(), "", None


@contextmanager
def _noting_failure(record: InvoicePdf) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        logger.exception("Could not make the PDF of invoice %s", record.invoice.reference)
        record.error, record.retry_at = f"{type(error).__name__}: {error}"[:500], timezone.now() + RETRY_AFTER


@transaction.atomic
def render_waiting() -> None:
    """One batch, locked row by row so that other workers pass over it, and then ring for the next."""
    unclaimed = _waiting().select_for_update(skip_locked=True, of=["self"]).select_related("invoice")
    batch = list(unclaimed.order_by("pk")[:PDFS_A_TASK])
    if not batch:
        return
    tried, rendered, deadline = [], [], time.monotonic() + LONGEST_BATCH_SECONDS
    with saving() as save:
        for record in batch:
            tried.append(record)
            with _noting_failure(record):
                content = invoice_pdf(record.invoice)
                rendered.append((record, content, save(_name_of(record.invoice), content)))
            if time.monotonic() > deadline:
                break
    for record, content, path in rendered:
        with _noting_failure(record):
            _mark_stored(record, path.result(), content)
    update_rows(tried, ["path", "sha256", "error", "retry_at"])
    queue_on_commit("billing.tasks.render_pdfs", queue="pdf")


def pdf_of(invoice: Invoice) -> bytes:
    """The stored PDF, checked against its hash; rendered now if no worker has got to it yet."""
    return _content(InvoicePdf.objects.get(invoice=invoice), invoice.reference)


def _content(record: InvoicePdf, reference: str) -> bytes:
    facts = {"number": reference}
    try:
        if not record.sha256:
            with transaction.atomic():
                if not (claimed := InvoicePdf.objects.select_for_update(skip_locked=True).filter(pk=record.pk).first()):
                    # A worker's batch has it, and will store these same bytes.
                    return invoice_pdf(record.invoice)
                if not (record := claimed).sha256:
                    rendered = invoice_pdf(record.invoice)
                    _mark_stored(
                        record, default_storage.save(_name_of(record.invoice), ContentFile(rendered)), rendered
                    )
                    record.save()
                    return rendered
        with default_storage.open(record.path) as file:
            content: bytes = file.read()
    except (MissingFont, UnprintableText, OSError) as error:
        raise Refusal(
            _("The PDF of invoice %(number)s is not available: %(error)s") % {**facts, "error": error}
        ) from error
    if sha256(content).hexdigest() != record.sha256:
        raise Refusal(_("The stored PDF of invoice %(number)s has been altered. Restore it from a backup.") % facts)
    return content


def print_file(*, run: BillRun, part: int) -> bytes:
    """One part (counted from 1) of the run's invoices in postal-code order, made from the stored PDFs."""
    in_order = run.invoices.live().order_by("postal_code", "number").select_related("pdf")
    in_order = in_order.only("number", "run", "pdf__path", "pdf__sha256")
    in_order = in_order.annotate(is_covered=Exists(under_covers(Invoice.objects.filter(pk=OuterRef("pk")))))
    invoices = list(in_order[(part - 1) * PRINT_PART_SIZE : part * PRINT_PART_SIZE])
    if not invoices:
        raise Refusal(_("There is no invoice to print in this part."))
    if not (invoices := [each for each in invoices if not each.is_covered]):
        raise Refusal(_("All of these go out under covers. Print them from the list of covers."))
    if sum(not invoice.pdf.sha256 for invoice in invoices) > RENDERED_ON_REQUEST:
        raise Refusal(_("The PDFs are still being made. Try again in a few minutes."))
    return merge_pdfs(_content(invoice.pdf, invoice.reference) for invoice in invoices)
