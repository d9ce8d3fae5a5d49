"""What this app asks of higher ones."""

from collections.abc import Iterable

from django.db.models import Model

from common.sources import Source
from contracts.models import Contract, ContractYear, Customer


@Source
def has_readings(contract: Contract) -> bool:
    raise NotImplementedError


@Source
def customers_with_meter(key: str) -> Iterable[int]:
    """The ids of those with a meter whose whole number has this search key."""
    raise NotImplementedError


@Source
def year_is_billed(year: ContractYear) -> bool:
    """Whether a live invoice lies in its months or was priced on its quantities."""
    raise NotImplementedError


@Source
def records_in_history(customer: Customer) -> Iterable[Model]:
    """Other records whose changes the customer's page lists."""
    raise NotImplementedError
