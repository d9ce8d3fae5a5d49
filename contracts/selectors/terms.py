"""A contract's discount options and own prices: what it may hold, what it holds, and what is about to lapse."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.text import in_both_languages, local
from contracts.models import Contract
from contracts.models.contracts import PRICES_END
from contracts.selectors.catalog import Catalog
from tariffs.schema import Tariff
from tariffs.terms import Terms, TermsChange, plan_prices
from tariffs.text import Text
from tariffs.wording.bill import PRICES
from tariffs.working import plain_price

# Staff are reminded of own prices from this long before their last day, until this long after it.
REMIND_BEFORE, REMIND_AFTER = timedelta(60), timedelta(31)


@dataclass
class Offer:
    """The names of the options and negotiable prices in some versions of a plan."""

    options: dict[str, Text] = field(default_factory=dict)
    prices: dict[str, Text] = field(default_factory=dict)

    @classmethod
    def of(cls, plan_id: str, versions: Iterable[Tariff]) -> "Offer":
        offer = cls()
        for tariff in (each for each in versions if plan_id in each.plans):
            offer.options |= {name: option.text for name, option in tariff.options_for(plan_id).items()}
            offer.prices |= {name: price.text for name, price in plan_prices(tariff.plan(plan_id)).items()}
        return offer

    def option_name(self, name: str) -> str:
        return local(self.options.get(name) or (name, name))

    def price_name(self, name: str) -> str:
        return local(self.prices.get(name) or PRICES.get(name) or (name, name))

    def in_words(self, terms: Terms) -> str:
        prices = (f"{self.price_name(name)} {price_in_words(price)}" for name, price in sorted(terms.prices.items()))
        return ", ".join([*map(self.option_name, sorted(terms.options)), *prices]) or formatting.NO_FIGURE


def price_in_words(price: Decimal) -> str:
    return formatting.yen(plain_price(price))


def days_in_words(first_day: date | None, last_day: date | None) -> str:
    first = formatting.day(first_day) if first_day else _("the first reading")
    if last_day is None:
        return _("from %(first)s on") % {"first": first}
    return _("from %(first)s to %(last)s") % {"first": first, "last": formatting.day(last_day)}


def offer_to(contract: Contract, catalog: Catalog) -> Offer:
    return Offer.of(contract.plan, catalog.readable(contract.tariff_code))


def versions_between(contract: Contract, catalog: Catalog, first: date | None, last: date | None) -> list[Tariff]:
    """The readable versions of the contract's plan that are in force on any of these days."""
    versions = [each for each in catalog.readable(contract.tariff_code) if contract.plan in each.plans]
    begun = [each for each in versions if each.effective_from <= (first or contract.starts_on)]
    return [*begun[-1:], *(each for each in versions[len(begun) :] if each.effective_from <= (last or date.max))]


class Holding(NamedTuple):
    """One option, or one set of own prices, for the readings between two days. None leaves that end open."""

    terms: Terms
    first_day: date | None
    last_day: date | None

    @property
    def key(self) -> str:
        return f"{self.terms.options[0] if self.terms.options else ''}@{self.first_day or ''}"

    def overlaps(self, first_day: date | None, last_day: date | None) -> bool:
        return max(self.first_day or date.min, first_day or date.min) <= min(
            self.last_day or date.max, last_day or date.max
        )


def timeline(contract: Contract) -> list[Holding]:
    """All of the contract's days, with everything that it holds on them."""
    rows, first_day = [], None
    for stored, day in contract.spans("terms"):
        last_day = None if day == date.max else day
        rows.append(Holding(Terms.from_json(stored), first_day, last_day))
        first_day = last_day and last_day + timedelta(1)
    return rows


def _runs(rows: Iterable[Holding]) -> Iterator[Holding]:
    for terms, same in groupby(rows, key=lambda row: row.terms):
        run = list(same)
        if terms:
            yield Holding(terms, run[0].first_day, run[-1].last_day)


def holdings(contract: Contract) -> list[Holding]:
    """Its own prices and then each option, the earliest first."""
    rows = timeline(contract)
    found = list(_runs(row._replace(terms=Terms(prices=row.terms.prices)) for row in rows))
    for name in dict.fromkeys(name for row in rows for name in row.terms.options):
        found += _runs(row._replace(terms=Terms((name,) if name in row.terms.options else ())) for row in rows)
    return found


def describe_change(contract: Contract, change: TermsChange, catalog: Catalog) -> list[Text]:
    """A line for each thing that it gives or takes away, and for own prices that it replaces."""
    offer, given, days = offer_to(contract, catalog), change.given, (change.first_day, change.last_day)
    words = lazy(offer.in_words, str)
    span = lazy(days_in_words, str)
    lines = []
    if given:
        lines.append(in_both_languages(_("To apply %(days)s: %(terms)s"), days=span(*days), terms=words(given)))
    if ended := Terms(tuple(sorted(name for name, is_held in change.options.items() if not is_held))):
        lines.append(in_both_languages(_("Not to apply %(days)s: %(terms)s"), days=span(*days), terms=words(ended)))
    if change.prices and not given.prices:
        lines.append(in_both_languages(_("Back to the plan's prices %(days)s"), days=span(*days)))
    for held in holdings(contract):
        if change.prices and held.terms.prices and held.overlaps(*days):
            facts = {"days": span(held.first_day, held.last_day), "terms": words(held.terms)}
            lines.append(in_both_languages(_("Agreed so far, %(days)s: %(terms)s"), **facts))
    return lines


class Lapse(NamedTuple):
    contract: Contract
    last_day: date
    prices: Mapping[str, Decimal]


def lapsing_prices(today: date) -> list[Lapse]:
    """Own prices that end about now, while the contract goes on with no others agreed."""
    found = []
    for contract in Contract.objects.standing().filter(PRICES_END).select_related("customer"):
        for held in holdings(contract):
            day = held.last_day
            if not held.terms.prices or day is None or not today - REMIND_AFTER <= day <= today + REMIND_BEFORE:
                continue
            if day < (contract.ends_on or date.max) and not contract.terms_on(day + timedelta(1)).prices:
                found.append(Lapse(contract, day, held.terms.prices))
    return sorted(found, key=lambda lapse: (lapse.last_day, lapse.contract.pk))


def terms_as_json(contract: Contract) -> list[dict[str, Any]]:
    return [
        {"first_day": first, "last_day": last, "options": list(terms.options), "prices": dict(terms.prices)}
        for terms, first, last in timeline(contract)
        if terms
    ]
