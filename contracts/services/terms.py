"""Writing a contract's options and own prices. Callers see to approval and to the bills."""

from copy import copy
from typing import Any

from django.utils.translation import gettext as _

from common import formatting
from common.dated import Span, revised
from common.errors import Refusal
from common.text import local
from contracts.models import Contract
from contracts.selectors.catalog import Catalog
from contracts.selectors.terms import Offer, offer_to, timeline, versions_between
from tariffs.discounts import held_options
from tariffs.errors import TariffError
from tariffs.terms import Terms, TermsChange


def _spans_after(contract: Contract, change: TermsChange) -> list[Span]:
    def changed(stored: Any) -> Any:
        return change.applied_to(Terms.from_json(stored)).to_json()

    # Terms from the first day on still hold if that day is corrected to an earlier one.
    first_day = change.first_day if change.first_day and change.first_day > contract.starts_on else None
    return revised(contract.spans("terms"), changed, first_day, change.last_day)


def as_changed(contract: Contract, change: TermsChange) -> Contract:
    """A copy for reading, with the change made."""
    changed = copy(contract)
    changed.set_spans({"terms": _spans_after(contract, change)})
    return changed


def _check_days(contract: Contract, change: TermsChange) -> None:
    first, last = change.first_day, change.last_day
    if first and last and last < first:
        raise Refusal(_("The last day cannot be before the first."), field="last_day")
    if not change.given:
        return
    if last and last < contract.starts_on:
        message = _("The contract does not start until %(date)s.")
        raise Refusal(message % {"date": formatting.day(contract.starts_on)}, field="last_day")
    if first and contract.ends_on and contract.ends_on < first:
        raise Refusal(
            _("The contract ends on %(date)s.") % {"date": formatting.day(contract.ends_on)}, field="first_day"
        )


def _check_offered(contract: Contract, change: TermsChange, catalog: Catalog) -> None:
    """What is taken away need only be known, since the tariff may have withdrawn it."""
    then = Offer.of(contract.plan, versions_between(contract, catalog, change.first_day, change.last_day))
    ever, held, given = offer_to(contract, catalog), [row.terms for row in timeline(contract)], change.given
    options = {*ever.options, *(name for terms in held for name in terms.options)}
    prices = {*ever.prices, *(name for terms in held for name in terms.prices)}
    for name in change.options:
        if name not in (then.options if name in given.options else options):
            message = _("This rate plan does not offer the option %(name)s on those days.")
            raise Refusal(message % {"name": ever.option_name(name)}, field="options")
    for name in change.prices:
        if name not in (then.prices if name in given.prices else prices):
            message = _("This rate plan has no price %(name)s on those days.")
            raise Refusal(message % {"name": ever.price_name(name)}, field="prices")


def _check_groups(changed: Contract, change: TermsChange, catalog: Catalog) -> None:
    for row in timeline(changed):
        if not change.given.options or not row.overlaps(change.first_day, change.last_day):
            continue
        for tariff in versions_between(changed, catalog, row.first_day, row.last_day):
            try:
                held_options(tariff, changed.plan, row.terms.offered_by(changed.plan, tariff).options)
            except TariffError as error:
                raise Refusal(local(error.text).removeprefix("options: "), field="options") from error


def check_change(contract: Contract, change: TermsChange, catalog: Catalog) -> Contract:
    """Refuse what the contract cannot hold. Returns a copy with the change made."""
    if not change.options and not change.prices:
        raise Refusal(_("Give an option or a price."))
    _check_days(contract, change)
    _check_offered(contract, change, catalog)
    changed = as_changed(contract, change)
    _check_groups(changed, change, catalog)
    return changed


def write_terms(*, contract: Contract, change: TermsChange, catalog: Catalog) -> None:
    """The caller holds the row's lock."""
    contract.rewrite({"terms": check_change(contract, change, catalog).spans("terms")})
