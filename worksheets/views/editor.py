"""The worksheet itself: one form, with a quick part that follows each keystroke and a slower one just after."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from billing.selectors.inputs import load_shared_inputs
from common import clock
from common.accounts.roles import READ, SELL, allow, role_of
from common.errors import Refusal
from common.ui.bodies import takes_file
from common.ui.pages import id_asked, posted, user_of
from contracts.models import Contract, SupplyPoint
from worksheets.documents import presenting
from worksheets.domain.analysis import Analysis
from worksheets.domain.figures import Basis, Figures
from worksheets.forms.figures import FiguresForm, VersionForm, initial_of
from worksheets.importers import LIMITS
from worksheets.models import Proposal, Worksheet
from worksheets.panels.differences import differences
from worksheets.selectors.analyses import analyse, analysis_of
from worksheets.selectors.basis import basis_today, starting_figures
from worksheets.selectors.years import coming_year, replaceable_year
from worksheets.services.versions import Conflict, save_proposal
from worksheets.views.starting import start_from


def _live_context(analysis: Analysis) -> dict[str, Any]:
    return {
        "analysis": analysis,
        "rows": presenting.month_rows(analysis),
        "plan_chart": presenting.plan_chart(analysis),
    }


def _study_context(analysis: Analysis) -> dict[str, Any]:
    context: dict[str, Any] = {
        "analysis": analysis,
        "options": [(option, presenting.way_to_reach(option)) for option in analysis.options],
        "break_evens": presenting.break_even_sentences(analysis),
    }
    if analysis.quantities:
        context["risk_chart"] = presenting.risk_chart(analysis)
        context["safe_band"] = presenting.safe_band_sentence(analysis)
    if recommended := analysis.recommendation:
        context["reason"] = presenting.reason(analysis, recommended)
        context["cost_curve"] = presenting.cost_curve(recommended)
    return context


def _analyse(form: FiguresForm, basis: Basis) -> Analysis | None:
    try:
        return analyse(form.figures(), basis) if form.is_valid() else None
    except Refusal as refusal:
        form.add_refusal(refusal)
        return None


def _differs(figures: Figures, shown: Proposal) -> bool:
    """As the form shows them, since an older version does not say which of its blanks were unanswered."""
    return initial_of(figures) != initial_of(Figures.from_json(shown.figures))


def _editor(
    request: HttpRequest, worksheet: Worksheet, shown: Proposal | None, initial: dict[str, Any]
) -> HttpResponse:
    shared, part = load_shared_inputs(), request.GET.get("part")
    frozen = shown is not None and worksheet.accepted_id is not None
    basis = Basis.from_json(shown.basis) if shown and frozen else basis_today(shared, worksheet)

    def form_of(data: Any = None, **options: Any) -> FiguresForm:
        known: dict[str, Any] = {"general_tariff": basis.general_tariff, "forecast": basis.forecast}
        return FiguresForm(data, catalog=shared.catalog, **known, **options)

    form = form_of(posted(request), initial=initial)
    if part in ("live", "study"):
        if shown and frozen:
            # What was accepted is not put through the form again, whose checks may have tightened.
            analysis: Analysis | None = analysis_of(shown)
        else:
            analysis = _analyse(form if form.is_bound else form_of(initial), basis)
            if analysis and shown and shown.prices and not _differs(analysis.figures, shown):
                analysis = analyse(analysis.figures, basis, shown.own_prices)
        context = (_live_context if part == "live" else _study_context)(analysis) if analysis else {}
        if shown:
            context["unsaved"] = analysis is None or _differs(analysis.figures, shown)
        return render(request, f"worksheets/{part}.html", {"form": form, "frozen": frozen, "shown": shown, **context})

    versions = list(worksheet.proposals.select_related("author").order_by("-number")) if worksheet.pk else []
    start = {"name": worksheet.name, "based_on": versions[0].number if versions else 0}
    version_form, their_changes = VersionForm(posted(request), initial=start), []
    started = start_from(request, form_of, basis) if "start" in request.POST else None
    if started:
        form, version_form = started.form, VersionForm(initial=request.POST.dict())
    elif form.is_bound:
        analysis = _analyse(form, basis)
        if "recommend" in request.POST:
            version_form = VersionForm(initial=request.POST.dict())
            form = form_of(initial=initial_of(analysis.recommended_figures)) if analysis else form
            if analysis and analysis.recommendation:
                messages.info(request, _("The recommended figures are filled in. They are not saved yet."))
        elif role_of(request) not in SELL:
            raise PermissionDenied
        elif analysis and version_form.is_valid():
            try:
                saved = save_proposal(
                    worksheet=worksheet,
                    figures=analysis.figures,
                    user=user_of(request),
                    today=clock.today(),
                    **version_form.cleaned_data,
                )
            except Conflict as conflict:
                seen = worksheet.proposals.filter(number=version_form.cleaned_data["based_on"]).first()
                their_changes = differences(seen, conflict.latest) if seen else []
                version_form = VersionForm(initial=request.POST.dict() | {"based_on": conflict.latest.number})
                form.add_refusal(conflict)
            except Refusal as refusal:
                form.add_refusal(refusal)
            else:
                messages.success(request, _("Saved as version %(number)s.") % {"number": saved.number})
                if shown and shown.prices:
                    dropped = _("The own prices of version %(number)s do not pass to a new version. Ask again.")
                    messages.warning(request, dropped % {"number": shown.number})
                return redirect(saved)
    context = {
        "title": f"{_('Worksheet')}: {worksheet}" if worksheet.name else _("New worksheet"),
        "worksheet": worksheet,
        "shown": shown,
        "frozen": frozen,
        "versions": versions,
        "form": form,
        "started": started,
        "version_form": version_form,
        "their_changes": their_changes,
        "coming_year": None if frozen else coming_year(worksheet, clock.today()),
        "replaceable_year": None if frozen else replaceable_year(worksheet),
        "unsaved": request.method == "POST" and not frozen,
    }
    return render(request, "worksheets/worksheet.html", context)


def _starting_figures(request: HttpRequest, worksheet: Worksheet) -> dict[str, Any]:
    return starting_figures(load_shared_inputs(), worksheet, from_actuals="actuals" in request.GET, today=clock.today())


@allow(READ)
@takes_file(LIMITS.max_bytes)
def worksheet_new(request: HttpRequest) -> HttpResponse:
    """Anyone may try figures; only sales may save them."""
    worksheet = Worksheet()
    if "contract" in request.GET:
        worksheet.contract = get_object_or_404(Contract, pk=id_asked(request, "contract"))
        worksheet.supply_point = worksheet.contract.supply_point
    elif "site" in request.GET:
        worksheet.supply_point = get_object_or_404(SupplyPoint, pk=id_asked(request, "site"))
    worksheet.name = worksheet.supply_point.customer.name if worksheet.supply_point else ""
    return _editor(request, worksheet, None, _starting_figures(request, worksheet))


@allow(READ)
@takes_file(LIMITS.max_bytes)
def worksheet_detail(request: HttpRequest, pk: int) -> HttpResponse:
    worksheet = get_object_or_404(Worksheet, pk=pk)
    if "version" in request.GET:
        shown = get_object_or_404(worksheet.proposals, number=id_asked(request, "version"))
    elif not (shown := worksheet.accepted or worksheet.proposals.order_by("number").last()):  # type: ignore[assignment]
        return _editor(request, worksheet, None, _starting_figures(request, worksheet))
    return _editor(request, worksheet, shown, initial_of(Figures.from_json(shown.figures)))
