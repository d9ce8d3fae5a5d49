"""A month's PDFs: through the queue, one by one, and as a print file."""

import statistics
import time
import tracemalloc
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from bench import workers
from billing.documents.invoices import TEMPLATE, invoice_context, invoice_pdf
from billing.models import BillRun, Invoice, InvoicePdf
from billing.services import pdfs
from common.pdf import plain_pdf
from config.celery import app

PLAIN_SAMPLES = 9
SAMPLES = 2000


def _pdf_workers(concurrency: int) -> AbstractContextManager[workers.Pool]:
    with app.connection_for_write() as broker:
        broker.default_channel.queue_purge("pdf")
    return workers.running("pdf", concurrency)


def _store(count: int | None = None) -> float:
    """The seconds until the next `count` PDFs are stored, or all of them."""
    waiting = InvoicePdf.objects.filter(sha256="").order_by("pk")
    if count:
        waiting = waiting.filter(pk__lte=max(waiting.values_list("pk", flat=True)[:count], default=0))

    def is_done() -> bool:
        first = waiting.first()
        if first and first.error:
            raise RuntimeError(first.error)
        return first is None

    return workers.seconds_until(pdfs.wake_pdf_workers, is_done)


def store_all(concurrency: int) -> tuple[float, int]:
    """The seconds, and the largest worker's megabytes. New workers, which have yet to lay out every shape."""
    with _pdf_workers(concurrency) as pool:
        return _store(), pool.peak_megabytes()


def on_one_worker_and_two(count: int) -> dict[str, Any]:
    figures = {}
    for concurrency in (1, 2):
        first = max(count // 10, 1)
        with _pdf_workers(concurrency) as pool:
            _store(first)
            early, seconds = pool.peak_megabytes(), _store(count - first or 1)
            rate = round((count - first or 1) / seconds, 2)
            figures[f"pdfs_on_{concurrency}"] = {
                "per_second": rate,
                "early_mb": early,
                "late_mb": pool.peak_megabytes(),
            }
    scaling = figures["pdfs_on_2"]["per_second"] / figures["pdfs_on_1"]["per_second"]
    return figures | {"pdf_scaling": round(scaling, 2)}


def _mean_ms(render: Callable[[Invoice], bytes], invoices: list[Invoice]) -> float:
    times = []
    for invoice in invoices:
        began = time.perf_counter()
        render(invoice)
        times.append(time.perf_counter() - began)
    return round(statistics.fmean(times) * 1000, 1)


def one_by_one(run: BillRun) -> dict[str, float]:
    """The first pass lays out the shapes. The second has only what each invoice costs, fallbacks included."""
    in_order = run.invoices.order_by("number")
    first, second = (_mean_ms(invoice_pdf, list(in_order[:SAMPLES])) for _pass in range(2))
    plain = _mean_ms(lambda invoice: plain_pdf(TEMPLATE, invoice_context(invoice)), list(in_order[:PLAIN_SAMPLES]))
    return {
        "pdf_ms": second,
        "pdf_first_pass_ms": first,
        "plain_pdf_ms": plain,
        "pdf_speedup": round(plain / second, 2),
    }


def print_part(run: BillRun, *, with_memory: bool) -> dict[str, float]:
    """The first part of the print file, from PDFs that are already stored."""
    count = run.invoices.all()[: pdfs.PRINT_PART_SIZE].count()
    began = time.perf_counter()
    size = len(pdfs.print_file(run=run, part=1))
    seconds = round(time.perf_counter() - began, 1)
    figures = {"invoices": count, "seconds": seconds, "file_mb": size >> 20, "page_kb": round(size / count / 1000, 1)}
    if with_memory:
        # Tracing slows it down, so memory gets a pass of its own.
        tracemalloc.start()
        pdfs.print_file(run=run, part=1)
        figures["peak_mb"] = tracemalloc.get_traced_memory()[1] >> 20
        tracemalloc.stop()
    return figures
