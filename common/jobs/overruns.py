"""Tasks that ran into a time limit. The sweep takes their work up again, and meanwhile staff are told.

They are kept beside the jobs' runs, under names that no job has.
"""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db.models import Q
from django.utils import timezone

from common import clock
from common.models import JobRun

_MARK = "!"
OVERRUN = Q(name__startswith=_MARK)


def recent() -> Q:
    """Work that is still stuck runs into its limit again before it drops out of these."""
    longest = max(settings.TASK_SECONDS, settings.TASK_STATEMENT_SECONDS, settings.TASK_LOCK_SECONDS)
    return OVERRUN & Q(failed_at__gt=timezone.now() - timedelta(seconds=longest + 2 * settings.SWEEP_SECONDS + 600))


def record_overrun(*, task: str, arguments: Sequence[Any], cause: str) -> None:
    JobRun.objects.filter(OVERRUN).exclude(recent()).delete()
    work, now = " ".join([task.rpartition(".")[2], *map(str, arguments)]), timezone.now()
    latest = {"error": f"{work}: {cause}"[:500], "failed_at": now}
    first = {"business_date": clock.today(), "started_at": now}
    JobRun.objects.update_or_create(name=f"{_MARK}{work}"[:30], defaults=latest, create_defaults=first | latest)
