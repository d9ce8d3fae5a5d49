"""What the real path is compared with."""

import statistics
import time
from collections.abc import Callable
from tempfile import TemporaryFile

from django.db import connection, transaction

from billing.documents.invoices import TEMPLATE, invoice_context, invoice_pdf
from billing.models import BillRun, Invoice, InvoicePdf, OpenItem
from common.pdf import plain_pdf

BLOCK = 2**20
PDF_SAMPLES = 8


def copy_seconds() -> float:
    """Take the issued rows out, and time one connection putting them back by COPY, with its commit.

    The tables keep their indexes, constraints and triggers. The drafts, which the run also wrote, are not counted.
    """
    tables = [model._meta.db_table for model in (Invoice, OpenItem, InvoicePdf)]
    with TemporaryFile() as rows, connection.cursor() as cursor:
        ends = []
        for table in tables:
            with cursor.copy(f"COPY {table} TO STDOUT") as copy:
                rows.writelines(copy)
            ends.append(rows.tell())
        cursor.execute(f"TRUNCATE {', '.join(tables)} CASCADE")
        cursor.execute("CHECKPOINT")
        rows.seek(0)
        began = time.perf_counter()
        with transaction.atomic():
            for table, end in zip(tables, ends, strict=True):
                with cursor.copy(f"COPY {table} FROM STDIN") as copy:
                    while block := rows.read(min(BLOCK, end - rows.tell())):
                        copy.write(block)
        return time.perf_counter() - began


def _median_ms(render: Callable[[Invoice], bytes], invoices: list[Invoice]) -> float:
    render(invoices[0])
    times = []
    for invoice in invoices:
        began = time.perf_counter()
        render(invoice)
        times.append(time.perf_counter() - began)
    return round(statistics.median(times) * 1000, 1)


def pdf_figures(run: BillRun) -> dict[str, float]:
    """One invoice of each plan, both ways."""
    invoices = list(run.invoices.order_by("number")[:PDF_SAMPLES])
    plain = _median_ms(lambda invoice: plain_pdf(TEMPLATE, invoice_context(invoice)), invoices)
    ours = _median_ms(invoice_pdf, invoices * 3)
    return {"pdf_ms": ours, "plain_pdf_ms": plain, "pdf_speedup": round(plain / ours, 2)}
