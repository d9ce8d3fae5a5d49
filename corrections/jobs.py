from datetime import date

from django.utils.translation import gettext_lazy as _

from common.scheduling import Job, register
from corrections.services import work_on_next


def correct(today: date, cursor: int) -> int | None:
    return cursor + 1 if work_on_next(today=today) else None


register(Job("corrections", _("Preview and apply month-wide corrections"), correct, daily=False))
