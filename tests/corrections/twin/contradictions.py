"""Changes that no history can bear, each with the cause that its refusal must name."""

from metering.models import Reading
from tests.corrections.twin.history import METERS_SET_ON, READING_DAYS
from tests.corrections.twin.mistakes import change


def _first_reading(contract):
    return Reading.objects.filter(period__contract=contract, period__ends_on=READING_DAYS[0]).earliest("pk")


CONTRADICTIONS = {
    "The take cannot exceed": lambda contract: [change("contracts", contract, take=900_000)],
    "given twice": lambda contract: [change("contracts", contract, take=yen) for yen in (91_000, 92_000)],
    "There is no record": lambda _contract: [change("contracts", 0, take=90_000)],
    "below the previous index": lambda contract: [change("readings", _first_reading(contract), index=1)],
    "end must be after the start": lambda contract: [change("contracts", contract, ends_on=METERS_SET_ON)],
    "merged into itself": lambda contract: [change("customers", contract.customer, merged_into=contract.customer_id)],
}
