import os
import sys
import time
from datetime import date
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.db import connections
from django.db.models import Count, Q

from bench import baselines, book, correcting, operating, pages, printing, waiting, workers
from bench.book import FIRST_MONTH, WARM_UP, WARM_UP_CONTRACTS
from billing.models import BillRun
from billing.services import runs
from common.jobs import scheduling
from common.models import JobRun
from contracts.models import Contract
from settlements.models import Forecast, Settlement
from tariffs.months import Month

WORKERS = 2


def _say(text: str) -> None:
    print(f"{time.strftime('%H:%M:%S')} {text}", file=sys.stderr, flush=True)


def _is_idle() -> bool:
    return not BillRun.objects.filter(state__in=[BillRun.State.DRAFTING, BillRun.State.ISSUING]).exists()


def _draft(month: Month, group: str = "") -> tuple[BillRun, float]:
    seconds = workers.seconds_until(lambda: runs.start_run(month=month, reading_group=group, actor="clerk"), _is_idle)
    return BillRun.objects.get(month=month, reading_group=group), seconds


def _issue(run: BillRun, expected: int) -> float:
    def start() -> None:
        runs.issue_run(run=run, reviewed_round=run.round, actor="approver", today=run.month.day(15))

    seconds = workers.seconds_until(start, _is_idle)
    if (issued := run.invoices.count()) != expected:
        raise RuntimeError(f"{issued} of {expected} were issued: {run.holds.first()}")
    return seconds


def _bill(month: Month, expected: int, group: str = "") -> float:
    run, seconds = _draft(month, group)
    return seconds + _issue(run, expected)


def _job(name: str, today: date) -> float:
    def is_done() -> bool:
        run = JobRun.objects.get(name=name)
        if run.error:
            raise RuntimeError(run.error)
        return run.cursor is None

    return workers.seconds_until(lambda: scheduling.start_job(name=name, today=today), is_done)


def _month(month: Month, contracts: int, with_pages: bool) -> tuple[BillRun, float, float, dict[str, int]]:
    """The run, the seconds of its drafting and of its issuing, and the pages' times in between."""
    _say(f"Drafting and issuing {month}")
    settings.YAKKAN_TODAY = str(month.day(20))
    run, drafting = _draft(month)
    page_figures = pages.in_review(run) if with_pages else {}
    return run, drafting, _issue(run, contracts), page_figures


def _first_month(contracts: int, with_pages: bool) -> tuple[BillRun, dict[str, Any]]:
    # A worker's first task imports and parses; a utility's workers have long since done that.
    _bill(FIRST_MONTH, WARM_UP_CONTRACTS, WARM_UP)
    run, drafting, issuing, page_figures = _month(FIRST_MONTH, contracts, with_pages)
    return run, {
        "run_seconds": round(drafting + issuing, 3),
        "draft_seconds": round(drafting, 3),
        "issue_seconds": round(issuing, 3),
        "invoices_per_second": round(contracts / (drafting + issuing)),
        "page_p95_ms": page_figures,
    }


def _rest_of_the_year() -> float:
    """The seconds of its eleven runs."""
    everyone, seconds = Contract.objects.count(), 0.0
    for month in (FIRST_MONTH + offset for offset in range(1, 12)):
        _say(f"Billing {month}")
        book.collect_and_close(month - 1)
        book.read_month(month)
        seconds += _bill(month, everyone)
    book.collect_and_close(FIRST_MONTH + 11)
    book.settle_tables()
    return seconds


def _year(run_seconds: float, with_pages: bool) -> tuple[BillRun, dict[str, Any]]:
    everyone, next_year = Contract.objects.count(), FIRST_MONTH + 12
    _say("Forecasting, settling and renewing")
    forecasting = _job("forecasts", (next_year - 1).day(5))
    exposed = Forecast.objects.aggregate(years=Count("pk"), at_risk=Count("pk", filter=Q(at_risk__gt=0)))
    settling = _job("settlements", next_year.first_day)
    _job("renewals", next_year.first_day)
    book.read_month(next_year)
    book.settle_tables()
    run, drafting, issuing, page_figures = _month(next_year, everyone, with_pages)
    with_history = drafting + issuing
    return run, {
        "page_p95_ms": page_figures,
        "run_seconds_with_history": round(with_history, 3),
        "history_ratio": round(with_history / run_seconds, 2),
        "settle_seconds": round(settling, 3),
        "settle_ratio": round(settling / run_seconds, 2),
        "settlements_proposed": Settlement.objects.filter(state=Settlement.State.PROPOSED).count(),
        "forecast_seconds": round(forecasting, 3),
        "forecast_ratio": round(forecasting / run_seconds, 2),
        "years_forecast": exposed["years"],
        "years_at_risk": exposed["at_risk"],
    }


def _pdfs(run: BillRun, figures: dict[str, Any], apart: int) -> dict[str, Any]:
    """`apart` are made on one worker and as many on two, and then the month is not timed as a whole."""
    _say("Storing the PDFs")
    measured = printing.on_one_worker_and_two(apart) if apart else {}
    seconds, megabytes = printing.store_all(WORKERS)
    if not apart:
        month = figures["run_seconds"] + seconds
        measured = {"month_seconds": round(month, 3), "month_ratio": round(month / figures["copy_seconds"], 2)}
    _say("Timing PDFs one by one, and a part of the print file")
    part = printing.print_part(run, with_memory=bool(apart))
    return measured | printing.one_by_one(run) | {"pdf_worker_peak_mb": megabytes, "print_part": part}


def measure(
    contracts: int,
    *,
    year: bool,
    pdfs: int,
    pages_too: bool,
    correction: bool = False,
    waits: bool = False,
    operations: bool = False,
) -> dict[str, Any]:
    call_command("migrate", verbosity=0)
    _say(f"Building {contracts:,} contracts")
    book.set_up_utility()
    book.add_prices()
    book.add_contracts(range(1, WARM_UP_CONTRACTS + 1), group=WARM_UP)
    book.add_contracts(range(WARM_UP_CONTRACTS + 1, WARM_UP_CONTRACTS + contracts + 1))
    book.read_month(FIRST_MONTH)
    book.settle_tables()
    figures: dict[str, Any] = {"contracts": contracts, "cores": os.cpu_count()}
    with workers.running("default", WORKERS) as pool:
        run, first = _first_month(contracts, pages_too and not year)
        _say("Timing COPY")
        copying = baselines.copy_seconds() * contracts / (contracts + WARM_UP_CONTRACTS)
        figures |= first | {"copy_seconds": round(copying, 3), "run_ratio": round(first["run_seconds"] / copying, 2)}
        if pdfs or not waits:
            figures |= _pdfs(run, figures, pdfs)
        billing = first["run_seconds"] + (_rest_of_the_year() if year or correction else 0)
        if correction:
            _say("Correcting twelve months")
            figures |= correcting.correct_every_bill(billing, (FIRST_MONTH + 12).first_day)
        if year:
            run, later = _year(first["run_seconds"], pages_too)
            figures |= later
        figures["worker_peak_mb"] = pool.peak_megabytes()
    if pages_too:
        _say("Timing pages")
        book.settle_tables()
        figures["page_p95_ms"] |= pages.after_issue(run)
    if waits:
        _say("Timing receipts during long work")
        with workers.running("default", WORKERS):
            figures |= waiting.receipts_during_long_work()
    if operations:
        figures |= operating.measure(_say)
    connections.close_all()
    return figures
