"""The statutory paper that a prospect is given before agreeing to a version."""

from functools import partial

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from common.accounts.roles import EDIT_RECORDS, READ, allow
from settlements.models import Paper
from settlements.panels.papers import papers_card
from settlements.views.life.papers import printed, recorded
from tariffs.months import Month
from worksheets.documents.agreements import proposed_agreement
from worksheets.models import Proposal
from worksheets.services.papers import open_negotiation_file


def _proposal(pk: int, what: str = "") -> Proposal:
    if what == Paper.AFTER:
        raise Http404
    return get_object_or_404(Proposal, pk=pk)


@allow(READ)
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    def url(action: str, what: str) -> str:
        return reverse(f"proposal-papers-{action}", args=[pk, what])

    proposal = _proposal(pk)
    if contract := proposal.worksheet.agreed_contract:
        year = contract.years.filter(first_month=Month.parse(proposal.figures["first_month"])).first()
        query = {"year": year.pk} if year else None
        return redirect(reverse("contract", args=[contract.pk], query=query, fragment="papers"))
    card = papers_card(proposed_agreement(proposal).gist, [Paper.BEFORE], url)
    title = _("%(name)s: papers of version %(number)s") % {"name": proposal.worksheet, "number": proposal.number}
    context = card | {"title": title, "proposal": proposal}
    return render(request, "worksheets/papers.html", context)


@allow(READ)
def proposal_print(request: HttpRequest, pk: int, what: str) -> HttpResponseBase:
    return printed(request, proposed_agreement(_proposal(pk, what)), what)


@allow(EDIT_RECORDS)
def proposal_record(request: HttpRequest, pk: int, what: str) -> HttpResponse:
    proposal = _proposal(pk, what)
    open_file, back = partial(open_negotiation_file, proposal.worksheet), reverse("proposal-papers", args=[pk])
    return recorded(request, proposed_agreement(proposal), what, open_file=open_file, back=back)
