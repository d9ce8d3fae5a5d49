"""What this app asks of higher ones."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Model

from common.dated import Dated
from common.sources import Source
from contracts.models import Contract, ContractYear, Customer, Dossier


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
def last_billed_day(record: Dated) -> date | None:
    """The latest reading date of the live bills that rest on it."""
    raise NotImplementedError


@Source
def records_in_history(customer: Customer) -> Iterable[Model]:
    """Other records whose changes the customer's page lists."""
    raise NotImplementedError


@Source
def negotiation_url(dossier: Dossier) -> str:
    """Where a prospect's records are shown. It costs no query."""
    raise NotImplementedError
