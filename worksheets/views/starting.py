"""Filling a worksheet from what the customer knows, and saying what was assumed on the way."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from django.http import HttpRequest
from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from common.text import local
from contracts.forms.contracts import MONTH_FIELDS
from contracts.selectors.utility import the_utility
from tariffs.errors import TariffError
from tariffs.months import Month
from tariffs.planning.fuels import FUELS, USUAL_HEATING_VALUE
from tariffs.planning.usage import WORKING_HOURS, assumed_load, shared_out
from worksheets.documents.presenting import to_ask_sentence
from worksheets.domain.figures import Basis, Figures
from worksheets.domain.opening import opening_figures
from worksheets.forms.figures import FiguresForm, initial_of
from worksheets.importers import read_load
from worksheets.selectors.analyses import analyse

Typed = dict[str, Any]


class Start(NamedTuple):
    form: FiguresForm
    assumptions: list[str]
    refusals: list[str]


def start_from(request: HttpRequest, form_of: Callable[..., FiguresForm], basis: Basis) -> Start:
    """Nothing is saved, and whatever goes wrong, what was typed stays."""
    typed: Typed = request.POST.dict()
    form, source = form_of(typed, proposing=True), typed["start"]
    assumptions: list[str] = []
    if form.load_is_assumed:
        typed["peak_hourly"] = ""
    try:
        if source in ("load", "fuel"):
            form = form_of(typed, proposing=True, months_from=source)
            if not form.is_valid():
                return Start(form, [], [])
            typed |= _from_load(request, form, assumptions) if source == "load" else _from_fuel(form, assumptions)
        form = form_of(typed, proposing=True)
        if form.is_valid():
            form = form_of(initial=initial_of(_proposed(form, basis, assumptions)))
    except Refusal as refusal:
        return Start(form_of(initial=typed), assumptions, list(refusal.messages))
    return Start(form, assumptions, [])


def _listed(months: Iterable[Month]) -> str:
    return " / ".join(map(formatting.short_month, months))


def _from_load(request: HttpRequest, form: FiguresForm, assumptions: list[str]) -> Typed:
    if (upload := request.FILES.get("load_file")) is None:
        raise Refusal(_("Choose the hourly load file first."))
    reading_day, first_month = form.cleaned_data["reading_day"], form.cleaned_data["first_month"]
    year = read_load(upload.file, reading_day)  # type: ignore[arg-type]
    months = [first_month + offset for offset in range(12)]
    read = _(
        "The months and the expected hourly load are the file's, from %(first)s to %(last)s, with each month ending "
        "on day %(day)s."
    )
    days = {"first": formatting.day(year.first_day), "last": formatting.day(year.last_day), "day": reading_day}
    assumptions.append(read % days)
    if year.missing_hours:
        filled = _("Missing hours count as their month's mean: %(hours)s in %(months)s.")
        with_gaps = _listed(month for month in months if month.month in year.missing_hours)
        assumptions.append(filled % {"hours": formatting.number(sum(year.missing_hours.values())), "months": with_gaps})
    if unknown := _listed(month for month in months if month.month not in year.monthly):
        lacking = _("The file has too little of %(months)s. Enter those, and raise the load if they are busier.")
        assumptions.append(lacking % {"months": unknown})
    volumes = {name: year.monthly.get(month.month, "") for name, month in zip(MONTH_FIELDS, months, strict=True)}
    return volumes | {"peak_hourly": year.peak_hourly}


def _from_fuel(form: FiguresForm, assumptions: list[str]) -> Typed:
    present, own_value = form.present_fuel(), the_utility().lower_heating_value
    assert present
    fuel, gas_value = FUELS[present.fuel], own_value or USUAL_HEATING_VALUE
    annual = present.as_gas(gas_value)
    conversion = _(
        "%(amount)s %(unit)s of %(fuel)s at %(value)s MJ and %(old)s%% does the work of %(gas)s m³ of gas at "
        "%(gas_value)s MJ and %(new)s%% (lower heating values)."
    )
    figures: dict[str, Decimal | int] = {
        "amount": present.fuel_amount,
        "value": fuel.heating_value,
        "old": present.old_efficiency,
        "gas": annual,
        "gas_value": gas_value,
        "new": present.new_efficiency,
    }
    shown = {name: f"{Decimal(value).normalize():,f}" for name, value in figures.items()}
    assumptions.append(conversion % {"unit": fuel.unit, "fuel": local(fuel.label), **shown})
    if not own_value:
        assumptions.append(_("Your gas's lower heating value is not in the settings, so a usual one is used."))
    shape = [form.cleaned_data[name] or 0 for name in MONTH_FIELDS]
    if all(shape):
        assumptions.append(_("The gas is shared among the months in the proportions that were entered."))
    else:
        shape = [1] * 12
        assumptions.append(_("The gas is shared evenly among the months. Mend them if the site uses more in winter."))
    return dict(zip(MONTH_FIELDS, shared_out(annual, shape), strict=True))


def _proposed(form: FiguresForm, basis: Basis, assumptions: list[str]) -> Figures:
    known = form.figures()
    try:
        figures = opening_figures(known, basis)
    except TariffError as error:
        raise Refusal(local(error.text)) from error
    if figures is None:
        raise Refusal(_("No plan on offer can be priced from the months alone. Choose one, and enter its quantities."))
    analysis = analyse(figures, basis)
    if figures.max_hourly and not form.cleaned_data["peak_hourly"]:
        guess = _(
            "The busiest hour is taken as %(load)s m³/h: the largest month over %(hours)s working hours. Confirm it "
            "from the equipment, since an excess is charged."
        )
        assumptions.append(guess % {"load": formatting.number(assumed_load(known.monthly)), "hours": WORKING_HOURS})
    if analysis.unmet:
        assumptions.append(_("%(plan)s does not fit as things stand. The comparison says what would reach each plan."))
    elif known.rate_plan:
        assumptions.append(_("%(plan)s was already chosen, and is kept. Leave the plan empty to have one proposed."))
    else:
        assumptions.append(_("%(plan)s is the cheapest of the plans that fit with the fewest unanswered conditions."))
    assumptions[-1] %= {"plan": local(analysis.title)}
    if figures.max_hourly and not analysis.unmet:
        assumptions.append(_("Its quantities give the lowest expected total over the scenarios."))
    if analysis.to_ask:
        assumptions.append(to_ask_sentence(analysis.to_ask))
    return figures
