from typing import Any

from django.db.models import Count
from django.urls import reverse
from django.utils.translation import gettext

from common.accounts.roles import RUN_BILLING
from common.jobs import overruns
from common.models import JobRun
from common.ui.panels import Topic, panel
from common.ui.todo import Todo, todo_panel


@panel("home to-dos", "parts/todo.html", order=90, work_of=RUN_BILLING, topic=Topic.FIRST)
def jobs_todo() -> dict[str, Any]:
    counts = JobRun.objects.exclude(error="").aggregate(
        failing=Count("pk", filter=~overruns.OVERRUN), overrun=Count("pk", filter=overruns.recent())
    )
    return todo_panel(
        Todo(gettext("Scheduled jobs that are failing"), reverse("jobs"), counts["failing"], "bad"),
        Todo(gettext("Background work that ran out of time"), reverse("jobs"), counts["overrun"], "bad"),
    )
