from datetime import date

from django.utils.translation import gettext_lazy as _

from billing.services import mail, pdfs, runs
from common.scheduling import Job, register


def sweep(_today: date, _cursor: int) -> None:
    runs.sweep_runs()
    pdfs.ring_pdf_workers()


def send_mail(_today: date, cursor: int) -> int | None:
    return mail.send_next(after=cursor)


register(Job("sweep", _("Resume unfinished runs and PDFs"), sweep, daily=False))
register(Job("mail", _("Send invoices by e-mail"), send_mail, daily=False))
