"""A negotiation apart from its figures: begun, handed over, copied, tied to a customer, lost and reopened."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import SELL, allow
from common.errors import Refusal
from common.text import search_key
from common.ui.pages import form_page, id_asked, posted, user_of
from contracts.models import Customer
from contracts.selectors.customers import find_customers
from worksheets.forms.negotiations import CopyForm, IdentityForm, LostForm, NegotiationForm
from worksheets.models import Worksheet
from worksheets.services import negotiations, versions

SHOWN_MATCHES = 10


def _already_open(form: NegotiationForm) -> list[str]:
    alike = Worksheet.objects.filter(state=Worksheet.State.OPEN).select_related("owner")
    alike = alike.filter(search_text__contains=search_key(form.cleaned_data["name"]))
    message = _("A negotiation with %(name)s is already open. Salesperson: %(owner)s.")
    return [message % {"name": each, "owner": each.owner or "—"} for each in alike.order_by("pk")[:SHOWN_MATCHES]]


@allow(SELL)
def begin(request: HttpRequest) -> HttpResponse:
    customer = None
    if "customer" in request.GET:
        customer = get_object_or_404(Customer, pk=id_asked(request, "customer")).survivor
    initial = {"name": customer.name if customer else "", "owner": user_of(request).pk}
    return form_page(
        request,
        NegotiationForm(posted(request), initial=initial),
        title=_("New negotiation"),
        intro=_("A name is enough to begin. The figures can follow."),
        warn=_already_open,
        save=lambda form: negotiations.begin(customer=customer, **form.cleaned_data),
    )


@allow(SELL)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    worksheet = get_object_or_404(Worksheet, pk=pk)
    initial = {"name": worksheet.name, "address": worksheet.address, "owner": worksheet.owner_id}
    form = NegotiationForm(posted(request), initial=initial)
    form.edits_record = True
    if worksheet.supply_point_id:
        del form.fields["address"]
    if worksheet.accepted_id:
        del form.fields["name"]
    return form_page(
        request,
        form,
        title=_("Negotiation with %(name)s") % {"name": worksheet},
        save=lambda form: negotiations.change_details(worksheet=worksheet, **form.cleaned_data),
        back=worksheet.get_absolute_url(),
    )


@allow(SELL)
def copy(request: HttpRequest, pk: int) -> HttpResponse:
    original, user = get_object_or_404(Worksheet, pk=pk), user_of(request)
    form = CopyForm(posted(request), initial={"name": original.name, "owner": user.pk})
    if original.known_customer is None:
        del form.fields["same_customer"]
    return form_page(
        request,
        form,
        title=f"{_('Copy the negotiation')}: {original}",
        intro=_("The copy is for another site. It starts with these figures, and without notes or earlier versions."),
        save=lambda form: versions.copy(original=original, user=user, today=clock.today(), **form.cleaned_data),
        back=original.get_absolute_url(),
    )


@allow(SELL)
def lose(request: HttpRequest, pk: int) -> HttpResponse:
    worksheet = get_object_or_404(Worksheet, pk=pk)
    return form_page(
        request,
        LostForm(posted(request)),
        title=f"{_('Mark as lost')}: {worksheet}",
        intro=_("Its versions stay, and it can be reopened. A running contract is not ended by this."),
        save=lambda form: negotiations.lose(worksheet=worksheet, today=clock.today(), **form.cleaned_data),
        submit=_("Mark as lost"),
        back=worksheet.get_absolute_url(),
    )


@allow(SELL)
@require_POST
def reopen(request: HttpRequest, pk: int) -> HttpResponse:
    worksheet = negotiations.reopen(worksheet=get_object_or_404(Worksheet, pk=pk))
    messages.success(request, _("The negotiation is open again."))
    return redirect(worksheet)


@allow(SELL)
def identify(request: HttpRequest, pk: int) -> HttpResponse:
    """`?accepting=` names the version whose acceptance is waiting for the answer."""
    worksheet = get_object_or_404(Worksheet, pk=pk)
    accepting = None
    if "accepting" in request.GET:
        accepting = get_object_or_404(worksheet.proposals, pk=id_asked(request, "accepting"))
    if request.method == "POST":
        form = IdentityForm(request.POST)
        if not form.is_valid():
            raise Refusal(_("Choose a customer from the list."))
        negotiations.identify(worksheet=worksheet, **form.cleaned_data)
        messages.success(request, _("Saved."))
        return redirect("proposal-accept", accepting.pk) if accepting else redirect(worksheet)
    query = request.GET.get("q", worksheet.name)[:100]
    found: list[Any] = []
    if search_key(query):
        found = list(find_customers(query).prefetch_related("supply_points")[: SHOWN_MATCHES + 1])
    context = {
        "title": f"{_('Choose the customer')}: {worksheet}",
        "worksheet": worksheet,
        "accepting": accepting,
        "sought": query,
        "customers": found[:SHOWN_MATCHES],
        "has_more": len(found) > SHOWN_MATCHES,
    }
    return render(request, "worksheets/identify.html", context)
