"""Moving out and in, on one page: the form, then what would follow, then the move."""

from datetime import date, timedelta
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common import approvals, clock
from common.accounts.roles import EDIT_RECORDS, allow
from common.errors import Refusal
from common.ui.forms import Sectioned
from common.ui.pages import PREVIEWED, posted, send_for_approval
from contracts.models import Customer, SupplyPoint
from contracts.models.contracts import SITE_FIELDS
from contracts.selectors.catalog import Catalog
from contracts.selectors.duplicates import duplicate_warnings
from contracts.views.contracts import eligibility_context
from settlements.forms.moves import MoveInForm, MoveOutForm, NewcomerForm, NextHolderForm
from settlements.models import Move
from settlements.selectors.life.contracts import arrears_warnings
from settlements.services.life import moves, terminations
from tariffs.eligibility import Site

_BUTTONS = ("csrfmiddlewaretoken", "confirm", "revise", PREVIEWED)
_AGREED = ("accepts_curtailment", "allows_inspection", "plannable_usage")


class _Forms:
    """Only those that apply are bound, so a hidden part never stops the move."""

    def __init__(self, data: QueryDict | None, site: SupplyPoint, today: date) -> None:
        self.last = last = site.contracts.filter(voided=False).order_by("starts_on").last()
        self.out = MoveOutForm(data, prefix="out", contract=last, today=today) if last and not last.ends_on else None
        self.next = NextHolderForm(data, may_stay_vacant=self.out is not None)
        who = self.next["who"].value()
        household = last is None or last.customer.honorific == Customer.Honorific.PERSON
        initial = {"address": site.address, "honorific": "様" if household else "御中"}
        self.newcomer = NewcomerForm(data if who == self.next.NEW else None, prefix="new", initial=initial)
        day = self.out.typed("requested_for") if self.out else None
        # The equipment stays with the building. What the last holder agreed to does not.
        equipment = {name: getattr(last, name) for name in SITE_FIELDS if last and name not in _AGREED}
        self.contract = MoveInForm(
            data if who != self.next.VACANT else None,
            site=site,
            follows=day + timedelta(1) if day else None,
            initial=equipment | ({"rate_plan": f"{last.tariff_code}/{last.plan}"} if last else {}),
        )
        if self.out:
            self.contract.follow_a_move_out()

    @property
    def bound(self) -> list[Sectioned]:
        return [form for form in (self.out, self.next, self.contract, self.newcomer) if form and form.is_bound]

    def are_valid(self) -> bool:
        # Every form is asked, so that all the errors show at once.
        return all([form.is_valid() for form in self.bound])  # noqa: C419

    @property
    def has_errors(self) -> bool:
        return any(form.errors for form in self.bound)

    def add_refusal(self, refusal: Refusal) -> None:
        next((form for form in self.bound if refusal.field in form.fields), self.next).add_refusal(refusal)

    def leaving(self) -> moves.Leaving | None:
        return self.out.leaving() if self.out else None

    def arriving(self) -> moves.Arriving | None:
        if not self.contract.is_bound:
            return None
        return self.contract.arriving(self.next.cleaned_data["holder"] or self.newcomer.instance)


def _outcome(site: SupplyPoint, forms: _Forms, today: date) -> dict[str, Any]:
    leaving, arriving = forms.leaving(), forms.arriving()
    with approvals.trial():
        entered = moves.move(site=site, leaving=leaving, arriving=arriving, today=today).entered
        outcome: dict[str, Any] = {"leaving": leaving, "entered": entered}
        if entered and arriving:
            outcome |= {
                "plan": dict(Catalog().plan_choices())[f"{entered.tariff_code}/{entered.plan}"],
                "newcomer": arriving.customer,
                "opening_indexes": list(entered.opening_indexes.select_related("meter")),
            }
    if arriving:
        customer = arriving.customer
        outcome["warnings"] = arrears_warnings(customer.pk, today) if customer.pk else duplicate_warnings(customer)
    if leaving:
        ending = moves.as_move_out(leaving.ending)
        outcome["preview"] = preview = terminations.preview(contract=leaving.contract, ending=ending, today=today)
        outcome["seen"] = moves.MoveRequest.of(leaving, arriving).preview(today).seen if preview.given_up else ""
    return outcome


def _confirm(request: HttpRequest, site: SupplyPoint, forms: _Forms, today: date) -> HttpResponse | None:
    """None if it gives up other figures than were shown."""
    try:
        made = moves.move(site=site, leaving=forms.leaving(), arriving=forms.arriving(), today=today)
    except approvals.NeedsApprover as needed:
        return send_for_approval(request, needed) if request.POST.get(PREVIEWED) == needed.preview.seen else None
    last_bill = _("The move is recorded. The last bill comes with its month's run.")
    messages.success(request, last_bill if made.left else _("The move is recorded."))
    return redirect(site)


def _eligibility(form: MoveInForm) -> dict[str, Any]:
    site = Site(**{name: typed for name in SITE_FIELDS if (typed := form.typed(name)) is not None})
    return {"form": form} | eligibility_context(form.tariff, form.plan, site, form.quantities if form.asked else None)


@allow(EDIT_RECORDS)
def move_page(request: HttpRequest, pk: int) -> HttpResponse:
    site, today = get_object_or_404(SupplyPoint, pk=pk), clock.today()
    forms = _Forms(posted(request), site, today)
    if request.headers.get("HX-Request"):
        return render(request, "contracts/eligibility_live.html", _eligibility(forms.contract))
    context = {"title": f"{_('Move out or in')}: {site}", "intro": site.address, "back": site.get_absolute_url()}
    if request.method == "POST" and "revise" not in request.POST and forms.are_valid():
        try:
            if "confirm" in request.POST and (done := _confirm(request, site, forms, today)):
                return done
            typed = [(name, value) for name, value in request.POST.items() if name not in _BUTTONS]
            outcome = _outcome(site, forms, today)
            return render(request, "settlements/move_preview.html", {**context, **outcome, "typed": typed})
        except Refusal as refusal:
            forms.add_refusal(refusal)
    page = {**context, **_eligibility(forms.contract), "forms": forms, "submit": _("Preview")}
    return render(request, "settlements/move.html", page)


@allow(EDIT_RECORDS)
@require_POST
def move_undo(request: HttpRequest, pk: int) -> HttpResponse:
    made = get_object_or_404(Move, pk=pk)
    moves.undo_move(made=made, today=clock.today())
    messages.success(request, _("The move has been undone."))
    return redirect(made.supply_point)
