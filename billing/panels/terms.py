"""A contract's discount options and own prices on its page, and the reminder before own prices lapse."""

from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from common.accounts.roles import EDIT_RECORDS
from common.ui.panels import Topic, panel
from common.ui.todo import Todo, todo_panel
from contracts.models import Contract
from contracts.selectors.catalog import Catalog
from contracts.selectors.terms import holdings, lapsing_prices, offer_to, versions_between


@panel("contract terms", "billing/terms.html", order=10)
def contract_terms(contract: Contract, catalog: Catalog) -> dict[str, Any]:
    offer, rows = offer_to(contract, catalog), []
    for held in holdings(contract):
        latest = versions_between(contract, catalog, held.first_day, held.last_day)[-1:]
        dropped = [each for each in latest if held.terms.offered_by(contract.plan, each) != held.terms]
        rows.append({"held": held, "name": offer.in_words(held.terms), "dropped_by": next(iter(dropped), None)})
    is_large = any(each.category not in ("general", "household") for each in catalog.readable(contract.tariff_code))
    return {"contract": contract, "rows": rows, "has_options": bool(offer.options), "is_large": is_large}


@panel("home to-dos", "parts/todo.html", order=45, work_of=EDIT_RECORDS, topic=Topic.CONTRACTS)
def lapsing_todo(today: date) -> dict[str, Any]:
    text = _("Own prices that lapse, with no others agreed")
    return todo_panel(Todo(text, reverse("own-prices-lapsing"), len(lapsing_prices(today)), "warn"))
