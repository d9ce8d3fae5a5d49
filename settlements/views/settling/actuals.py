"""The actuals of a year's declared quantities, and a clerk's own figure for a month."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.selectors.inputs import load_shared_inputs
from common import clock, formatting
from common.accounts.roles import ENTER_BILLING, READ, allow
from common.errors import Refusal
from common.text import local
from common.ui.pages import form_page, month_asked, posted
from contracts.models import ContractYear
from settlements.forms.settling import ActualsForm
from settlements.selectors.settling.actuals import measured_in, versions_of
from settlements.selectors.settling.facts import load_year
from settlements.selectors.settling.measured import from_load, measured
from settlements.services.settling.entered_actuals import enter_actuals
from tariffs.excesses import is_judged


@allow(READ)
def actuals_of_year(request: HttpRequest, pk: int) -> HttpResponse:
    facts = load_year(get_object_or_404(ContractYear, pk=pk))
    months = facts.months_read
    tables: dict[str, dict[str, Any]] = {}
    for month, version in zip(months, versions_of(load_shared_inputs(), facts, months), strict=True):
        for name, quantity in measured_in(facts, version).items():
            table = tables.setdefault(name, {"quantity": quantity, "rows": []})
            table["rows"].append(
                {
                    "month": month,
                    "is_judged": is_judged(version, name, month),
                    "load": from_load(facts, quantity, month),
                    "entry": facts.entered.get((name, month)),
                    "counted": measured(facts, name, quantity, month),
                }
            )
    context = {
        "title": f"{_('Actuals within stated hours')}: {facts.contract.customer}",
        "year": facts.year,
        "tables": tables.values(),
    }
    return render(request, "settlements/actuals.html", context)


@allow(ENTER_BILLING)
def actuals_edit(request: HttpRequest, pk: int) -> HttpResponse:
    facts, month = load_year(get_object_or_404(ContractYear, pk=pk)), month_asked(request)
    if month not in facts.months:
        raise Refusal(_("This month is not in that contract year."))
    [version] = versions_of(load_shared_inputs(), facts, [month])
    if not (quantities := measured_in(facts, version)):
        raise Refusal(_("No month of this year has such a figure yet."))
    loads = {name: from_load(facts, quantity, month) for name, quantity in quantities.items()}
    entries = {name: entry for name in quantities if (entry := facts.entered.get((name, month)))}
    back = reverse("actuals", args=[pk])

    def warn(form: ActualsForm) -> list[str]:
        message = _("%(quantity)s: the load gives %(volume)s. Your entry will count instead.")
        return [
            message % {"quantity": local(quantities[name].text), "volume": formatting.number(loads[name].volume)}
            for name in form.figures_entered
            if loads[name].volume not in (None, form.cleaned_data[name])
        ]

    def save(form: ActualsForm) -> str:
        enter_actuals(contract=facts.contract, month=month, figures=form.figures, today=clock.today())
        return back

    return form_page(
        request,
        ActualsForm(posted(request), quantities=quantities, loads=loads, entries=entries),
        title=f"{_('Actuals within stated hours')}: {facts.contract.customer} / {formatting.month(month)}",
        intro=_("A figure entered here counts in place of the hourly load. Empty it to go by the load again."),
        save=save,
        warn=warn,
        back=back,
    )
