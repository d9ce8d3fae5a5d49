"""Saved versions: listed, compared, printed and accepted."""

from django.contrib import messages
from django.db.models import OuterRef, Subquery
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from common import clock
from common.accounts.roles import READ, SELL, allow
from common.errors import Refusal
from common.ui.forms import Sectioned
from common.ui.listing import Action, Badge, Column, list_page, own_page
from common.ui.pages import download, id_asked, posted
from contracts.forms.customers import CustomerForm, SupplyPointForm
from contracts.models import Customer
from metering.models import Meter
from settlements.selectors.life.contracts import application_warnings
from worksheets import services
from worksheets.documents.proposals import contract_pdf, proposal_pdf
from worksheets.documents.workbook import proposal_workbook
from worksheets.filters import WorksheetFilters
from worksheets.forms import FirstMeterForm, FloorForm
from worksheets.models import Proposal, Worksheet
from worksheets.panels.differences import differences
from worksheets.selectors import analysis_of, leaves_undertaking, replaceable_year

PAPERS = {
    "proposal": (proposal_pdf, "worksheet-{}.pdf"),
    "contract": (contract_pdf, "contract-{}.pdf"),
    "workbook": (proposal_workbook, "worksheet-{}.xlsx"),
}


@allow(READ)
def worksheet_list(request: HttpRequest) -> HttpResponseBase:
    def state(worksheet: Worksheet) -> Badge:
        return Badge(_("Accepted"), "good") if worksheet.accepted_id else Badge(_("In negotiation"), "warn")

    latest = Proposal.objects.filter(worksheet=OuterRef("pk")).order_by("-number")
    rows = Worksheet.objects.annotate(
        **{name: Subquery(latest.values(name)[:1]) for name in ("number", "total", "saved_on")}
    )
    columns = [
        Column(_("Customer or prospect"), "name", link=own_page),
        Column(_("Version"), "number", "number"),
        Column(_("Saved on"), "saved_on", "day"),
        Column(_("Cost of the year"), "total", "yen"),
        Column(_("State"), state, "badge"),
    ]
    return list_page(
        request,
        rows.order_by("-pk"),
        columns,
        title=_("Worksheets"),
        intro=_("For a customer, start from their contract's page or from Renewals, and the figures come prefilled."),
        empty=_("None yet."),
        filters=WorksheetFilters,
        actions=[Action(_("New worksheet for a prospect"), reverse("worksheet-new"), READ)],
    )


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
    if kind not in PAPERS:
        raise Http404
    make, name = PAPERS[kind]
    return download(make(proposal), name.format(f"{proposal.worksheet_id}-{proposal.number}"))


@allow(SELL)
def accept(request: HttpRequest, pk: int) -> HttpResponse:
    proposal = get_object_or_404(Proposal, pk=pk)
    worksheet = proposal.worksheet
    analysis = analysis_of(proposal)
    data = posted(request)
    honorific = Customer.Honorific.COMPANY if analysis.quantities else Customer.Honorific.PERSON
    customer = CustomerForm(data, prefix="customer", initial={"name": worksheet.name, "honorific": honorific})
    site = SupplyPointForm(data, prefix="site", initial={"reading_day": analysis.figures.reading_day})
    meter, floor = FirstMeterForm(data, prefix="meter"), FloorForm(data)
    sections: list[tuple[object, Sectioned]] = [("", floor)] if analysis.unmet_floors else []
    if worksheet.supply_point is None:
        sections = [(_("Customer"), customer), (_("Supply point"), site), (_("Meter"), meter)]
    refusals = []
    if request.method == "POST" and all([form.is_valid() for _heading, form in sections]):  # noqa: C419 (check every form)
        newcomer = None
        if worksheet.supply_point is None:
            newcomer = services.Newcomer(customer.instance, site.instance, Meter(**meter.cleaned_data))
        reason = floor.cleaned_data["reason_below_floor"] if analysis.unmet_floors else ""
        try:
            contract = services.accept(
                proposal=proposal, newcomer=newcomer, reason_below_floor=reason, today=clock.today()
            )
        except Refusal as refusal:
            refusals = refusal.messages
        else:
            messages.success(request, _("Accepted. Contract %(number)s holds these figures.") % {"number": contract})
            return redirect(proposal)
    context = {
        "title": _("Accept version %(number)s") % {"number": proposal.number},
        "proposal": proposal,
        "analysis": analysis,
        "sections": sections,
        "refusals": refusals,
        "replaceable_year": replaceable_year(worksheet),
        "leaves_undertaking": leaves_undertaking(worksheet, analysis.tariff.id),
        "notes": application_warnings(worksheet.supply_point, clock.today()) if worksheet.supply_point else [],
    }
    return render(request, "worksheets/accept.html", context)
