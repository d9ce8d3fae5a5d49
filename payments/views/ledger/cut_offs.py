from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import READ, RUN_BILLING, allow
from common.ui.listing import Badge, Column, list_page, own_page
from common.ui.pages import form_page, posted
from contracts.models import Customer
from contracts.tables import customer_column
from payments.filters import _STATES, CutOffFilters
from payments.forms.cut_offs import CutOffForm, RestoringForm
from payments.models import CutOff, DebitItem
from payments.selectors import ledger as selectors
from payments.selectors.ledger import arrears_of
from payments.selectors.reminders import cut_off_warnings
from payments.services.ledger import cut_offs
from payments.views.ledger.entries import ledger_url

# A meter that has been removed is still asked for this long, in case the cut-off is entered late.
RECENT = timedelta(31)


def _state(cut_off: Any) -> Badge:
    if cut_off.has_moved_out and not cut_off.restored_on:
        return _STATES["moved_out"]
    return _STATES["restored" if cut_off.restored_on else "owing" if cut_off.has_arrears else "paid"]


@allow(READ)
def cut_off_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(_("Cut off on"), "cut_on", "day", link=own_page),
        customer_column(),
        Column(_("Supply point"), "supply_point"),
        Column(_("State"), _state, "badge"),
        Column(_("Restored on"), "restored_on", "day"),
    ]
    return list_page(
        request,
        selectors.cut_offs(clock.today()).select_related("customer", "supply_point").order_by("-pk"),
        columns,
        title=_("Supply cut-offs"),
        intro=_("A cut-off is recorded on the ledger of a customer with arrears."),
        empty=_("None yet."),
        filters=CutOffFilters,
    )


@allow(RUN_BILLING)
def cut_off_new(request: HttpRequest, pk: int) -> HttpResponse:
    customer, today = get_object_or_404(Customer, pk=pk), clock.today()
    return form_page(
        request,
        CutOffForm(posted(request), customer=customer, since=today - RECENT, initial={"cut_on": today}),
        title=f"{_('Record a supply cut-off')}: {customer}",
        intro=_(
            "Until supply is restored, what is overdue is left out of direct debit, and is paid by slip. "
            "Enter the indexes that were read at the cut-off: without them, the bills go on unchanged."
        ),
        warn=lambda form: cut_off_warnings(customer, form.cleaned_data["supply_point"], form.cleaned_data["cut_on"]),
        save=lambda form: cut_offs.record_cut_off(customer=customer, today=today, **form.cleaned_data),
        back=ledger_url(customer),
    )


@allow(READ, post=RUN_BILLING)
def cut_off_detail(request: HttpRequest, pk: int) -> HttpResponse:
    today = clock.today()
    cut_off = get_object_or_404(selectors.cut_offs(today), pk=pk)
    at_the_bank = DebitItem.objects.filter(mandate__customer=cut_off.customer_id, result="", batch__withdrawn=False)
    return form_page(
        request,
        RestoringForm(posted(request), site=cut_off.supply_point, since=cut_off.cut_on, initial={"restored_on": today}),
        title=f"{_('Supply cut-off')}: {cut_off.customer}",
        save=lambda form: cut_offs.record_restoring(cut_off=cut_off, today=today, **form.cleaned_data),
        template="payments/cut_off.html",
        cut_off=cut_off,
        state=_state(cut_off),
        overdue=sum(each.amount for each in arrears_of(cut_off.customer, today)),
        is_at_the_bank=at_the_bank.exists(),
    )


@allow(RUN_BILLING)
@require_POST
def cut_off_take_back(request: HttpRequest, pk: int) -> HttpResponse:
    cut_off = get_object_or_404(CutOff, pk=pk)
    cut_offs.take_back(cut_off=cut_off, was_restored="restored" in request.POST, today=clock.today())
    messages.success(request, str(_("Saved.")))
    return redirect(cut_off if CutOff.objects.filter(pk=pk).exists() else ledger_url(cut_off.customer))
