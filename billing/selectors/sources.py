"""What this app asks of higher ones, for itself and for those that cannot import each other."""

from datetime import date
from typing import Any

from django.db.models import Exists, QuerySet, Subquery

from billing.domain.postponing import Extension
from common.sources import Source
from contracts.models import Customer


@Source
def last_renewed_before(day: date) -> Subquery:
    """For a query of contracts: the day of each one's latest renewal before this day, or null."""
    raise NotImplementedError


@Source
def unapplied_sums(customer: Customer) -> tuple[int, int]:
    """What the customer owes on the ledger without an invoice, and what they have paid that is not yet applied."""
    raise NotImplementedError


@Source
def credit_sql(customer: str) -> str:
    """SQL for the yen that a customer holds beside their invoices, or owes if negative. `customer` is SQL for the id.

    It becomes part of the one statement that issues a batch. Whatever changes its result must lock the customer.
    """
    raise NotImplementedError


@Source
def extensions_in_force() -> list[Extension]:
    """The postponements of deadlines, oldest first. Whatever changes them must raise the shared revision."""
    raise NotImplementedError


@Source
def debit_dates(customer_ids: QuerySet[Any] | list[int], issued_on: date) -> dict[int, date]:
    """By customer, the day on which an invoice issued that day will be debited, where that is known."""
    raise NotImplementedError


@Source
def has_overdue_part(today: date) -> Exists:
    """For a query of invoices: whether one with several deadlines has something open of a part that is past its own."""
    raise NotImplementedError


@Source
def has_write_off() -> Exists:
    """For a query of invoices: whether any of it was written off."""
    raise NotImplementedError
