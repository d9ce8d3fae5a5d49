"""Saving a worksheet's figures as a version, and copying them to another negotiation."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.selectors.inputs import load_shared_inputs
from common.errors import Refusal
from common.models import User
from worksheets.domain.figures import Figures
from worksheets.models import Proposal, Worksheet
from worksheets.selectors.analyses import analyse
from worksheets.selectors.basis import basis_today
from worksheets.services.comparisons import follow_present_fuel
from worksheets.services.negotiations import begin, lock_open


class Conflict(Refusal):
    """Someone else saved first; `latest` is their version."""

    def __init__(self, latest: Proposal) -> None:
        message = _(
            "%(who)s saved version %(number)s while you were editing. Yours is not saved yet: look at what they "
            "changed, then save again to add yours after it."
        )
        super().__init__(message % {"who": latest.author, "number": latest.number})
        self.latest = latest


@transaction.atomic
def save_proposal(
    *, worksheet: Worksheet, name: str, figures: Figures, note: str, based_on: int, user: User, today: date
) -> Proposal:
    """Add a version after `based_on`, the latest that the author has seen (0 for a new worksheet)."""
    if worksheet.pk:
        worksheet = lock_open(worksheet)
    elif worksheet.owner is None:
        worksheet.owner = user
    analysis = analyse(figures, basis_today(load_shared_inputs(), worksheet))
    worksheet.name = name
    worksheet.save()
    latest = worksheet.proposals.order_by("number").last()
    if latest and latest.number != based_on:
        raise Conflict(latest)
    saved = Proposal.objects.create(
        worksheet=worksheet,
        number=latest.number + 1 if latest else 1,
        figures=figures.to_json(),
        basis=analysis.basis_to_store,
        total=analysis.estimate.total,
        is_eligible=analysis.is_eligible,
        note=note,
        author=user,
        saved_on=today,
    )
    if figures.present_fuel:
        before = Figures.from_json(latest.figures).present_fuel if latest else None
        follow_present_fuel(worksheet=worksheet, before=before, after=figures.present_fuel, today=today)
    return saved


@transaction.atomic
def copy(
    *,
    original: Worksheet,
    name: str,
    address: str,
    owner: User | None,
    same_customer: bool = False,
    user: User,
    today: date,
) -> Worksheet:
    """For another site. Its first version has the original's figures, priced on what is known today."""
    customer = original.known_customer if same_customer else None
    worksheet = begin(name=name, address=address, owner=owner, customer=customer)
    if version := original.leading_version:
        figures = Figures.from_json(version.figures)
        save_proposal(worksheet=worksheet, name=name, figures=figures, note="", based_on=0, user=user, today=today)
    return worksheet
