"""The monthly periods of a supply that went unread for months."""

from datetime import date

from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from contracts.models import Contract
from metering.models import Period
from metering.services.load_maxima import derive_for_periods
from metering.services.readings import lock_sites
from metering.services.sites import load_sites, save_sites
from tariffs.months import Month

# A reading this near to the regular day is that month's reading.
NEAR_DAYS = 5


def first_unread_month(contract: Contract) -> Month | None:
    latest = contract.periods.order_by("ends_on").last()
    if latest is None:
        return contract.first_month
    return None if latest.ends_on == contract.ends_on else latest.month + 1


def open_unread_periods(*, contract: Contract, read_on: date, must_end_then: bool = False) -> list[Period]:
    """A period for each regular reading day up to `read_on`. They have no readings until the site is counted again.

    Far from a regular day, the last days are left to the next period, unless it `must_end_then`.
    """
    point, first, last = contract.supply_point, first_unread_month(contract), Month.of(read_on)
    lock_sites([point.number])
    if first is None or first >= last:
        message = _("No month before %(month)s is unread here. Enter this as an ordinary reading.")
        raise Refusal(message % {"month": formatting.month(last)}, field="read_on")
    days = [max(point.regular_reading(first + count), contract.starts_on) for count in range(last - first)]
    regular = point.regular_reading(last)
    is_final, days_late = read_on == contract.ends_on, (read_on - regular).days
    if days_late > NEAR_DAYS and (is_final or not must_end_then):
        days.append(regular)
    if is_final or must_end_then or abs(days_late) <= NEAR_DAYS:
        days.append(read_on)
    site = load_sites([point.pk])[point.pk]
    for day in days:
        site.add_unread_period(day)
    save_sites([site])
    derive_for_periods(periods=site.new_periods)
    return site.new_periods
