"""The actuals of declared quantities: what a clerk entered, or else what the hourly load gives in their hours."""

from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from common.text import in_both_languages
from settlements.selectors.settling.facts import YearFacts
from tariffs.months import Month
from tariffs.schema.quantities import Quantity
from tariffs.text import Text

FROM_LOAD, MISSING = "load", "missing"

_NOT_READ = _("The month has not been read yet.")
_UNMEASURABLE = _("No load meter can measure one of the site's meters.")
_GAP = _("The hourly load is missing for %(range)s.")
_GAPS = _("The hourly load is missing for %(range)s, and in %(more)s more places.")


class Measured(NamedTuple):
    """`source` is FROM_LOAD, MISSING or an entry's. A missing figure has `why`."""

    volume: int | None
    source: str
    why: Text | None = None


def from_load(facts: YearFacts, quantity: Quantity, month: Month) -> Measured:
    """Cut to a whole number, as the hourly maximum is. A gap outside the quantity's hours does not matter."""
    if month not in facts.by_month:
        return Measured(None, MISSING, in_both_languages(_NOT_READ))
    first, last = facts.by_month[month][0].starts_on, facts.read_on(month)
    if any(
        each.unmeasurable and each.installed_on <= last and first <= (each.removed_on or last) for each in facts.meters
    ):
        return Measured(None, MISSING, in_both_languages(_UNMEASURABLE))
    if gaps := list(facts.load.gaps(first, last, within=quantity.hours)):
        why = in_both_languages(_GAPS if gaps[1:] else _GAP, range=str(gaps[0]), more=len(gaps) - 1)
        return Measured(None, MISSING, why)
    volumes = facts.load.volumes(first, last, within=quantity.hours)
    return Measured(int(sum(volumes) if quantity.measure == "month_total" else max(volumes)), FROM_LOAD)


def measured(facts: YearFacts, name: str, quantity: Quantity, month: Month) -> Measured:
    if entry := facts.entered.get((name, month)):
        return Measured(entry.volume, entry.source)
    return from_load(facts, quantity, month)
