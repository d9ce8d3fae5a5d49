"""Why the customer should: the comparison with what they pay now, negotiated prices, and the papers as printed."""

from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import READ, SELL, allow
from common.approvals.services import waiting
from common.errors import Refusal
from common.ui.pages import download, form_page, id_asked, posted, user_of
from contracts.forms.terms import PRICE
from contracts.selectors.utility import the_utility
from tariffs.terms import plan_prices
from worksheets.documents import tables
from worksheets.documents.offers import FIRST_LAYOUT, payback_chart
from worksheets.forms.comparisons import PRESENT_FORMS, OfferedPricesForm, WordingForm
from worksheets.models import Comparison, PrintedPaper, Proposal, Worksheet
from worksheets.selectors.analyses import analysis_to_agree
from worksheets.selectors.comparisons import Pitch, comparison_of, fuel_costs
from worksheets.services.comparisons import save_comparison
from worksheets.services.prices import OfferedPricesRequest, offer_prices


def _page_of(proposal: Proposal) -> str:
    return f"{reverse('worksheet-savings', args=[proposal.worksheet_id])}?version={proposal.number}"


@allow(READ)
def savings(request: HttpRequest, pk: int) -> HttpResponse:
    worksheet = get_object_or_404(Worksheet, pk=pk)
    comparison, versions = comparison_of(worksheet), list(worksheet.proposals.order_by("number"))
    shown = worksheet.leading_version
    if "version" in request.GET:
        shown = get_object_or_404(worksheet.proposals, number=id_asked(request, "version"))
    papers = PrintedPaper.objects.filter(proposal__worksheet=worksheet).defer("content").select_related("printed_by")
    context: dict[str, Any] = {
        "title": f"{_('Saving and papers')}: {worksheet}",
        "worksheet": worksheet,
        "comparison": comparison,
        "kinds": Comparison.Kind.choices,
        "is_open": worksheet.state == Worksheet.State.OPEN,
        "versions": versions,
        "shown": shown,
        "requests": waiting(OfferedPricesRequest.kind, *(str(each.pk) for each in versions)),
        "papers": papers.order_by("-pk"),
    }
    if shown:
        pitch = Pitch(shown, comparison)
        saving = None if pitch.analysis.unmet else pitch.saving
        context |= {
            "pitch": pitch,
            "saving": saving,
            "tables": tables.all_tables(pitch),
            "payback_chart": payback_chart(saving) if saving else None,
            "has_expired": pitch.valid_until < clock.today(),
            "has_first_layout": shown.layout == FIRST_LAYOUT,
        }
        if worksheet.state == Worksheet.State.OPEN:
            # What was saved stays readable, even if today's tariffs cannot price it.
            with suppress(Refusal):
                context["total_today"] = analysis_to_agree(shown).estimate.total
    elif comparison.kind in (Comparison.Kind.FUEL, Comparison.Kind.COGENERATION):
        context["gas_needed"] = fuel_costs(comparison).gas
    return render(request, "worksheets/savings.html", context)


@allow(SELL)
def present_costs(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    worksheet, utility = get_object_or_404(Worksheet, pk=pk), the_utility()
    if kind not in PRESENT_FORMS:
        raise Http404
    comparison = comparison_of(worksheet)
    usual = {
        "gas_heating_value": utility.lower_heating_value,
        "gas_co2": utility.gas_co2,
        "power_co2": utility.power_co2,
    }
    initial = {name: value for name, value in usual.items() if getattr(comparison, name) is None}
    return form_page(
        request,
        PRESENT_FORMS[kind](posted(request), instance=comparison, initial=initial),
        title=f"{Comparison.Kind(kind).label}: {worksheet}",
        intro=_("Give every price with tax, as the proposal's are. Efficiencies are on the lower heating value."),
        save=lambda form: save_comparison(worksheet=worksheet, kind=kind, today=clock.today(), **form.cleaned_data),
        back=comparison.get_absolute_url(),
    )


@allow(SELL)
@require_POST
def stop_comparing(request: HttpRequest, pk: int) -> HttpResponse:
    comparison = save_comparison(worksheet=get_object_or_404(Worksheet, pk=pk), kind="", today=clock.today())
    messages.success(request, _("Saved."))
    return redirect(comparison)


@allow(SELL)
def wording(request: HttpRequest, pk: int) -> HttpResponse:
    worksheet = get_object_or_404(Worksheet, pk=pk)
    comparison = comparison_of(worksheet)
    return form_page(
        request,
        WordingForm(posted(request), instance=comparison, today=clock.today()),
        title=f"{_('Message, alternatives and sites')}: {worksheet}",
        save=lambda form: save_comparison(worksheet=worksheet, today=clock.today(), **form.cleaned_data),
        back=comparison.get_absolute_url(),
    )


@allow(SELL)
def own_prices(request: HttpRequest, pk: int) -> HttpResponse:
    proposal = get_object_or_404(Proposal, pk=pk)
    analysis = analysis_to_agree(proposal)
    listed = plan_prices(analysis.tariff.plan(analysis.offer.plan_id))
    initial = {PRICE + name: price for name, price in proposal.prices.items()}

    def save(form: OfferedPricesForm) -> str:
        reason, user = form.cleaned_data["reason"], user_of(request)
        return _page_of(
            offer_prices(proposal=proposal, prices=form.prices, reason=reason, user=user, today=clock.today())
        )

    return form_page(
        request,
        OfferedPricesForm(posted(request), listed=listed, initial=initial),
        title=f"{_('Own prices in a proposal')}: {proposal.worksheet}",
        intro=_("Once approved, they become a new version with the same quantities. Until then no paper shows them."),
        save=save,
        submit=_("Continue"),
        back=_page_of(proposal),
    )


@allow(READ)
def printed_paper(request: HttpRequest, pk: int) -> HttpResponseBase:
    paper = get_object_or_404(PrintedPaper, pk=pk)
    return download(bytes(paper.content), paper.name)
