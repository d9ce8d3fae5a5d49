"""Changing, suspending, handing over and terminating a contract."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.selectors.runs import last_billed_month
from common import clock
from common.accounts.roles import EDIT_RECORDS, READ, STAFF, allow
from common.approvals import NeedsApprover
from common.errors import Refusal
from common.ui.pages import PREVIEWED, download, form_page, month_asked, posted, preview_or_send, send_for_approval
from contracts.forms.contracts import quantities_initial
from contracts.models import Contract, ContractYear, Suspension
from contracts.selectors.catalog import Catalog
from contracts.services.contracts import refuse_void
from contracts.views.contracts import year_page
from settlements.documents.letters import demand_letter
from settlements.forms.life import ChangeForm, SuccessionForm, SuspensionForm, TerminationForm
from settlements.models import Cause, Change, Termination
from settlements.services.life import changes, mid_term, mid_term_edits, terminations
from tariffs.months import Month


def _running(pk: int) -> Contract:
    contract = get_object_or_404(Contract, pk=pk)
    refuse_void(contract)
    if contract.ends_on:
        raise Refusal(_("This contract has been terminated."))
    return contract


@allow(STAFF)
def change(request: HttpRequest, pk: int) -> HttpResponse:
    contract = _running(pk)
    billed = last_billed_month(contract)
    month = billed + 1 if billed else max(contract.first_month + 1, Month.of(clock.today()))
    # The forecast suggests a month and quantities in the address.
    if "month" in request.GET:
        month = month_asked(request)
    year = contract.years.filter(first_month__lte=month).order_by("first_month").last()
    if year is None or (old := year.quantities) is None:
        raise Refusal(_("This tariff has no contract quantities."))

    def save(form: ChangeForm) -> str:
        assert form.quantities
        typed = {name: form.cleaned_data[name] for name in ("cause", "reason", "extends_term")}
        asked, today = mid_term.ChangeRequest(contract.pk, form.quantities.to_json(), **typed), clock.today()
        # The page's button shows what it gives up first, to an approver too. A post without it skips that.
        previews = "preview" in request.POST or PREVIEWED in request.POST
        if previews and (preview := asked.preview(today)).seen != request.POST.get(PREVIEWED):
            raise NeedsApprover(asked, preview)
        try:
            new = mid_term.change_quantities(contract=contract, quantities=form.quantities, today=today, **typed)
        except NeedsApprover as needed:
            if previews or typed["cause"] != Cause.CUSTOMER:
                raise
            return send_for_approval(request, needed)["Location"]
        messages.success(request, _("Saved."))
        return f"{contract.get_absolute_url()}?year={new.pk}"

    tariff = Catalog().nearest(contract.tariff_code, month.last_day)
    initial: dict[str, Any] = quantities_initial(mid_term.same_from(old, month))
    initial |= {name: request.GET[name] for name in initial if name in request.GET}
    form = ChangeForm(posted(request), first_month=month, contract=contract, tariff=tariff, initial=initial)
    new_year = ContractYear(contract=contract, first_month=form.first_month)
    return year_page(
        request, new_year, form, title=_("Mid-term change"), save=save, done="", template="settlements/change.html"
    )


@allow(STAFF)
@require_POST
def change_withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    made = get_object_or_404(Change, pk=pk)
    mid_term_edits.withdraw_change(change=made, today=clock.today())
    messages.success(request, _("The change has been withdrawn."))
    return redirect(made.year.contract)


def _suspension_page(request: HttpRequest, suspension: Suspension) -> HttpResponse:
    return form_page(
        request,
        SuspensionForm(posted(request), instance=suspension),
        title=f"{_('Suspension')}: {suspension.contract} {suspension.contract.customer}",
        intro=_("The meters are still read each month. Under the business tariffs the basic charge stays whole."),
        save=lambda form: changes.save_suspension(suspension=form.instance, today=clock.today()).contract,
        back=suspension.contract.get_absolute_url(),
        record=suspension if suspension.pk else None,
    )


@allow(EDIT_RECORDS)
def suspension_new(request: HttpRequest, pk: int) -> HttpResponse:
    return _suspension_page(request, Suspension(contract=_running(pk)))


@allow(EDIT_RECORDS)
def suspension_edit(request: HttpRequest, pk: int) -> HttpResponse:
    return _suspension_page(request, get_object_or_404(Suspension, pk=pk))


@allow(EDIT_RECORDS)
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


def _confirm_termination(request: HttpRequest, contract: Contract, form: TerminationForm) -> HttpResponse | None:
    try:
        terminations.terminate(contract=contract, ending=form.ending(), today=clock.today())
    except NeedsApprover as needed:
        return preview_or_send(request, form, needed)
    messages.success(request, _("Terminated. The final bill comes with its month's run."))
    return redirect(contract)


@allow(STAFF)
def terminate(request: HttpRequest, pk: int) -> HttpResponse:
    contract, today = _running(pk), clock.today()
    form, preview = TerminationForm(posted(request), contract=contract, today=today), None
    if request.headers.get("HX-Request"):
        return render(request, "contracts/quantity_fields_live.html", {"form": form})
    if form.is_bound and form.is_valid() and "revise" not in request.POST:
        try:
            if "confirm" in request.POST and (done := _confirm_termination(request, contract, form)):
                return done
            if not form.errors:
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
