from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from common.accounts.roles import ENTER_BILLING
from common.ui.listing import Column, Table
from common.ui.panels import panel
from common.ui.todo import Todo, todo_panel
from contracts.models import SupplyPoint
from metering.selectors.interruptions import RESTART, not_restarted


@panel("home to-dos", "parts/todo.html", order=31, work_of=ENTER_BILLING)
def restarts_todo(today: date) -> dict[str, Any]:
    waiting = not_restarted().filter(interruption__stopped_on__lt=today).count()
    return todo_panel(
        Todo(_("Sites whose restart of supply is not recorded"), reverse("interruptions"), waiting, "warn")
    )


@panel("supply point", "metering/site_interruptions.html", order=60)
def interruptions_of_site(site: SupplyPoint) -> dict[str, Any]:
    rows = site.interruptions.select_related("interruption").annotate(restart=RESTART)
    columns = [
        Column(_("Cause"), "interruption.cause", link=lambda row: row.interruption.get_absolute_url()),
        Column(_("Supply stopped on"), "interruption.stopped_on", "day"),
        Column(_("Supply restarted on"), "restart", "day"),
    ]
    return {"table": Table(columns, list(rows.order_by("-interruption__stopped_on")))}
