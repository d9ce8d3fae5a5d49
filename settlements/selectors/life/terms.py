"""When a customer may leave without a fee."""

from collections.abc import Mapping, Sequence

from contracts.models import ContractYear
from settlements.models import Change
from tariffs.months import Month


def first_agreed_ends(years: Sequence[ContractYear], changes: Mapping[int, Change]) -> dict[int, Month]:
    """By year, the last month of the term that ran when it began. `years` are one contract's, in order.

    A mid-term change starts a new year of twelve months, but moves the end of the term only if it says so.
    """
    ends: dict[int, Month] = {}
    for before, year in zip([None, *years], years, strict=False):
        change = changes.get(before.pk) if before else None
        if before is None or change is None or change.extends_term:
            ends[year.pk] = year.first_month + 11 if year.pk in changes else year.last_month
        elif ends[before.pk] >= year.first_month:
            ends[year.pk] = ends[before.pk]
        else:
            # The customer stayed past the day first agreed, and so was bound to the end of that year.
            ends[year.pk] = before.first_month + 11
    return ends
