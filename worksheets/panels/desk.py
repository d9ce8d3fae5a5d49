"""A negotiation's next step above its worksheet, and a salesperson's open negotiations on Home."""

from typing import Any

from django.db.models import F, OuterRef, Subquery
from django.urls import reverse
from django.utils.translation import gettext as _

from common import clock
from common.models import User
from common.ui.listing import Column, own_page
from common.ui.panels import panel
from common.ui.todo import short_list
from contracts.selectors.dossiers import follow_ups, in_care_of, own_first
from contracts.tables import follow_up_state, unowned_column
from worksheets.models import Proposal, Worksheet


@panel("negotiation standing", "worksheets/next_step.html", order=20)
def next_step(worksheet: Worksheet) -> dict[str, Any]:
    note = follow_ups().filter(dossier__in=worksheet.dossiers_shown(), done_on=None).first() if worksheet.pk else None
    return {"worksheet": worksheet, "note": note, "state": note and follow_up_state(note, clock.today())}


@panel("home sales actions", "worksheets/begin_button.html", order=10)
def begin_button() -> dict[str, Any]:
    return {}


@panel("home sales", "parts/panel.html", order=10)
def own_negotiations(user: User) -> dict[str, Any]:
    latest = Proposal.objects.filter(worksheet=OuterRef("pk")).order_by("-number")
    rows = Worksheet.objects.filter(in_care_of(user, "owner"), state=Worksheet.State.OPEN).annotate(
        total=Subquery(latest.values("total")[:1]), saved_on=Subquery(latest.values("saved_on")[:1])
    )
    columns = [
        Column(_("Customer or prospect"), "name", link=own_page),
        Column(_("Saved on"), "saved_on", "day"),
        Column(_("Cost of the year"), "total", "yen"),
        unowned_column(user, "owner_id"),
    ]
    return short_list(
        _("Your open negotiations"),
        columns,
        rows.order_by(own_first(user, "owner"), F("saved_on").desc(nulls_first=True), "-pk"),
        more=f"{reverse('worksheets')}?stage=open",
        none=_("No negotiation is open."),
    )
