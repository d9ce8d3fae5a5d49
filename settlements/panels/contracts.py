from datetime import date
from typing import Any

from django.db.models import Count
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.selectors.inputs import load_shared_inputs
from common import clock
from common.accounts.roles import APPROVE, ENTER_BILLING, RUN_BILLING, SELL
from common.approvals.services import waiting_about
from common.ui.listing import COUNT_LIMIT, Badge, Column, Table, capped_count, own_page
from common.ui.panels import Topic, panel
from common.ui.todo import Todo, todo_panel
from contracts.models import Contract, ContractYear, Customer, SupplyPoint
from contracts.selectors.catalog import Catalog
from contracts.tables import contract_column
from settlements.models import Forecast, Renewal, Settlement, Termination, Undertaking
from settlements.panels.outlooks import advice, outlook_chart
from settlements.selectors.life import contracts as selectors
from settlements.selectors.life.contracts import ending_years
from settlements.selectors.life.debts import debts_called_in
from settlements.selectors.life.holders import successions_of
from settlements.selectors.settling.actuals import measured_in, tariff_in
from settlements.selectors.settling.facts import load_year
from settlements.selectors.settling.floors import floors_after
from settlements.selectors.settling.forecasting import can_forecast
from settlements.tables import SETTLEMENT_COLUMNS
from tariffs.excesses import terms_of
from tariffs.months import Month


@panel("home to-dos", "parts/todo.html", order=60, work_of=RUN_BILLING, topic=Topic.CONTRACTS)
def settlements_todo(today: date) -> dict[str, Any]:
    in_state = dict(Settlement.objects.filter(state__in=Settlement.OPEN).values_list("state").annotate(Count("pk")))

    def settlements(state: str) -> tuple[str, int]:
        return f"{reverse('settlements')}?state={state}", in_state.get(state, 0)

    # Households have no quantities to agree, so they are left to renew by themselves.
    ending = capped_count(ending_years(today).filter(is_renewed=False, monthly__isnull=False))
    return todo_panel(
        Todo(_("Settlements awaiting approval"), *settlements(Settlement.State.PROPOSED), "warn", work_of=APPROVE),
        Todo(
            _("Settlements held for a missing figure"),
            *settlements(Settlement.State.HELD),
            "bad",
            work_of=ENTER_BILLING,
        ),
        Todo(
            _("Business contracts to renew within three months"),
            f"{reverse('renewals')}?state=open&kind=business",
            ending,
            or_more=ending == COUNT_LIMIT,
            work_of=SELL,
        ),
        Todo(
            _("Contracts heading for a settlement"),
            reverse("forecasts"),
            Forecast.objects.filter(at_risk__gt=0).count(),
            work_of=SELL,
        ),
    )


@panel("contract notes", "settlements/waiting.html", order=10)
def waiting_approvals(contract: Contract) -> dict[str, Any]:
    return {"approvals": waiting_about(contract)}


@panel("contract notes", "settlements/notes.html", order=30)
def contract_flags(contract: Contract, today: date, catalog: Catalog, is_readable: bool) -> dict[str, Any]:
    return {"notes": selectors.contract_flags(contract, today, catalog) if is_readable else []}


@panel("contract form", "settlements/notes.html", order=10)
def application_warnings(site: SupplyPoint) -> dict[str, Any]:
    return {"notes": selectors.application_warnings(site, clock.today())}


@panel("contract actions", "settlements/contract_actions.html", order=10)
def contract_actions(contract: Contract, years: list[ContractYear]) -> dict[str, Any]:
    latest = max(years, key=lambda year: year.first_month, default=None)
    has_begun = latest is not None and latest.first_month <= Month.of(clock.today())
    return {"contract": contract, "latest": latest, "has_begun": has_begun}


def _undertakings(contract: Contract) -> list[dict[str, Any]]:
    rows = []
    for undertaking in Undertaking.objects.filter(year__contract=contract).order_by("pk"):
        shared, facts = load_shared_inputs(), load_year(undertaking.year)
        floor = next((floor for floor in floors_after(shared, facts) if floor.kind == undertaking.kind), None)
        following = facts.following_quantities
        state = Badge(_("Awaiting the renewal"), "warn")
        tariff = tariff_in(shared, facts, facts.year.last_month)
        if following and (floor is None or all(floor.is_met(tariff, each) for each in following)):
            judged = terms.months if (terms := terms_of(tariff, undertaking.kind)) else ()
            peak_to_come = any(m.month in judged and m not in facts.months_read for m in facts.months)
            so_far = Badge(_("Honoured so far: a peak month still to come can raise the floor"))
            state = so_far if peak_to_come else Badge(_("Honoured"), "good")
        elif following or contract.ends_on:
            state = Badge(_("Broken"), "bad")
        rows.append({"undertaking": undertaking, "floor": floor, "state": state, "is_open": state.tone == "warn"})
    return rows


@panel("contract", "settlements/contract_life.html", order=10)
def contract_life(contract: Contract, year: ContractYear | None, is_readable: bool) -> dict[str, Any]:
    if not is_readable:
        return {}
    settlements = Settlement.objects.filter(year__contract=contract).order_by("-pk")
    termination = Termination.objects.filter(contract=contract).first() if contract.ends_on else None
    has_forecast = has_actuals = False
    if year:
        shared, facts = load_shared_inputs(), load_year(year)
        has_forecast = can_forecast(shared, facts)
        has_actuals = bool(measured_in(facts, tariff_in(shared, facts, year.last_month)))
    return {
        "contract": contract,
        "year": year,
        "has_forecast": has_forecast,
        "has_actuals": has_actuals,
        "settlements": Table(SETTLEMENT_COLUMNS, settlements),
        "undertakings": _undertakings(contract),
        "renewals": Renewal.objects.filter(year__contract=contract).select_related("year").order_by("pk"),
        "changes": contract.years.exclude(change=None).select_related("change"),
        "suspensions": contract.suspensions.order_by("starts_on"),
        "successions": successions_of(contract),
        "termination": termination,
        "debts": debts_called_in(termination) if termination else None,
    }


@panel("customer", "settlements/customer_forecasts.html", order=20)
def customer_forecasts(customer: Customer) -> dict[str, Any]:
    exposed = Forecast.objects.filter(year__contract__customer=customer, at_risk__gt=0).select_related("year__contract")
    columns = [
        contract_column("year.contract"),
        Column(_("At risk"), "at_risk", "yen", link=own_page),
        Column(_("What would avoid it"), lambda each: " ".join(advice(each.year, each.outlook))),
    ]
    return {"table": Table(columns, exposed[:20])}


@panel("forecast", "settlements/forecast_card.html", order=10)
def forecast_card(forecast: Forecast) -> dict[str, Any]:
    year, outlook = forecast.year, forecast.outlook
    chart = outlook_chart(year, outlook, width=520, height=180)
    return {
        "forecast": forecast,
        "year": year,
        "outlook": outlook,
        "chart": chart,
        "advice": advice(year, outlook),
    }
