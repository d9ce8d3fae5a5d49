from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.contrib import messages
from django.db.models import Count, F, Max, Q, Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.selectors.inputs import SharedInputs, load_shared_inputs
from common import clock, formatting
from common.accounts.roles import READ, STAFF, allow
from common.errors import Refusal
from common.ui.listing import Column, list_page
from common.ui.pages import download, form_page, page_before, posted, user_of
from contracts.forms.contracts import quantities_initial
from contracts.models import ContractYear
from contracts.tables import contract_column, customer_column
from settlements.documents.outlooks import remedy_rows
from settlements.documents.progress import progress_pdf, progress_report
from settlements.filters import ForecastFilters
from settlements.forms.forecasts import HandoverForm, OwnFiguresForm
from settlements.models import Forecast, Handover
from settlements.panels.outlooks import advice, outlook_chart
from settlements.selectors.settling.actuals import tariff_in
from settlements.selectors.settling.facts import YearFacts, load_year
from settlements.selectors.settling.forecasting import can_forecast, outlook
from settlements.selectors.settling.warnings import with_warnings
from settlements.services.settling import handovers
from tariffs.forecast import project_usage, recent_pace
from tariffs.quantities import Quantities
from tariffs.volumes import from_stored

CARDS_ON_A_PAGE = 12


@allow(READ)
def portfolio(request: HttpRequest) -> HttpResponseBase:
    columns = [
        customer_column("year.contract.customer"),
        contract_column("year.contract"),
        Column(_("Final month"), "year.last_month", "month"),
        Column(_("Pace against plan (%)"), lambda each: each.outlook["pace"], "number"),
        Column(_("At risk"), "at_risk", "yen"),
        Column(_("What would avoid it"), lambda each: " ".join(advice(each.year, each.outlook))),
        Column(_("Warned on"), "warned_on", "day"),
        Column(_("Amount in the warning"), "warned_of", "yen"),
    ]
    at_risk = Q(at_risk__gt=0)
    totals = Forecast.objects.aggregate(
        yen=Sum("at_risk"), exposed=Count("pk", filter=at_risk), years=Count("pk"), made_on=Max("made_on")
    )
    return list_page(
        request,
        with_warnings(Forecast.objects.select_related("year__contract__customer")).order_by(
            F("at_risk").desc(nulls_last=True), "year"
        ),
        columns,
        title=_("Settlement forecast"),
        filters=ForecastFilters,
        empty=_("No forecast yet. It is made daily for every running contract that has settlements."),
        template="settlements/portfolio.html",
        page_size=CARDS_ON_A_PAGE,
        ids_first=True,
        totals=totals,
    )


class _Asked(NamedTuple):
    """A year that can be forecast, with any figures of the user's own in the address."""

    shared: SharedInputs
    facts: YearFacts
    form: OwnFiguresForm

    def report(self) -> dict[str, Any]:
        for name, errors in self.form.errors.items():
            raise Refusal(f"{self.form[name].label}: {errors[0]}")
        return progress_report(self.shared, self.facts, clock.today(), self.form.figures)


def _asked(request: HttpRequest, pk: int) -> _Asked:
    shared, facts = load_shared_inputs(), load_year(get_object_or_404(ContractYear, pk=pk))
    if not can_forecast(shared, facts):
        raise Refusal(_("This year has no settlements to forecast."))
    read, rules = len(facts.months_read), tariff_in(shared, facts, facts.year.last_month).settlement
    trend = [int(each) for each in project_usage(facts.terms, facts.usage(facts.months_read))[read:]]
    form = OwnFiguresForm(
        request.GET, months=facts.terms.months[read:], trend=trend, asks_hourly=bool(rules and rules.hourly_excess)
    )
    return _Asked(shared, facts, form)


def _at_recent_pace(facts: YearFacts) -> str:
    """The query that tries the last three months' pace."""
    so_far = facts.usage(facts.months_read)
    usage = project_usage(facts.terms, so_far, recent_pace(facts.terms, so_far))
    return urlencode({str(facts.terms.months[position]): usage[position] for position in range(len(so_far), 12)})


def _change_url(year: ContractYear, made: dict[str, Any]) -> str:
    if not made.get("change"):
        return ""
    new = Quantities.from_json(made["change"]["quantities"])
    query = urlencode({"month": new.first_month, **quantities_initial(new)})
    return f"{reverse('contract-change', args=[year.contract_id])}?{query}"


@allow(READ)
def forecast_detail(request: HttpRequest, pk: int) -> HttpResponse:
    shared, facts, form = _asked(request, pk)
    year, own = facts.year, form.figures
    made = outlook(shared, facts, with_working=True, with_change=True, own=own)
    context = {
        "title": f"{_('Settlement forecast')}: {year.contract.customer}",
        "year": year,
        "outlook": made,
        "annual": sum(map(from_stored, made["usage"])),
        "chart": outlook_chart(year, made),
        "remedies": remedy_rows(made, year.last_month),
        "change_url": _change_url(year, made),
        "form": form,
        "own_query": f"?{request.GET.urlencode()}" if own else "",
        "recent_query": _at_recent_pace(facts),
        "handovers": year.handovers.select_related("handed_by").defer("report").order_by("-handed_on", "-pk"),
    }
    return render(request, "settlements/forecast.html", context)


def _report_file(year: ContractYear, report: dict[str, Any]) -> HttpResponseBase:
    return download(progress_pdf(report), f"progress-{year.contract}-{report['today']}.pdf")


@allow(READ)
def progress(request: HttpRequest, pk: int) -> HttpResponseBase:
    asked = _asked(request, pk)
    return _report_file(asked.facts.year, asked.report())


@allow(STAFF)
def handover_new(request: HttpRequest, pk: int) -> HttpResponse:
    asked, today, back = _asked(request, pk), clock.today(), reverse("forecast", args=[pk])
    year, report = asked.facts.year, asked.report()
    at_risk = report["outlook"].get("recent", report["outlook"])["at_risk"]

    def save(form: HandoverForm) -> str:
        day, person = form.cleaned_data["handed_on"], form.cleaned_data["received_by"]
        handovers.note_handover(
            year=year, report=report, handed_on=day, received_by=person, user=user_of(request), today=today
        )
        return back

    intro = _("%(customer)s / %(contract)s. A copy of the report is kept as it stands now, with %(yen)s at risk.")
    return form_page(
        request,
        HandoverForm(posted(request), at_risk=at_risk, initial={"handed_on": today}),
        title=_("Note the handover"),
        intro=intro % {"customer": year.contract.customer, "contract": year.contract, "yen": formatting.yen(at_risk)},
        save=save,
        back=back,
    )


@allow(READ)
def handover_copy(request: HttpRequest, pk: int) -> HttpResponseBase:
    handover = get_object_or_404(Handover, pk=pk)
    return _report_file(handover.year, handover.report)


@allow(STAFF)
@require_POST
def handover_withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    handover = get_object_or_404(Handover, pk=pk)
    handovers.withdraw_handover(handover=handover)
    messages.success(request, _("The note of the handover has been withdrawn."))
    return redirect(page_before(request) or reverse("forecast", args=[handover.year_id]))
