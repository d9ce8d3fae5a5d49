"""Filters and tags that every page template has without `{% load %}`."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

from django import template
from django.db.models import Model, QuerySet
from django.urls import reverse
from django.utils.html import format_html
from django.utils.http import urlencode
from django.utils.translation import gettext

from common import formatting, text
from common.accounts.roles import APPROVE
from common.audit import history
from common.jobs.scheduling import JOBS
from common.models import Approval, JobRun, User
from common.ui.listing import Table
from common.ui.todo import Todo, todo_panel
from tariffs.months import Month
from tariffs.working import Step

register = template.Library()
register.filter("number", formatting.number)
register.filter("yen", formatting.yen)
register.filter("day", formatting.day)
register.filter("month", formatting.month)
register.filter("local", text.local)

RECENT_CHANGES = 20
REFUSAL_SHOWN_FOR = timedelta(7)


@register.simple_tag(takes_context=True)
def menu_link(context: template.Context, url_name: str, label: str) -> str:
    url, path = reverse(url_name), context["request"].path
    current = path == url or (url != "/" and path.startswith(url))
    return format_html('<a href="{}" aria-current="{}">{}</a>', url, "page" if current else "false", label)


@register.inclusion_tag("parts/working.html")
def working(steps: Iterable[Iterable[str]]) -> dict[str, Any]:
    """The steps of a calculation, fresh or as stored."""
    return {"steps": [Step(*step) for step in steps]}


@register.inclusion_tag("parts/history.html")
def change_history(*records: Model | Iterable[Model]) -> dict[str, Any]:
    flat = [each for record in records for each in ([record] if isinstance(record, Model) else record)]
    entries, names = list(history.entries_for(flat)[:RECENT_CHANGES]), history.Names()
    names.look_up(entries)
    return {"table": Table(history.columns(names), entries)}


@register.inclusion_tag("parts/button.html", takes_context=True)
def post_button(
    context: template.Context, label: str, url_name: str, *arguments: Any, tone: str = "", confirm: str = ""
) -> dict[str, Any]:
    url = reverse(url_name, args=arguments)
    return {"label": label, "url": url, "tone": tone, "confirm": confirm, "csrf_token": context.get("csrf_token")}


@register.filter
def months_later(month: Month, count: int) -> str:
    return str(month + count)


@register.inclusion_tag("parts/todo.html")
def jobs_todo() -> dict[str, Any]:
    failing = JobRun.objects.exclude(error="").count()
    return todo_panel(Todo(gettext("Scheduled jobs that are failing"), reverse("jobs"), failing, "bad"))


@register.inclusion_tag("parts/todo.html")
def approvals_todo(user: User, today: date) -> dict[str, Any]:
    url, waiting = reverse("approvals"), Approval.objects.filter(state=Approval.State.WAITING)
    if user.role in APPROVE:
        return todo_panel(Todo(gettext("Approvals that wait for you"), f"{url}?state=waiting", waiting.count(), "warn"))
    refused = Approval.objects.filter(state=Approval.State.REFUSED, decided_on__gt=today - REFUSAL_SHOWN_FOR)

    def own(text: str, rows: QuerySet[Approval], state: str) -> Todo:
        return Todo(
            text, f"{url}?{urlencode({'state': state, 'by': user.username})}", rows.filter(requested_by=user).count()
        )

    return todo_panel(
        own(gettext("Your requests awaiting approval"), waiting, "waiting"),
        own(gettext("Your requests refused in the last week"), refused, "refused"),
    )


@register.inclusion_tag("common/job_status.html", takes_context=True)
def job_status(context: template.Context, name: str) -> dict[str, Any]:
    """While the job is under way, says so and keeps the page fresh."""
    run = JobRun.objects.filter(name=name).first()
    return {"job": JOBS[name], "run": run or JobRun(), "path": context["request"].get_full_path()}
