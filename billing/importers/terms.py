"""Discount options and own prices for many contracts at once."""

from collections.abc import Iterable, Iterator
from copy import copy
from datetime import date
from decimal import Decimal
from typing import Any
from unicodedata import normalize

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.selectors.inputs import SharedInputs, load_shared_inputs
from billing.selectors.terms import TermsEstimate
from billing.services.terms import write_unbilled
from common.accounts.roles import EDIT_RECORDS
from common.approvals import Figure
from common.errors import Refusal
from common.imports.importing import Importer, Outcome, batches, register
from common.tables import FileColumn, Row, cells, units
from common.tables.checks import between
from contracts.forms.terms import HIGHEST_PRICE
from contracts.importers.references import SUPPLY_POINT, ContractsBySite
from contracts.models import Contract
from contracts.selectors.terms import Offer, offer_to, price_in_words, timeline
from contracts.services.terms import as_changed
from tariffs.errors import TariffError
from tariffs.terms import TermsChange
from tariffs.text import Text

COLUMNS = (
    SUPPLY_POINT,
    FileColumn("item", "項目", cells.text, aliases=("割引", "割引名"), example="基準単位料金"),
    FileColumn(
        "price",
        "単価",
        between(Decimal(0), Decimal(HIGHEST_PRICE), cells.decimal),
        required=False,
        example="95.50",
        unit=units.PRICE,
    ),
    FileColumn("first_day", "適用開始日", cells.day, example="2026-12-01"),
    FileColumn("last_day", "適用終了日", cells.day, required=False, example="2027-11-30"),
)


def _named(typed: str, names: dict[str, Text]) -> str | None:
    def key(text: str) -> str:
        return "".join(normalize("NFKC", text).casefold().split())

    return next((name for name, text in names.items() if key(typed) in map(key, (name, *text))), None)


def _change_of(values: dict[str, Any], offer: Offer) -> TermsChange:
    days, price = (values["first_day"], values["last_day"]), values["price"]
    option, rate = _named(values["item"], offer.options), _named(values["item"], offer.prices)
    if option and price is None:
        return TermsChange(*days, options={option: True})
    if rate and price is not None:
        try:
            return TermsChange(*days, prices={rate: price})
        except TariffError as error:
            raise Refusal(_("A price has four decimal places at most."), field="price") from error
    if option or rate:
        raise Refusal(_("An own price needs a figure here, and an option takes none."), field="price")
    names = ", ".join([*map(offer.option_name, offer.options), *map(offer.price_name, offer.prices)])
    raise Refusal(_("This rate plan has no such option or price. It has: %(names)s.") % {"names": names}, field="item")


def _refuse_other_price(contract: Contract, change: TermsChange) -> None:
    for row in (row for row in timeline(contract) if row.overlaps(change.first_day, change.last_day)):
        for name, price in row.terms.prices.items():
            if change.prices.get(name, price) != price:
                message = _("It is already recorded, or given in an earlier row, with a different value: %(value)s.")
                raise Refusal(message % {"value": price_in_words(price)}, field="price")


class _Batch:
    def __init__(self, rows: list[Row], shared: SharedInputs) -> None:
        self.shared, self.contracts = shared, ContractsBySite(rows)
        ids = [each.pk for at_site in self.contracts.by_site.values() for each in at_site]
        locked = Contract.objects.filter(pk__in=ids).order_by("pk").select_for_update(no_key=True)
        self.now = {contract.pk: contract for contract in locked}
        self.before = {pk: copy(contract) for pk, contract in self.now.items()}
        self.changes: dict[int, list[TermsChange]] = {}

    def accept(self, values: dict[str, Any]) -> bool:
        days = sorted([values["first_day"], values["last_day"] or date.max])
        contract = copy(self.now[self.contracts.during(values, *days).pk])
        change = _change_of(values, offer_to(contract, self.shared.catalog))
        _refuse_other_price(contract, change)
        try:
            with transaction.atomic():
                write_unbilled(contract=contract, change=change, catalog=self.shared.catalog)
        except Refusal as refusal:
            column = "item" if refusal.field in ("options", "prices") else refusal.field
            raise Refusal(*refusal.messages, field=column) from refusal
        if contract.spans("terms") == self.now[contract.pk].spans("terms"):
            return False
        self.now[contract.pk] = contract
        self.changes.setdefault(contract.pk, []).append(change)
        return True

    def figures(self, pk: int) -> Iterator[Figure]:
        """A contract's options are judged together, and so are its prices for the same days."""
        before, changes = self.before[pk], self.changes[pk]
        with_options = before
        for change in (each for each in changes if each.options):
            with_options = as_changed(with_options, change)
        yield from TermsEstimate(self.shared, before, with_options).figures(TermsChange())
        for change in {(each.first_day, each.last_day): each for each in changes if each.prices}.values():
            yield from TermsEstimate(self.shared, before, self.now[pk]).figures(change)


def save_terms(rows: Iterable[Row], outcome: Outcome) -> None:
    shared = load_shared_inputs()
    by_site: dict[str, list[Row]] = {}
    for row in rows:
        by_site.setdefault(row.values["supply_point"], []).append(row)
    for sites in batches(by_site.values()):
        some = [row for site in sites for row in site]
        batch = _Batch(some, shared)
        outcome.take(some, batch.accept)
        for pk in batch.changes:
            try:
                for figure in batch.figures(pk):
                    outcome.losses.add(figure)
            except Refusal as refusal:
                outcome.refuse(None, Refusal(f"{batch.now[pk]}: {refusal}"))


register(
    Importer(
        "terms",
        _("Import options and own prices"),
        _("One row for each discount option or own price, with the reading dates between which it applies."),
        COLUMNS,
        EDIT_RECORDS,
        save_terms,
        "contracts",
        order=25,
    )
)
