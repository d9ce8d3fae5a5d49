from datetime import date

from django.utils.translation import gettext_lazy as _

from common.imports.uploading import resume_uploads
from common.jobs.scheduling import Job, register


def resume(_today: date, _cursor: int) -> None:
    resume_uploads()


register(Job("uploads", _("Resume unfinished imports"), resume, daily=False))
