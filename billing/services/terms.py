"""Adding, ending and removing a contract's discount options and own prices, for readings that are not billed yet."""

from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.selectors.inputs import load_shared_inputs
from billing.selectors.terms import TermsEstimate, billed_differently
from common import formatting
from common.approvals import Preview, Request, Subject, require_approver
from common.errors import Refusal
from common.models import User
from common.text import in_both_languages
from contracts.models import Contract
from contracts.selectors.catalog import Catalog
from contracts.selectors.terms import describe_change
from contracts.services.contracts import contract_of_request, refuse_void
from contracts.services.terms import check_change, write_terms
from tariffs.terms import TermsChange

_BASIS = _(
    "The figures cover twelve months at most, on the planned volumes or else the latest usage, before any subsidy."
)


class ReachesBills(Refusal):
    """Only a correction can make this change."""


def _refuse_if_billed(before: Contract, after: Contract) -> None:
    if day := billed_differently(before, after):
        message = _("The reading of %(date)s has been billed. Give a later day, or correct the bills.")
        raise ReachesBills(message % {"date": formatting.day(day)}, field="first_day")


def _standing(contract_id: int, *, lock: bool = False) -> Contract:
    contract = contract_of_request(contract_id, lock=lock)
    refuse_void(contract)
    return contract


def write_unbilled(*, contract: Contract, change: TermsChange, catalog: Catalog) -> None:
    """The caller holds the row's lock in a transaction that a refusal rolls back, and sees to approval."""
    before = copy(contract)
    write_terms(contract=contract, change=change, catalog=catalog)
    # Writing has waited for any bills that were being issued, so only now is this certain.
    _refuse_if_billed(before, contract)


@transaction.atomic
def change_terms(*, contract: Contract, change: TermsChange, reason: str = "", today: date) -> Contract:
    """Own prices always need an approver. Options need one if they lower a reading that has already been taken."""
    contract, catalog = _standing(contract.pk, lock=True), Catalog()
    if check_change(contract, change, catalog).spans("terms") != contract.spans("terms"):
        kind = OwnPricesRequest if change.prices else OptionsRequest
        require_approver(kind(contract.pk, change.to_json(), reason), today=today)
        write_unbilled(contract=contract, change=change, catalog=catalog)
    return contract


def preview_change(contract: Contract, change: TermsChange) -> Preview:
    shared = load_shared_inputs()
    changed = check_change(contract, change, shared.catalog)
    _refuse_if_billed(contract, changed)
    notes = describe_change(contract, change, shared.catalog)
    if change.prices:
        notes.append(in_both_languages(_BASIS))
    return Preview(tuple(notes), tuple(TermsEstimate(shared, contract, changed).figures(change)))


@dataclass
class OptionsRequest(Request):
    contract_id: int
    change: dict[str, Any]
    reason: str

    kind = "options"
    label = _("Discount options")

    def subject(self) -> Subject:
        contract = _standing(self.contract_id)
        return Subject(str(contract.pk), f"{contract.customer} / {contract}", contract.get_absolute_url())

    def why(self) -> str:
        return self.reason

    def preview(self, today: date) -> Preview:
        return preview_change(_standing(self.contract_id), TermsChange.from_json(self.change))

    def carry_out(self, user: User, today: date) -> Contract:
        change = TermsChange.from_json(self.change)
        return change_terms(contract=_standing(self.contract_id), change=change, reason=self.reason, today=today)


@dataclass
class OwnPricesRequest(OptionsRequest):
    kind = "own-prices"
    label = _("Own prices")
    always_needs_approver = True
