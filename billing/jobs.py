from datetime import date

from django.utils.translation import gettext_lazy as _

from billing.services import pdfs, runs
from common.scheduling import Job, register


def sweep(_today: date, _cursor: int) -> None:
    runs.sweep_runs()
    pdfs.ring_pdf_workers()


register(Job("sweep", _("Resume unfinished runs and PDFs"), sweep, daily=False))
