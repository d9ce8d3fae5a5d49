from hashlib import sha256
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from common import clock
from common.accounts.roles import APPROVE, READ, allow
from common.errors import Refusal
from common.ui.listing import Action, Column, Table, list_page, own_page
from common.ui.pages import posted, user_of
from contracts.models import Customer
from payments.forms.postponements import PostponementForm
from payments.models import Postponement
from payments.services.ledger import postponements
from payments.views.ledger.entries import ledger_url

CUSTOMERS_PREVIEWED = 50
_CUSTOMER_COLUMNS = (
    Column(_("Customer number"), "number", "code"),
    Column(_("Customer"), "name", link=ledger_url),
    Column(_("Postal code"), "postal_code", "code"),
)


@allow(READ)
def postponement_list(request: HttpRequest) -> HttpResponseBase:
    columns = [
        Column(_("Recorded on"), "decided_on", "day"),
        Column(_("Reason"), "reason", link=own_page),
        Column(_("Customers"), lambda each: len(each.customer_ids), "number"),
        Column(_("Withdrawn on"), "withdrawn_on", "day"),
    ]
    return list_page(
        request,
        Postponement.objects.order_by("-pk"),
        columns,
        title=_("Postponement of deadlines"),
        intro=_("An approver can put off the deadlines of chosen customers' issued and coming invoices."),
        empty=_("None yet."),
        actions=[Action(_("Put off deadlines"), reverse("postponement-new"), APPROVE)],
    )


@allow(APPROVE)
def postponement_new(request: HttpRequest) -> HttpResponse:
    form, user, today = PostponementForm(posted(request)), user_of(request), clock.today()
    context: dict[str, Any] = {"form": form, "title": _("Put off deadlines"), "back": reverse("postponements")}
    if form.is_bound and form.is_valid():
        try:
            outcome = postponements.preview_postponement(postponement=form.instance, user=user, today=today)
            # It is saved only as it was previewed: with other input or other figures, the preview comes again.
            seen = sha256(repr((form.cleaned_data, outcome)).encode()).hexdigest()
            if request.POST.get("confirm") == seen:
                postponements.postpone(postponement=form.instance, user=user, today=today)
                messages.success(request, str(_("Saved.")))
                return redirect(form.instance)
            customers = Customer.objects.filter(pk__among=outcome.customer_ids).order_by("number")
            table = Table(_CUSTOMER_COLUMNS, list(customers[:CUSTOMERS_PREVIEWED]))
            context |= {"outcome": outcome, "seen": seen, "customers": table}
        except Refusal as refusal:
            form.add_refusal(refusal)
    return render(request, "payments/postponement_new.html", context)


@allow(READ)
def postponement_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    postponement = get_object_or_404(Postponement, pk=pk)
    return list_page(
        request,
        Customer.objects.filter(pk__among=postponement.customer_ids).order_by("number"),
        _CUSTOMER_COLUMNS,
        title=str(postponement),
        empty=_("None."),
        template="payments/postponement.html",
        postponement=postponement,
    )


@allow(APPROVE)
def postponement_withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    postponement, today = get_object_or_404(Postponement, pk=pk), clock.today()
    if request.method == "POST":
        postponements.withdraw_postponement(postponement=postponement, today=today)
        return redirect(postponement)
    outcome = postponements.preview_withdrawal(postponement=postponement, today=today)
    context = {"title": f"{_('Withdraw')}: {postponement}", "postponement": postponement, "outcome": outcome}
    return render(request, "payments/postponement_withdraw.html", context)
