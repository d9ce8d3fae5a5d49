"""Asking for a report, and the job that works it out. An app registers its reports in its `jobs` module."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any, Generic, TypeVar

from django.db import transaction
from django.db.models import Model
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from pydantic import TypeAdapter

from common import clock
from common.jobs.scheduling import Job, register, start_job
from common.models import KeptReport
from common.reports.changes import mark_now
from tariffs.months import Month

logger = logging.getLogger(__name__)

Figures = TypeVar("Figures")

JOB = "reports"
KEPT_FOR = timedelta(days=1)


@dataclass(frozen=True)
class Report(Generic[Figures]):
    """`reads` names every audited model on which the figures or the workbook depend.

    Figures hold no translated words. `with_workbook` makes both from one reading, so that they agree.
    """

    name: str
    shape: type[Figures]
    figures: Callable[[Month], Figures]
    reads: Sequence[type[Model]]
    with_workbook: Callable[[Month, datetime], tuple[Figures, bytes]] | None = None

    @cached_property
    def json(self) -> TypeAdapter[Figures]:
        return TypeAdapter(self.shape)


REPORTS: dict[str, Report[Any]] = {}


def register_report(report: Report[Figures]) -> Report[Figures]:
    REPORTS[report.name] = report
    return report


@transaction.atomic
def ask_for(*, name: str, month: Month) -> None:
    """Asking twice is harmless."""
    KeptReport.objects.bulk_create([KeptReport(name=name, month=month)], ignore_conflicts=True)
    start_job(name=JOB, today=clock.today())


def _work_out(kept: KeptReport, now: datetime) -> None:
    report = REPORTS[kept.name]
    kept.mark = mark_now(report.reads)
    if report.with_workbook:
        figures, kept.workbook = report.with_workbook(kept.month, now)
    else:
        figures = report.figures(kept.month)
    kept.figures = report.json.dump_json(figures).decode()


def work_out_next(_today: date, _cursor: int) -> int | None:
    """One that fails is kept without figures, so that it holds up no other."""
    now = timezone.now()
    if (kept := KeptReport.objects.filter(as_of=None).order_by("pk").first()) is None:
        KeptReport.objects.filter(as_of__lt=now - KEPT_FOR).delete()
        return None
    try:
        with transaction.atomic():
            _work_out(kept, now)
    except Exception:
        logger.exception("The report %s could not be worked out", kept)
    kept.as_of = now
    kept.save()
    KeptReport.objects.filter(name=kept.name, month=kept.month, pk__lt=kept.pk).delete()
    return 0


register(Job(JOB, _("Work out the reports that were asked for"), work_out_next, daily=False))
