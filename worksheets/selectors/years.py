"""The contract years that a negotiation follows on from."""

from datetime import date

from contracts.models import ContractYear
from settlements.services.life.renewals import is_replaceable
from tariffs.months import Month
from worksheets.models import Worksheet


def replaceable_year(worksheet: Worksheet) -> ContractYear | None:
    """The latest year, if it renewed by itself and has no invoice: the worksheet may still take its place."""
    contract = worksheet.running_contract
    year = contract.years.order_by("first_month").last() if contract else None
    return year if year and is_replaceable(year) else None


def current_year(worksheet: Worksheet) -> ContractYear | None:
    """The year that the worksheet follows on from."""
    if (contract := worksheet.standing_contract) is None:
        return None
    years, replaceable = contract.years.order_by("first_month"), replaceable_year(worksheet)
    return (years.exclude(pk=replaceable.pk) if replaceable else years).last()


def coming_year(worksheet: Worksheet, today: date) -> ContractYear | None:
    """A year that is agreed but has not begun. Until it does, the contract cannot be renewed again."""
    year = current_year(worksheet)
    return year if year and year.first_month > Month.of(today) else None


def leaves_undertaking(worksheet: Worksheet, tariff_code: str) -> bool:
    """Only a next year under the same tariff can honour an undertaking."""
    year = current_year(worksheet)
    return year is not None and year.contract.tariff_code != tariff_code and year.undertakings.exists()
