from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from common.accounts.roles import Role
from common.models import User
from common.ui.panels import panel
from contracts.models import Attachment, Contact, Customer, Dossier
from contracts.selectors.dossiers import follow_ups_due, name_of, notes_in, notes_of, page_of
from contracts.selectors.timeline import Event, on_timeline
from contracts.tables import follow_up_state

NOTES_IN_VIEW = 4
NOTE_CHARACTERS = 60
FOLLOW_UPS_ON_HOME = 8


def dossier_panel(dossiers: QuerySet[Dossier], *, add_route: str, pk: int, today: date) -> dict[str, Any]:
    """The context of `contracts/dossier.html`. A note with something still to do never folds away."""
    context: dict[str, Any] = {"add_route": add_route, "pk": pk}
    if not dossiers.exists():
        return context
    notes = [(note, follow_up_state(note, today)) for note in notes_in(dossiers)]
    shown = [each for place, each in enumerate(notes) if place < NOTES_IN_VIEW or each[0].is_open]
    attachments = list(Attachment.objects.filter(dossier__in=dossiers).order_by("-pk"))
    return context | {
        "notes": shown,
        "earlier": [each for each in notes if each not in shown],
        "contacts": Contact.objects.filter(dossier__in=dossiers).order_by("pk"),
        "attachments": [each for each in attachments if not each.removed],
        "removed": [each for each in attachments if each.removed],
    }


@panel("customer", "contracts/dossier.html", order=5)
def customer_dossier(customer: Customer, today: date) -> dict[str, Any]:
    if customer.merged_into_id:
        return {}
    return dossier_panel(Dossier.objects.of(customer), add_route="customer-add", pk=customer.pk, today=today)


@panel("home lists", "contracts/follow_ups_due.html", order=10)
def own_follow_ups(user: User, today: date) -> dict[str, Any]:
    due = list(follow_ups_due(user, today)[: FOLLOW_UPS_ON_HOME + 1])
    rows = [(note, name_of(note.dossier), page_of(note.dossier), follow_up_state(note, today)) for note in due]
    return {
        "rows": rows[:FOLLOW_UPS_ON_HOME],
        "has_more": len(rows) > FOLLOW_UPS_ON_HOME,
        "shown": bool(rows) or user.role == Role.SALES,
        "more": f"{reverse('follow-ups')}?assignee={user.pk}&state=open",
    }


@on_timeline
def note_events(customer: Customer, today: date) -> Iterator[Event]:
    for note in notes_of(customer):
        text, url = Truncator(note.text).chars(NOTE_CHARACTERS), f"{customer.get_absolute_url()}#notes"
        yield Event(note.noted_on, _("Note of a call or visit"), url, text, state=follow_up_state(note, today))
