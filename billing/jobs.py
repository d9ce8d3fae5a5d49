from datetime import date

from django.utils.translation import gettext_lazy as _

from billing.models import BillRun, FreeMonth, Invoice, ParallelAmount
from billing.selectors.parallel import Comparison, comparison_of
from billing.services import mail, pdfs, runs, scheduled_drafts
from common.jobs.scheduling import Job, register
from common.reports.keeping import Report, register_report
from contracts.models import Contract, Utility
from tariffs.months import Month


def sweep(_today: date, _cursor: int) -> None:
    runs.sweep_runs()
    pdfs.wake_pdf_workers()


def send_mail(_today: date, cursor: int) -> int | None:
    return mail.send_next(after=cursor)


def draft(today: date, _cursor: int) -> None:
    if Utility.objects.filter(drafts_daily=True).exists():
        for month in (Month.of(today) - 1, Month.of(today)):
            scheduled_drafts.draft_unbilled(month=month)


register(Job("sweep", _("Resume unfinished runs and PDFs"), sweep, daily=False))
register(Job("mail", _("Send invoices by e-mail"), send_mail, daily=False))
register(Job("drafts", _("Draft what has been read (if switched on in the utility's details)"), draft))

# Drafts are not audited, but they change only with their run's state.
PARALLEL_RUN = register_report(
    Report("parallel", Comparison, comparison_of, reads=(ParallelAmount, BillRun, Invoice, FreeMonth, Contract))
)
