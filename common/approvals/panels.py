from datetime import date, timedelta
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext

from common.accounts.roles import APPROVE
from common.models import Approval, User
from common.ui.panels import Topic, panel
from common.ui.todo import Todo, todo_panel

REFUSAL_SHOWN_FOR = timedelta(7)


@panel("home to-dos", "parts/todo.html", order=10, topic=Topic.REQUESTS)
def approvals_todo(user: User, today: date) -> dict[str, Any]:
    url, waiting = reverse("approvals"), Approval.objects.filter(state=Approval.State.WAITING)
    if user.role in APPROVE:
        text = gettext("Approvals that wait for you")
        return todo_panel(Todo(text, f"{url}?state=waiting", waiting.count(), "warn", work_of=APPROVE))
    refused = Approval.objects.filter(state=Approval.State.REFUSED, decided_on__gt=today - REFUSAL_SHOWN_FOR)

    def own(text: str, rows: QuerySet[Approval], state: str) -> Todo:
        return Todo(
            text, f"{url}?{urlencode({'state': state, 'by': user.username})}", rows.filter(requested_by=user).count()
        )

    return todo_panel(
        own(gettext("Your requests awaiting approval"), waiting, "waiting"),
        own(gettext("Your requests refused in the last week"), refused, "refused"),
    )
