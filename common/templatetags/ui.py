"""Filters and tags that every page template has without `{% load %}`."""

from collections.abc import Iterable
from typing import Any

from django import template
from django.db.models import Model
from django.urls import reverse
from django.utils.html import format_html

from common import formatting, text
from common.accounts.roles import role_of
from common.audit import history
from common.jobs.scheduling import JOBS
from common.models import JobRun
from common.ui import menu
from common.ui.listing import Table
from common.ui.panels import render_slot
from tariffs.months import Month
from tariffs.working import Step

register = template.Library()
register.filter("number", formatting.number)
register.filter("yen", formatting.yen)
register.filter("day", formatting.day)
register.filter("month", formatting.month)
register.filter("local", text.local)

RECENT_CHANGES = 20


@register.simple_tag(takes_context=True)
def menu_link(context: template.Context, url_name: str, label: str) -> str:
    current = "page" if menu.is_within(context["request"].path, url_name) else "false"
    return format_html('<a href="{}" aria-current="{}">{}</a>', menu.url_of(url_name), current, label)


@register.inclusion_tag("menu.html", takes_context=True)
def main_menu(context: template.Context) -> dict[str, Any]:
    """A folded section is open while one of its pages is shown."""
    request = context["request"]
    folded = [
        (section, any(menu.is_within(request.path, entry.route) for entry in section.entries))
        for section in menu.folded_sections(role_of(request))
    ]
    return {"request": request, "daily": menu.daily_sections(role_of(request)), "folded": folded}


@register.simple_tag(takes_context=True)
def panels(context: template.Context, slot: str, **offered: Any) -> str:
    return render_slot(context, slot, offered)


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


@register.inclusion_tag("common/job_status.html", takes_context=True)
def job_status(context: template.Context, name: str) -> dict[str, Any]:
    """While the job is under way, says so and keeps the page fresh."""
    run = JobRun.objects.filter(name=name).first()
    return {"job": JOBS[name], "run": run or JobRun(), "path": context["request"].get_full_path()}
