"""Payment deadlines on the Japanese calendar, and consumption tax."""

import calendar
from collections.abc import Collection, Container
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache

import holidays

from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.working import Step

FROM_ISSUE, PUT_OFF = "due_from_issue", "due_put_off"
# The steps of a bill's working that give its deadline. The last of them holds.
DEADLINE_STEPS = ("due_date", "early_deadline", FROM_ISSUE, PUT_OFF)

_YEAR_END = {(12, 31), (1, 1), (1, 2), (1, 3)}
_TAX_RATES = (
    (date(2019, 10, 1), Decimal("0.10")),
    (date(2014, 4, 1), Decimal("0.08")),
    (date(1997, 4, 1), Decimal("0.05")),
    (date(1989, 4, 1), Decimal("0.03")),
)


@lru_cache
def _national_holidays(year: int) -> frozenset[date]:
    return frozenset(holidays.country_holidays("JP", years=year))


def is_holiday(day: date, extra: Container[date] = frozenset()) -> bool:
    return (
        day.weekday() >= calendar.SATURDAY
        or (day.month, day.day) in _YEAR_END
        or day in _national_holidays(day.year)
        or day in extra
    )


def working_day_from(day: date, extra: Container[date], yearly: Collection[str] = ()) -> date:
    """That day, or the next that is no holiday. `yearly` are a tariff's own holidays, such as "12-29"."""
    while is_holiday(day, extra) or (yearly and f"{day:%m-%d}" in yearly):
        day += timedelta(days=1)
    return day


def deadline(tariff: Tariff, obligation_date: date, extra_holidays: Container[date] = frozenset()) -> tuple[date, Step]:
    """The due date, or the last day of the early charge. Holidays inside the term count like any other day."""
    terms = tariff.payment
    if terms.due is None:
        unmoved, formula = obligation_date + timedelta(terms.days or 0), f"{_written(obligation_date)} + {terms.days}"
    else:
        last = (Month.of(obligation_date) + terms.due.months_after).last_day
        unmoved = last.replace(day=min(terms.due.day, last.day))
        formula = f"{_written(obligation_date)} → {_written(unmoved)}"
    day = working_day_from(unmoved, extra_holidays, terms.holidays)
    key = "due_date" if terms.surcharge is None else "early_deadline"
    rounding = "" if day == unmoved else "next_working_day"
    return day, Step(key, terms.clause, formula, rounding, _written(day))


def deadline_from_issue(tariff: Tariff, issued_on: date, extra_holidays: Container[date]) -> tuple[date, Step]:
    """For a bill issued on or after its deadline, which nobody could have paid in time."""
    day, step = deadline(tariff, issued_on, extra_holidays)
    return day, step._replace(key=FROM_ISSUE)


@lru_cache(maxsize=1024)
def _written(day: date) -> str:
    return f"{day:%Y/%m/%d}"


def statutory_tax_rate(day: date) -> Decimal:
    """The standard rate of national and local consumption tax together."""
    return next((rate for since, rate in _TAX_RATES if day >= since), Decimal(0))


def included_tax(amount: int, rate: Decimal) -> int:
    """The tax within `amount`, truncated towards zero so that a credit mirrors its charge."""
    numerator, denominator = rate.as_integer_ratio()
    tax = abs(amount) * numerator // (denominator + numerator)
    return tax if amount >= 0 else -tax
