"""An invoice's PDF is rendered once, stored with its hash, and from then on only read."""

import logging
from datetime import timedelta
from hashlib import sha256
from io import BytesIO

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from pypdf import PdfWriter

from billing.models import BillRun, Invoice, InvoicePdf
from billing.printing import invoice_pdf
from common.errors import Refusal
from common.pdf import MissingFont, UnprintableText
from common.queueing import queue_on_commit

logger = logging.getLogger(__name__)

PDFS_A_TASK = 20
RINGS = 8
RETRY_AFTER = timedelta(seconds=20)
PRINT_PART_SIZE = 500
RENDERED_ON_REQUEST = 60


def _waiting() -> QuerySet[InvoicePdf]:
    return InvoicePdf.objects.filter(Q(retry_at=None) | Q(retry_at__lte=timezone.now()), sha256="")


def ring_pdf_workers() -> None:
    """Each ring starts a chain of tasks that lasts until nothing waits, so several workers can share the queue."""
    for _ring in range(0, _waiting()[: RINGS * PDFS_A_TASK].count(), PDFS_A_TASK):
        queue_on_commit("billing.tasks.render_pdfs", queue="pdf")


def _render_and_store(record: InvoicePdf) -> bytes:
    invoice = record.invoice
    content = invoice_pdf(invoice)
    record.sha256, record.error = sha256(content).hexdigest(), ""
    name = f"invoices/{invoice.issued_on:%Y/%m}/{invoice.number // 1000}/{invoice.reference}.pdf"
    record.path = default_storage.save(name, ContentFile(content))
    record.save()
    return content


def render_waiting() -> None:
    for _each in range(PDFS_A_TASK):
        with transaction.atomic():
            record = _waiting().select_for_update(skip_locked=True).order_by("invoice").first()
            if record is None:
                return
            try:
                with transaction.atomic():
                    _render_and_store(record)
            except Exception as error:
                logger.exception("Could not make the PDF of invoice %s", record.invoice)
                InvoicePdf.objects.filter(pk=record.pk).update(
                    error=f"{type(error).__name__}: {error}"[:500], retry_at=timezone.now() + RETRY_AFTER
                )
    queue_on_commit("billing.tasks.render_pdfs", queue="pdf")


def pdf_of(invoice: Invoice) -> bytes:
    """The stored PDF, checked against its hash; rendered now if no worker has got to it yet."""
    facts = {"number": invoice.reference}
    try:
        with transaction.atomic():
            record = InvoicePdf.objects.select_for_update().get(invoice=invoice)
            if not record.sha256:
                return _render_and_store(record)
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
    in_order = run.invoices.live().order_by("postal_code", "number").only("number", "run")
    invoices = list(in_order[(part - 1) * PRINT_PART_SIZE : part * PRINT_PART_SIZE])
    if not invoices:
        raise Refusal(_("There is no invoice to print in this part."))
    if InvoicePdf.objects.filter(invoice__in=invoices, sha256="").count() > RENDERED_ON_REQUEST:
        raise Refusal(_("The PDFs are still being made. Try again in a few minutes."))
    writer, merged = PdfWriter(), BytesIO()
    for invoice in invoices:
        writer.append(BytesIO(pdf_of(invoice)), import_outline=False)
    writer.write(merged)
    return merged.getvalue()
