"""When a meter's certified term (検定有効期間) ends."""

from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from metering.models import LONG_AGO, Meter
from tariffs.months import Month

LARGEST_SMALL_METER = 16  # m³/h
# In months.
SMALL_METERS_TERM = 120
LARGE_METERS_TERM = 84
LISTED_AHEAD = 6


def term_ends(certified_until: Month | None, installed_on: date, capacity: Decimal | None) -> Month | None:
    """As entered, or else the latest that it can be: a meter is certified before it is installed."""
    if certified_until or installed_on == LONG_AGO:
        return certified_until
    is_large = capacity is not None and capacity > LARGEST_SMALL_METER
    return Month.of(installed_on) + (LARGE_METERS_TERM if is_large else SMALL_METERS_TERM)


def meters_to_exchange(today: date) -> QuerySet[Meter]:
    """Those in place whose `term_ends` soon, or has ended."""
    last = Month.of(today) + LISTED_AHEAD
    old = Q(installed_on__lte=(last - SMALL_METERS_TERM).last_day)
    old |= Q(installed_on__lte=(last - LARGE_METERS_TERM).last_day, capacity__gt=LARGEST_SMALL_METER)
    by_age = Q(old, ~Q(installed_on=LONG_AGO), certified_until=None)
    return Meter.objects.filter(Q(certified_until__lte=last) | by_age, removed_on=None)
