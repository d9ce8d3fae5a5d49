"""Corrections listed, shown, approved and withdrawn."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import APPROVE, READ, STAFF, allow
from common.errors import Refusal
from common.ui.listing import PAGE_SIZE, Action, Table, list_page
from common.ui.pages import user_of
from corrections import selectors, tables
from corrections.documents.letters import LETTERS_A_FILE
from corrections.domain import Concessions
from corrections.forms.facts import ConcessionsForm
from corrections.models import Correction
from corrections.services.concessions import granted_in_yen
from corrections.services.corrections import approve_correction, withdraw_correction


@allow(READ)
def correction_list(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        selectors.corrections().order_by("-pk"),
        tables.CORRECTION_COLUMNS,
        title=_("Corrections"),
        intro=_("To correct a mistake, open an invoice or a contract that it touches and choose what was wrong."),
        empty=_("None yet."),
        actions=[
            Action(_("Find the invoice"), reverse("invoices"), STAFF),
            Action(_("Find the contract"), reverse("contracts"), STAFF),
        ],
    )


def _progress(correction: Correction) -> dict[str, Any]:
    return {"done": correction.contracts_done, "total": (correction.reached or {}).get("contracts", 0)}


def _letters(correction: Correction) -> dict[str, Any] | None:
    if correction.state != Correction.State.APPLIED or not (count := correction.letters.count()):
        return None
    parts = [(first, min(first + LETTERS_A_FILE - 1, count)) for first in range(1, count + 1, LETTERS_A_FILE)]
    return {"count": count, "parts": parts}


@allow(READ)
def correction_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    correction, documents = (
        get_object_or_404(selectors.corrections(), pk=pk),
        ("original", "credit_note", "replacement"),
    )
    effects = correction.effects.select_related("contract", "customer", *documents)
    totals = selectors.totals_of(correction)
    is_waiting = correction.state == Correction.State.PROPOSED
    nets = [] if correction.is_working else list(selectors.by_customer(correction)[: PAGE_SIZE + 1])
    return list_page(
        request,
        effects.defer(*(f"{name}__content" for name in documents)).order_by("contract", "pk"),
        tables.effect_columns(correction, totals),
        title=f"{correction}: {correction.get_kind_display()}",
        empty=_("No invoice changes in amount."),
        template="corrections/correction.html",
        correction=correction,
        changes=tables.changes_of(correction),
        state=tables.correction_state(correction),
        undecided=selectors.undecided_settlements(correction)[:PAGE_SIZE],
        totals=totals,
        nets=Table(tables.NET_COLUMNS, nets) if 1 < len(nets) <= PAGE_SIZE else None,
        progress=_progress(correction),
        seen=selectors.seen_of(correction) if is_waiting else "",
        form=ConcessionsForm(),
        letters=_letters(correction),
        may_add=is_waiting and correction.requested_by_id == user_of(request).pk,
    )


@allow(APPROVE)
@require_POST
def approve(request: HttpRequest, pk: int) -> HttpResponse:
    correction, today = get_object_or_404(Correction, pk=pk), clock.today()
    form = ConcessionsForm(request.POST)
    if not form.is_valid():
        raise Refusal(*(f"{form[name].label}: {error}" for name, errors in form.errors.items() for error in errors))
    if form.concessions != Concessions() and "confirm" not in request.POST:
        # Whoever gives up money sees the amount first.
        context = {
            "correction": correction,
            "changes": tables.changes_of(correction),
            "totals": selectors.totals_of(correction),
            "form": form,
            "granted": granted_in_yen(correction, form.concessions, today),
        }
        return render(request, "corrections/concessions.html", context | {"seen": request.POST.get("seen", "")})
    approve_correction(
        correction=correction,
        user=user_of(request),
        today=today,
        seen=request.POST.get("seen") or None,
        concessions=form.concessions,
    )
    messages.success(request, _("Approved."))
    return redirect(correction)


@allow(STAFF)
@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    correction = get_object_or_404(Correction, pk=pk)
    withdraw_correction(correction=correction)
    return redirect(correction)
