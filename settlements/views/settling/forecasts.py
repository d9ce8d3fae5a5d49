from django.db.models import Count, F, Max, Q, Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from billing.selectors.inputs import load_shared_inputs
from common.accounts.roles import READ, allow
from common.errors import Refusal
from common.ui.listing import Column, list_page
from contracts.models import ContractYear
from contracts.tables import contract_column, customer_column
from settlements.models import Forecast
from settlements.panels.outlooks import advice, outlook_chart
from settlements.selectors.settling.facts import load_year
from settlements.selectors.settling.forecasting import can_forecast, outlook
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
    ]
    at_risk = Q(at_risk__gt=0)
    totals = Forecast.objects.aggregate(
        yen=Sum("at_risk"), exposed=Count("pk", filter=at_risk), years=Count("pk"), made_on=Max("made_on")
    )
    return list_page(
        request,
        Forecast.objects.select_related("year__contract__customer").order_by(
            F("at_risk").desc(nulls_last=True), "year"
        ),
        columns,
        title=_("Forecast"),
        empty=_("No forecast yet. It is made daily for every running contract that has settlements."),
        template="settlements/portfolio.html",
        page_size=CARDS_ON_A_PAGE,
        totals=totals,
    )


@allow(READ)
def forecast_detail(request: HttpRequest, pk: int) -> HttpResponse:
    year, shared = get_object_or_404(ContractYear, pk=pk), load_shared_inputs()
    facts = load_year(year)
    if not can_forecast(shared, facts):
        raise Refusal(_("This year has no settlements to forecast."))
    made = outlook(shared, facts, with_working=True)
    context = {
        "title": f"{_('Forecast')}: {year.contract.customer}",
        "year": year,
        "outlook": made,
        "annual": sum(map(from_stored, made["usage"])),
        "chart": outlook_chart(year, made),
        "advice": advice(year, made),
    }
    return render(request, "settlements/forecast.html", context)
