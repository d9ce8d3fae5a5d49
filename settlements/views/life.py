"""Changing, suspending, handing over and terminating a contract."""

from dataclasses import replace

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common import clock
from common.errors import Refusal
from common.pages import download, form_page, posted
from common.roles import APPROVE, KEEP, READ, STAFF, allow, role_of
from contracts.catalog import Catalog
from contracts.forms.contracts import quantities_initial
from contracts.models import Contract, ContractYear, Suspension
from contracts.views.contracts import year_page
from settlements.forms import ChangeForm, SuccessionForm, SuspensionForm, TerminationForm
from settlements.models import Cause, Termination
from settlements.notices import demand_letter
from settlements.services import changes, terminations
from tariffs.months import Month


def _running(pk: int) -> Contract:
    contract = get_object_or_404(Contract, pk=pk)
    if contract.ends_on:
        raise Refusal(_("This contract has been terminated."))
    return contract


def _require_approver_for(request: HttpRequest, cause: str) -> None:
    if cause not in (Cause.CUSTOMER, Cause.BREACH, Cause.EXPIRY) and role_of(request) not in APPROVE:
        raise Refusal(_("This ground waives or refunds money, so an approver must confirm it."), field="cause")


@allow(STAFF)
def change(request: HttpRequest, pk: int) -> HttpResponse:
    contract = _running(pk)
    last_bill = contract.invoices.bills().order_by("month").last()
    month = last_bill.month + 1 if last_bill else max(contract.first_month + 1, Month.of(clock.today()))
    year = contract.years.filter(first_month__lte=month).order_by("first_month").last()
    if year is None or (old := year.quantities) is None:
        raise Refusal(_("This tariff has no contract quantities."))
    shift = (month - old.first_month) % 12
    rotated = replace(old, first_month=month, monthly=old.monthly[shift:] + old.monthly[:shift])

    def save(form: ChangeForm) -> str:
        assert form.quantities
        cause, reason = form.cleaned_data["cause"], form.cleaned_data["reason"]
        _require_approver_for(request, cause)
        new = changes.change_quantities(
            contract=contract, quantities=form.quantities, cause=cause, reason=reason, today=clock.today()
        )
        return f"{contract.get_absolute_url()}?year={new.pk}"

    tariff = Catalog().nearest(contract.tariff_code, month.last_day)
    form = ChangeForm(posted(request), first_month=month, tariff=tariff, initial=quantities_initial(rotated))
    new_year = ContractYear(contract=contract, first_month=form.first_month)
    return year_page(request, new_year, form, title=_("Mid-term change"), save=save, template="settlements/change.html")


def _suspension_page(request: HttpRequest, suspension: Suspension) -> HttpResponse:
    return form_page(
        request,
        SuspensionForm(posted(request), instance=suspension),
        title=f"{_('Suspension')}: {suspension.contract} {suspension.contract.customer}",
        intro=_("The meters are still read each month. Under the business tariffs the basic charge stays whole."),
        save=lambda form: changes.save_suspension(suspension=form.instance).contract,
        back=suspension.contract.get_absolute_url(),
        record=suspension if suspension.pk else None,
    )


@allow(KEEP)
def suspension_new(request: HttpRequest, pk: int) -> HttpResponse:
    return _suspension_page(request, Suspension(contract=_running(pk)))


@allow(KEEP)
def suspension_edit(request: HttpRequest, pk: int) -> HttpResponse:
    return _suspension_page(request, get_object_or_404(Suspension, pk=pk))


@allow(KEEP)
def succession(request: HttpRequest, pk: int) -> HttpResponse:
    contract = _running(pk)
    return form_page(
        request,
        SuccessionForm(posted(request)),
        title=f"{_('Succession')}: {contract} {contract.customer}",
        intro=_("Invoices issued from now on go to the new holder. Those already issued keep the old name."),
        save=lambda form: changes.succeed(contract=contract, today=clock.today(), **form.cleaned_data),
        back=contract.get_absolute_url(),
    )


@allow(STAFF)
def terminate(request: HttpRequest, pk: int) -> HttpResponse:
    contract, today = _running(pk), clock.today()
    form, preview = TerminationForm(posted(request), contract=contract, today=today), None
    if form.is_bound and form.is_valid() and "revise" not in request.POST:
        try:
            if "confirm" in request.POST:
                _require_approver_for(request, form.instance.cause)
                terminations.terminate(contract=contract, ending=form.ending(), today=today)
                messages.success(request, _("Terminated. The final bill comes with its month's run."))
                return redirect(contract)
            preview = terminations.preview(contract=contract, ending=form.ending(), today=today)
        except Refusal as refusal:
            form.add_refusal(refusal)
    context = {
        "title": f"{_('Termination')}: {contract}",
        "intro": contract.customer.name,
        "form": form,
        "preview": preview,
        "submit": _("Preview"),
        "back": contract.get_absolute_url(),
    }
    return render(request, f"settlements/{'termination_preview' if preview else 'terminate'}.html", context)


@allow(STAFF)
@require_POST
def termination_withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    termination = get_object_or_404(Termination, pk=pk)
    terminations.withdraw_termination(termination=termination, today=clock.today())
    messages.success(request, _("The termination has been withdrawn."))
    return redirect(termination.contract)


@allow(READ)
def termination_demand(request: HttpRequest, pk: int) -> HttpResponseBase:
    termination = get_object_or_404(Termination, pk=pk)
    return download(demand_letter(termination, clock.today()), f"demand-{termination.contract}.pdf")
