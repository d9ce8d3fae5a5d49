"""Reading contacts, notes and attachments, and whose customers are whose."""

from datetime import date, timedelta

from django.db.models import Case, Q, QuerySet, When

from common.accounts.roles import SELL, STAFF
from common.models import User
from contracts.models import Customer, Dossier, Note
from contracts.selectors.sources import negotiation_url

DUE_SOON = timedelta(days=7)


def notes_in(dossiers: QuerySet[Dossier]) -> QuerySet[Note]:
    return Note.objects.filter(dossier__in=dossiers).select_related("author", "assignee").order_by("-noted_on", "-pk")


def notes_of(customer: Customer) -> QuerySet[Note]:
    """Newest first, with those of its negotiations and its merged duplicates."""
    return notes_in(Dossier.objects.of(customer))


def follow_ups() -> QuerySet[Note]:
    notes = Note.objects.filter(due_on__isnull=False)
    return notes.select_related("assignee", "dossier__customer__merged_into").order_by("due_on", "pk")


def follow_ups_due(user: User, today: date) -> QuerySet[Note]:
    """Sales also get those of anyone who has left."""
    theirs = in_care_of(user, "assignee") if user.role in SELL else Q(assignee=user)
    return follow_ups().filter(theirs, done_on=None, due_on__lte=today + DUE_SOON)


def name_of(dossier: Dossier) -> str:
    return dossier.customer.survivor.name if dossier.customer else dossier.name


def page_of(dossier: Dossier) -> str:
    page = dossier.customer.survivor.get_absolute_url() if dossier.customer else negotiation_url(dossier)
    return f"{page}#notes"


def working_staff() -> QuerySet[User]:
    return User.objects.filter(is_active=True, role__in=STAFF).order_by("username")


def staff_or(chosen: int | None) -> QuerySet[User]:
    """Whom a form offers. Someone who has left stays on offer where they are chosen already."""
    return working_staff() | User.objects.filter(pk=chosen or 0)


def in_care_of(user: User, owner: str) -> Q:
    """Rows whose owner, at that path, is the user. What has no owner who can see to it is everyone's."""
    return Q(**{owner: user}) | Q(**{owner: None}) | Q(**{f"{owner}__in": User.objects.exclude(pk__in=working_staff())})


def own_first(user: User, owner: str) -> Case:
    return Case(When(Q(**{owner: user}), then=0), default=1)
