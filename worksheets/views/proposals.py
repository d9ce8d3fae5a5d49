"""Saved versions: compared, printed and accepted."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from common import clock
from common.accounts.roles import READ, SELL, allow
from common.errors import Refusal
from common.ui.forms import Sectioned
from common.ui.pages import download, id_asked, posted, stops_to_warn, user_of
from contracts.forms.customers import CustomerForm, SupplyPointForm
from contracts.models import Customer
from contracts.selectors.duplicates import duplicate_warnings
from metering.models import Meter
from settlements.models import Paper
from settlements.panels.papers import is_delivered
from settlements.selectors.life.contracts import application_warnings
from worksheets.documents.agreements import proposed_agreement
from worksheets.documents.offers import fuel_switch_paper, proposal_paper, reference
from worksheets.documents.proposals import contract_pdf
from worksheets.documents.workbook import workbook_paper
from worksheets.forms.negotiations import FirstMeterForm, FloorForm
from worksheets.models import Proposal, Worksheet
from worksheets.panels.differences import differences
from worksheets.selectors.analyses import analysis_to_agree
from worksheets.selectors.years import leaves_undertaking, replaceable_year
from worksheets.services import acceptance
from worksheets.services.comparisons import keep_paper

PAPERS = {"proposal": proposal_paper, "fuel-switch": fuel_switch_paper, "workbook": workbook_paper}


@allow(READ)
def compare(request: HttpRequest, pk: int) -> HttpResponse:
    proposals = get_object_or_404(Worksheet, pk=pk).proposals
    latest = proposals.count()
    before, after = (
        get_object_or_404(proposals, number=id_asked(request, side) if side in request.GET else default)
        for side, default in (("from", max(latest - 1, 1)), ("to", latest))
    )
    context = {"title": _("What changed"), "before": before, "after": after, "changes": differences(before, after)}
    return render(request, "worksheets/compare.html", context)


@allow(READ)
def paper(request: HttpRequest, pk: int, kind: str) -> HttpResponseBase:
    proposal = get_object_or_404(Proposal, pk=pk)
    if kind == "contract":
        return download(contract_pdf(proposal), f"contract-{reference(proposal)}.pdf")
    if kind not in PAPERS:
        raise Http404
    kept = keep_paper(proposal=proposal, paper=PAPERS[kind](proposal), user=user_of(request), today=clock.today())
    return download(bytes(kept.content), kept.name)


@allow(SELL)
def accept(request: HttpRequest, pk: int) -> HttpResponse:
    proposal = get_object_or_404(Proposal, pk=pk)
    worksheet = proposal.worksheet
    analysis = analysis_to_agree(proposal)
    data = posted(request)
    honorific = Customer.Honorific.COMPANY if analysis.quantities else Customer.Honorific.PERSON
    known = {"name": worksheet.name, "address": worksheet.address, "honorific": honorific, "owner": worksheet.owner_id}
    customer = CustomerForm(data, prefix="customer", initial=known)
    site = SupplyPointForm(
        data, prefix="site", initial={"reading_day": analysis.figures.reading_day, "address": worksheet.address}
    )
    is_prospect = worksheet.known_customer is None
    meter, floor = FirstMeterForm(data, prefix="meter"), FloorForm(data)
    sections: list[tuple[object, Sectioned]] = [("", floor)] if analysis.unmet_floors else []
    if worksheet.supply_point is None:
        sections = [(_("Supply point"), site), (_("Meter"), meter)]
    if is_prospect:
        sections.insert(0, (_("Customer"), customer))
    refusals = []
    is_valid = request.method == "POST" and all([form.is_valid() for _heading, form in sections])  # noqa: C419 (check every form)
    if is_valid and not (is_prospect and stops_to_warn(request, customer, duplicate_warnings(customer.instance))):
        newcomer = None
        if worksheet.supply_point is None:
            newcomer = acceptance.Newcomer(
                customer.instance if is_prospect else None, site.instance, Meter(**meter.cleaned_data)
            )
        reason = floor.cleaned_data["reason_below_floor"] if analysis.unmet_floors else ""
        try:
            contract = acceptance.accept(
                proposal=proposal, newcomer=newcomer, reason_below_floor=reason, today=clock.today()
            )
        except Refusal as refusal:
            refusals = refusal.messages
        else:
            messages.success(request, _("Accepted. Contract %(number)s holds these figures.") % {"number": contract})
            return redirect(proposal)
    agreement = proposed_agreement(proposal) if analysis.is_eligible and not worksheet.accepted_id else None
    is_new = agreement is not None and agreement.supply_starts_on == agreement.starts_on
    context = {
        "title": _("Accept version %(number)s") % {"number": proposal.number},
        "proposal": proposal,
        "worksheet": worksheet,
        "analysis": analysis,
        "starts_on": agreement.starts_on if agreement and is_new else None,
        "lacks_paper": agreement and is_new and not is_delivered(agreement.gist, Paper.BEFORE),
        "sections": sections,
        "refusals": refusals,
        "replaceable_year": replaceable_year(worksheet),
        "leaves_undertaking": leaves_undertaking(worksheet, analysis.tariff.id),
        "notes": application_warnings(worksheet.supply_point, clock.today()) if worksheet.supply_point else [],
    }
    return render(request, "worksheets/accept.html", context)
