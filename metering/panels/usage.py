from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef
from django.urls import reverse
from django.utils.translation import gettext as _

from common import formatting
from common.accounts.roles import ENTER_BILLING
from common.charts import ACTUAL, PLAN, Series, bar_chart
from common.ui.listing import Column, Table, own_page
from common.ui.panels import panel
from common.ui.todo import Todo, todo_panel
from contracts.domain import is_readable
from contracts.models import Contract, ContractYear, SupplyPoint
from contracts.selectors.catalog import Catalog
from metering.models import Reading
from metering.selectors.certification import meters_to_exchange
from metering.selectors.periods import (
    lacking_maxima,
    monthly_usage,
    overdue_readings,
    true_ups_due,
    usage_by_contract_month,
)
from metering.selectors.vacancies import turning_unexplained
from tariffs.months import Month

CHARTS_ON_A_PAGE = 4


@panel("home to-dos", "parts/todo.html", order=30, work_of=ENTER_BILLING)
def metering_todo(today: date) -> dict[str, Any]:
    due = list(true_ups_due().order_by("pk").values_list("reading__period", flat=True))
    return todo_panel(
        Todo(_("Estimated bills to be issued again"), reverse("period", args=due[:1]) if due else "", len(due), "warn"),
        Todo(_("Meters that turn with no contract"), reverse("vacant-meters"), turning_unexplained().count(), "bad"),
        Todo(_("Meters to exchange"), reverse("meters-to-exchange"), meters_to_exchange(today).count(), "warn"),
    )


def _readings_missing(month: Month, today: date) -> dict[str, Any]:
    text = _("Readings missing for %(month)s") % {"month": formatting.month(month)}
    url = f"{reverse('readings')}?month={month}&unread=1"
    return todo_panel(Todo(text, url, overdue_readings(month, today), "warn"))


@panel("home to-dos", "parts/todo.html", order=30, work_of=ENTER_BILLING)
def last_months_readings_todo(today: date) -> dict[str, Any]:
    return _readings_missing(Month.of(today) - 1, today)


@panel("home to-dos", "parts/todo.html", order=30, work_of=ENTER_BILLING)
def readings_todo(today: date) -> dict[str, Any]:
    return _readings_missing(Month.of(today), today)


@panel("home to-dos", "parts/todo.html", order=30, work_of=ENTER_BILLING)
def maxima_todo(today: date) -> dict[str, Any]:
    catalog = Catalog()
    return todo_panel(
        *(
            Todo(
                _("Peak-season hourly maxima missing for %(month)s") % {"month": formatting.month(month)},
                f"{reverse('maxima')}?month={month}&missing=1",
                lacking_maxima(month, catalog).count(),
                "warn",
            )
            for month in (Month.of(today) - 1, Month.of(today))
        )
    )


@panel("supply point", "metering/meters.html", order=10)
def site_meters(site: SupplyPoint) -> dict[str, Any]:
    meters = site.meters.annotate(is_read=Exists(Reading.objects.filter(meter=OuterRef("pk"))))
    return {"meters": meters.order_by("-removed_on", "pk")}


@panel("supply point", "parts/panel.html", order=20)
def site_periods(site: SupplyPoint) -> dict[str, Any]:
    columns = [
        Column(_("Month"), "month", "month", link=own_page),
        Column(_("From"), "starts_on", "day"),
        Column(_("Reading date"), "ends_on", "day"),
        Column(_("Days"), "days", "number"),
        Column(_("Usage (m³)"), "usage", "number"),
    ]
    return {"heading": _("Readings"), "table": Table(columns, site.periods.order_by("-ends_on")[:13])}


@panel("contract notes", "metering/meter_warning.html", order=20)
def meter_warning(contract: Contract) -> dict[str, Any]:
    return {"site": contract.supply_point, "lacks_meter": not contract.supply_point.meters.exists()}


def _usage_card(contract: Contract, year: ContractYear | None, today: date, catalog: Catalog) -> dict[str, Any]:
    last = Month.of(min(today, contract.ends_on or today))
    months = year.months if year else [last - back for back in range(11, -1, -1)]
    planned = year.monthly[: len(months)] if year and year.monthly else None
    usage = (usage_by_contract_month if planned else monthly_usage)([contract.pk], months[0], months[-1])[contract.pk]
    actual = [usage.get(month) for month in months]
    tariff = catalog.nearest(contract.tariff_code, months[0].last_day)
    peak_months = tariff.peak_months if is_readable(tariff) else ()
    series = [Series(_("Plan"), planned, "outline", PLAN)] if planned else []
    title = _("Plan against actual") if planned else _("Usage by month")
    chart = bar_chart(
        title=title,
        labels=[formatting.short_month(month) for month in months],
        series=[*series, Series(_("Actual"), actual, colour=ACTUAL)],
        shaded=[position for position, month in enumerate(months) if month.month in peak_months],
        shaded_label=_("Peak season"),
        unit="m³",
        width=600,
        height=240,
    )
    rows = [
        {
            "month": month,
            "plan": planned[i] if planned else None,
            "actual": actual[i],
            "peak": month.month in peak_months,
        }
        for i, month in enumerate(months)
    ]
    totals = {"plan": sum(planned) if planned else None, "actual": sum(usage.values())}
    shown = chart if planned or usage else None
    return {"contract": contract, "title": title, "chart": shown, "rows": rows, "totals": totals, "months": months}


@panel("contract year", "metering/plan_against_actual.html", order=10)
def plan_against_actual(contract: Contract, year: ContractYear | None, today: date, catalog: Catalog) -> dict[str, Any]:
    return _usage_card(contract, year, today, catalog)


@panel("customer", "metering/usage_charts.html", order=10)
def usage_charts(contracts: list[Contract], today: date, catalog: Catalog) -> dict[str, Any]:
    cards = []
    for contract in contracts[:CHARTS_ON_A_PAGE]:
        year = contract.years.filter(first_month__lte=Month.of(today)).order_by("first_month").last()
        year = year or contract.years.order_by("first_month").first()
        # With no plan to compare, the last twelve months say more than a year that has just begun.
        cards.append(_usage_card(contract, year if year and year.monthly else None, today, catalog))
    return {"cards": cards}
