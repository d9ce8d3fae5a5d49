"""Pages for a contract's discount options and own prices."""

from datetime import date, timedelta
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.selectors.answers import last_billed_day
from billing.services.terms import ReachesBills, change_terms, preview_change
from common import clock, formatting
from common.accounts.roles import EDIT_RECORDS, READ, allow
from common.approvals import may_give_up_money
from common.errors import Refusal
from common.text import local
from common.ui.listing import Column, list_page
from common.ui.pages import form_page, posted
from contracts.forms.terms import PRICE, EndTermsForm, OptionsForm, OwnPricesForm, TermsForm
from contracts.models import Contract
from contracts.selectors.catalog import Catalog
from contracts.selectors.terms import Offer, holdings, lapsing_prices, offer_to, versions_between
from tariffs.terms import Terms, TermsChange, plan_prices


def _as_correction(contract: Contract, change: TermsChange) -> str:
    """The page for correcting the terms, with what was typed here."""
    typed: dict[str, Any] = {f"option_{name}": held for name, held in change.options.items()}
    typed |= {PRICE + name: price for name, price in change.prices.items()}
    typed |= {"wrong_from": change.first_day, "wrong_until": change.last_day}
    if None in change.prices.values():
        typed["plan_prices"] = True
    inputs = {f"contract-terms-{contract.pk}-{name}": value for name, value in typed.items() if value is not None}
    return f"{reverse('correct-record', args=[f'contract-terms/{contract.pk}/'])}?{urlencode(inputs)}"


def _terms_page(request: HttpRequest, contract: Contract, form: TermsForm, title: str, intro: str = "") -> HttpResponse:
    def amounts(valid: TermsForm) -> list[str]:
        """Whoever needs no approver still sees the figures first."""
        try:
            figures = preview_change(contract, valid.change).figures if may_give_up_money() else ()
        except Refusal:
            # Saving meets the same refusal, and shows it at its field.
            return []
        yen = formatting.yen
        return [
            f"{local(each.label)} {yen(each.before)} → {yen(each.after)} ({yen(-each.given_up)})" for each in figures
        ]

    def save(valid: TermsForm) -> Any:
        try:
            change_terms(
                contract=contract, change=valid.change, reason=valid.cleaned_data["reason"], today=clock.today()
            )
        except ReachesBills:
            message = _("Nothing is saved yet. This changes bills that have been issued, so it needs a correction.")
            messages.warning(request, message)
            return _as_correction(contract, valid.change)
        messages.success(request, _("Saved."))
        return f"{contract.get_absolute_url()}#terms"

    intro = f"{contract.customer} / {contract}{' — ' if intro else ''}{intro}"
    back = contract.get_absolute_url()
    return form_page(request, form, title=title, save=save, warn=amounts, done="", intro=intro, back=back)


def _first_unbilled_day(contract: Contract) -> date:
    billed = last_billed_day(contract)
    return billed + timedelta(1) if billed else contract.starts_on


@allow(EDIT_RECORDS)
def options_add(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    offer = offer_to(contract, Catalog())
    if not offer.options:
        raise Refusal(_("This rate plan has no discount options."))
    first_day = max(clock.today(), _first_unbilled_day(contract))
    form = OptionsForm(posted(request), offer=offer, initial={"first_day": first_day})
    return _terms_page(request, contract, form, _("Add a discount option"))


@allow(EDIT_RECORDS)
def own_prices_set(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    initial: dict[str, Any] = {"first_day": _first_unbilled_day(contract)}
    if agreed := [each for each in holdings(contract) if each.terms.prices]:
        # Most often the last agreement is being renewed.
        initial |= {PRICE + name: price for name, price in agreed[-1].terms.prices.items()}
        if last_day := agreed[-1].last_day:
            initial["first_day"] = max(initial["first_day"], last_day + timedelta(1))
    versions = versions_between(contract, Catalog(), initial["first_day"], None)
    prices = {name: price for each in versions[::-1] for name, price in plan_prices(each.plan(contract.plan)).items()}
    intro = _(
        "An own price stands in every season and band, with or without tax as the plan's is. "
        "The feedstock adjustment goes on top. Leave empty any that stay the plan's."
    )
    form = OwnPricesForm(posted(request), prices=prices, initial=initial)
    return _terms_page(request, contract, form, _("Set own prices"), intro)


@allow(EDIT_RECORDS)
def terms_end(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    if not (held := holdings(contract)):
        raise Refusal(_("This contract has no options and no own prices."))
    initial = {"holding": request.GET.get("holding")}
    form = EndTermsForm(posted(request), held=held, offer=offer_to(contract, Catalog()), initial=initial)
    return _terms_page(request, contract, form, _("End or remove"))


@allow(READ)
def lapsing_list(request: HttpRequest) -> HttpResponseBase:
    catalog = Catalog()

    def prices(lapse: Any) -> str:
        offer: Offer = offer_to(lapse.contract, catalog)
        return offer.in_words(Terms(prices=lapse.prices))

    columns = [
        Column(_("Contract"), "contract.number", "code", lambda lapse: f"{lapse.contract.get_absolute_url()}#terms"),
        Column(_("Customer"), "contract.customer.name"),
        Column(_("Own prices"), prices),
        Column(_("For readings until"), "last_day", "day"),
    ]
    empty = _("No own prices are about to lapse.")
    return list_page(request, lapsing_prices(clock.today()), columns, title=_("Own prices that lapse"), empty=empty)
