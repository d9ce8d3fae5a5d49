"""What the records say about a negotiation, before anything is typed."""

from dataclasses import asdict, replace
from datetime import date
from typing import Any

from django.db.models import Max, Sum

from billing.models import Fuel
from billing.selectors.inputs import SharedInputs
from contracts.forms.contracts import MONTH_FIELDS, quantities_initial
from contracts.models import Contract, TariffVersion
from metering.domain import meters_charged
from settlements.selectors.settling.assessment import assess
from settlements.selectors.settling.facts import YearFacts, load_year
from settlements.selectors.settling.floors import floors_after
from settlements.services.life.renewals import default_quantities
from tariffs.forecast import project_usage
from tariffs.months import Month
from tariffs.planning.reach import least_take
from tariffs.terms import Terms
from worksheets.domain.figures import Basis
from worksheets.models import Worksheet
from worksheets.selectors.years import current_year


def past_usage(worksheet: Worksheet) -> dict[int, int]:
    """In whole m³, as a plan is."""
    if worksheet.supply_point is None:
        return {}
    periods = worksheet.supply_point.periods.filter(usage__isnull=False)
    if worksheet.supply_point.moves.exists():
        periods = periods.filter(contract__customer=worksheet.known_customer)
    latest = periods.values_list("month").annotate(Sum("usage")).order_by("-month")[:12]
    return {month.month: int(volume) for month, volume in reversed(list(latest))}


def _forecast_usage(facts: YearFacts | None, past: dict[int, int]) -> dict[int, int]:
    """What the contract's forecast gives the months of the year that `past` lacks."""
    if facts is None or len(past) == 12:
        return {}
    if not facts.months_read and facts.previous_year:
        facts = load_year(facts.previous_year)
    if not facts.terms.has("monthly"):
        return {}
    by_month = zip(facts.terms.months, project_usage(facts.terms, facts.usage(facts.months_read)), strict=True)
    return {month.month: int(volume) for month, volume in by_month if month.month not in past}


def _waived(shared: SharedInputs, facts: YearFacts) -> dict[str, int]:
    """By kind, what the year would owe besides, should next year not cover an excess that is now waived."""
    after_it = (facts.year.last_month + 1).first_day
    findings = assess(shared, facts, after_it).year.findings
    kinds = {kind for kind, each in findings.items() if each.waivable and each.by_formula and not each.amount}

    def owed(covered: set[str]) -> int:
        supposed = replace(facts, next_year=None, successor_year=None, undertaken=covered)
        return sum(item.amount for item in assess(shared, supposed, after_it).items)

    return {kind: yen for kind in sorted(kinds) if (yen := owed(kinds - {kind}) - owed(kinds)) > 0}


def _terms_of(contract: Contract) -> list[tuple[Terms, date]]:
    spans = [(Terms.from_json(stored), last_day) for stored, last_day in contract.spans("terms")]
    return spans if any(terms for terms, _last_day in spans) else []


def basis_today(shared: SharedInputs, worksheet: Worksheet) -> Basis:
    contract = worksheet.standing_contract
    site = worksheet.supply_point
    meters = site.meters.filter(removed_on=None) if site else ()
    year = current_year(worksheet)
    facts, past = load_year(year) if year else None, past_usage(worksheet)
    floors = floors_after(shared, facts) if facts else []
    running = worksheet.running_contract
    return Basis(
        version_ids=list(TariffVersion.objects.filter(approved=True, replaced=False).values_list("pk", flat=True)),
        general_tariff=shared.utility.general_tariff,
        obligation_days=shared.utility.obligation_days,
        subsidies={} if contract and contract.subsidy_excluded else shared.prices.subsidies,
        meters=meters_charged([meter.factors_on(date.max) for meter in meters]),
        past=past,
        floors=floors,
        current_plan=f"{contract.tariff_code}/{contract.plan}" if contract else "",
        current_quantities=year.quantities if year else None,
        not_offered=shared.utility.tariffs_not_offered,
        forecast=_forecast_usage(facts, past),
        current_terms=_terms_of(running) if running else [],
        waived=_waived(shared, facts) if facts and floors and running else {},
    )


def _latest_prices(shared: SharedInputs, month: Month) -> dict[str, int | None]:
    windows = shared.prices.windows(month)

    def latest(fuel: str) -> int | None:
        prices = (shared.prices.price(month - back, fuel, lags) for back in range(36) for lags in windows)
        return next((price.yen_per_ton for price in prices if not price.problem), None)

    return {fuel: latest(fuel) for fuel in Fuel.values}


def starting_figures(shared: SharedInputs, worksheet: Worksheet, *, from_actuals: bool, today: date) -> dict[str, Any]:
    """The form's first values: blank for a prospect, else today's contract, with the past twelve months if asked."""
    contract = worksheet.standing_contract
    site = worksheet.supply_point
    year = current_year(worksheet)
    first_month = year.last_month + 1 if year else Month.of(today) + 2
    initial: dict[str, Any] = {"first_month": first_month, **_latest_prices(shared, first_month)}
    if site:
        initial["reading_day"] = site.reading_day
    if contract:
        initial |= {"rate_plan": f"{contract.tariff_code}/{contract.plan}", **asdict(contract.site)}
    if year:
        initial |= quantities_initial(default_quantities(shared, load_year(year)))
        recent = year.contract.hourly_maxima.filter(month__gte=Month.of(today) - 12).aggregate(peak=Max("volume"))
        initial["peak_hourly"] = recent["peak"] or year.max_hourly
    if from_actuals or not initial.get(MONTH_FIELDS[0]):
        past = past_usage(worksheet)
        past |= _forecast_usage(load_year(year) if year else None, past)
        for offset, name in enumerate(MONTH_FIELDS):
            initial[name] = past.get((first_month + offset).month)
        if contract and initial.get("take"):
            tariff = shared.catalog.nearest(contract.tariff_code, first_month.last_day)
            initial["take"] = least_take(tariff, contract.plan, sum(initial[name] or 0 for name in MONTH_FIELDS))
    return initial
