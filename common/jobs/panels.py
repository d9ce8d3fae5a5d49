from typing import Any

from django.urls import reverse
from django.utils.translation import gettext

from common.accounts.roles import RUN_BILLING
from common.models import JobRun
from common.ui.panels import panel
from common.ui.todo import Todo, todo_panel


@panel("home to-dos", "parts/todo.html", order=90, work_of=RUN_BILLING)
def jobs_todo() -> dict[str, Any]:
    failing = JobRun.objects.exclude(error="").count()
    return todo_panel(Todo(gettext("Scheduled jobs that are failing"), reverse("jobs"), failing, "bad"))
