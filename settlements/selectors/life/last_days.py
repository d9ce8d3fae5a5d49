"""The day on which a terminated contract ends, and the month in which the next one is first billed."""

from datetime import date, timedelta

from contracts.models import Contract
from metering.selectors.periods import USUAL_DRIFT
from tariffs.months import Month
from tariffs.schema import Tariff


def next_regular_reading(contract: Contract, day: date) -> date:
    """The first regular reading day on or after this day."""
    reading = contract.supply_point.regular_reading(Month.of(day))
    return reading if reading >= day else contract.supply_point.regular_reading(Month.of(day) + 1)


def last_day(contract: Contract, tariff: Tariff, requested_for: date) -> date:
    """A tariff may be left only at a regular reading, but whoever moves out ends supply itself, on any day."""
    waits = tariff.termination.at_regular_reading and not contract.moved_out
    return next_regular_reading(contract, requested_for) if waits else requested_for


def successor_first_month(contract: Contract, ends_on: date) -> Month:
    if contract.periods.filter(month=Month.of(ends_on), ends_on__lte=ends_on).exists() and is_regular_reading(
        contract, ends_on
    ):
        return Month.of(ends_on) + 1
    return Month.of(next_regular_reading(contract, ends_on + timedelta(1)))


def is_regular_reading(contract: Contract, day: date) -> bool:
    """Whether it is the regular reading day, or a day near it on which the month's one reading was taken."""
    month = Month.of(day)
    regular = contract.supply_point.regular_reading(month)
    first = contract.periods.filter(month=month).order_by("ends_on").values_list("ends_on", flat=True).first()
    return day == regular or (first == day and abs(day - regular) <= USUAL_DRIFT)
