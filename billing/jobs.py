from datetime import date

from django.utils.translation import gettext_lazy as _

from billing.services import mail, pdfs, runs, scheduled_drafts
from common.jobs.scheduling import Job, register
from contracts.models import Utility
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
