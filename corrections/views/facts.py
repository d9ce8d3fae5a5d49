"""Entering any set of changed facts."""

from collections.abc import Sequence
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from common import clock
from common.accounts.roles import ENTER_BILLING, STAFF, allow
from common.text import local
from common.ui.bodies import takes_file
from common.ui.pages import form_page, posted, user_of
from contracts.forms.utility import LARGEST_TARIFF_FILE
from contracts.models import Contract, TariffVersion
from corrections.forms.facts import FactsForm
from corrections.forms.mistakes import VersionFileForm, VersionForm
from corrections.models import Correction
from corrections.services.corrections import add_to_correction, request_correction
from corrections.services.facts import FACTS, Change, Fact
from corrections.services.facts.base import ContractFact
from corrections.services.facts.changes import kinds_at
from corrections.services.facts.holders import Holder, MissedSuccession, WrongSuccession
from corrections.services.facts.prices import VersionInForce
from corrections.services.mistakes import WrongFacts


def _own_waiting(request: HttpRequest) -> Any:
    waiting = Correction.objects.filter(state=Correction.State.PROPOSED, requested_by=user_of(request))
    return waiting.order_by("-pk")[:5]


def _enter(request: HttpRequest, changes: list[Change], reason: str) -> Correction:
    user, today = user_of(request), clock.today()
    joins = next((each for each in _own_waiting(request) if str(each.pk) == request.POST.get("joins")), None)
    if joins:
        return add_to_correction(correction=joins, changes=changes, reason=reason, user=user, today=today)
    return request_correction(mistake=WrongFacts(changes), reason=reason, user=user, today=today)


def _page(request: HttpRequest, form: Any, **page: Any) -> HttpResponse:
    return form_page(
        request,
        form,
        save=lambda valid: _enter(request, valid.changes, valid.cleaned_data["reason"]),
        submit=_("Show what it changes"),
        done=_("Nothing changes until the correction is approved."),
        waiting=_own_waiting(request),
        **page,
    )


def _facts_page(request: HttpRequest, facts: Sequence[Fact], **page: Any) -> HttpResponse:
    form = FactsForm(posted(request), facts=facts)
    # An edit page that leads here hands over what was typed on it.
    form.initial = {name: value for name, value in request.GET.items() if name in form.fields}
    return _page(request, form, title=_("Correct the records"), template="corrections/facts.html", **page)


@allow(STAFF)
def contract_facts(request: HttpRequest, pk: int) -> HttpResponse:
    """All that a contract's bills rest on, so that several mistakes are entered together."""
    contract = get_object_or_404(Contract, pk=pk)
    facts = [fact for kind in sorted(FACTS, key=lambda kind: kind.place) for fact in kind.on_page_of(contract)]
    for fact in facts:
        if isinstance(fact, ContractFact) and fact.key == str(pk):
            fact.contract = contract  # Or each would fetch it for itself.
    return _facts_page(request, facts, intro=f"{contract.customer} / {contract}", back=contract.get_absolute_url())


@allow(STAFF)
def holder_facts(request: HttpRequest, pk: int) -> HttpResponse:
    """Asks whether the holder changes from now on, or was wrong all along; and then takes the second."""
    contract = get_object_or_404(Contract, pk=pk)
    if request.method != "POST" and "all_along" not in request.GET:
        return render(request, "corrections/holder.html", {"contract": contract, "title": _("Change the holder")})
    facts = [fact for kind in (Holder, WrongSuccession, MissedSuccession) for fact in kind.on_page_of(contract)]
    intro = f"{contract.customer} / {contract}"
    return _facts_page(request, facts, intro=intro, back=contract.get_absolute_url(), all_open=True)


@allow(STAFF)
def record_facts(request: HttpRequest, record: str) -> HttpResponse:
    kinds, key = kinds_at(record)
    if not kinds or not key:
        raise Http404
    facts = [kind(key) for kind in sorted(kinds, key=lambda kind: kind.place) if kind.on_pages]
    return _facts_page(request, facts, intro=facts[0].name(), back=reverse("corrections"), all_open=True)


@allow(ENTER_BILLING)
@takes_file(LARGEST_TARIFF_FILE)
def wrong_version(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(TariffVersion, pk=pk, approved=True, replaced=False)
    page = {
        "title": f"{_('Correction')}: {local(version.tariff.text)}",
        "intro": _("This replaces the version from its own first day, and prices all of its bills again."),
        "back": version.get_absolute_url(),
    }
    if "in-force" in request.GET:
        facts = [VersionInForce(str(version.pk))]
        return _facts_page(request, facts, intro=facts[0].name(), back=page["back"], all_open=True)
    if version.unreadable or "file" in request.GET:
        return _page(request, VersionFileForm(posted(request), request.FILES or None, version=version), **page)
    return _page(request, VersionForm(posted(request), version=version), template="corrections/version.html", **page)
