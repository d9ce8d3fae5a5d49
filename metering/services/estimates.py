"""Estimated readings, and how the next real one takes up the difference.

An estimate carries the last real index forward, so the next real reading measures the whole run of periods.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.errors import Refusal, refusing
from contracts.selectors.utility import the_utility
from metering.domain import shown
from metering.models import OpeningIndex, Period, Reading, TrueUp
from metering.services.totals import BILLED, total_periods
from tariffs.volumes import Volume, cut, volume

INDEX_OR_ESTIMATE = _("Give an index or mark the reading as estimated, but not both.")


class UsageShare(NamedTuple):
    usage: Volume
    formula: str = ""


def as_estimated(reading: Reading) -> UsageShare:
    return UsageShare(reading.estimate or 0, reading.formula if reading.by_days else "")


def share_by_days(
    total: Volume, days: Sequence[int], *, less: Sequence[Volume] = (), places: int = 0
) -> list[UsageShare]:
    """Each share is rounded down, and the last takes the rest. `less` has been billed on estimates already."""
    left, whole = max(total - sum(less), 0), sum(days)
    figure = f"({_difference(total, less, places)})" if less else shown(total, places)
    shares = [UsageShare(cut(Fraction(left) * n / whole, places), f"{figure} × {n} ÷ {whole}") for n in days[:-1]]
    counted = [share.usage for share in shares]
    return [*shares, UsageShare(volume(left - sum(counted)), _difference(total, [*less, *counted], places))]


def _difference(total: Volume, parts: Sequence[Volume], places: int) -> str:
    return " − ".join(shown(figure, places) for figure in (total, *parts))


def share_out(
    total: Volume, estimates: Sequence[Reading], period: Period, *, was_shared: bool = False, places: int = 0
) -> list[UsageShare]:
    """The usage of each estimated period and, last, of the `period` whose real reading gave the total.

    An overestimate that `was_shared` once is shared again, whatever the setting is now.
    """
    if not estimates:
        return [UsageShare(total)]
    if estimates[-1].period.contract_id != period.contract_id and not estimates[-1].by_days:
        message = _("The previous contract ended on an estimate. Replace that with a real index first.")
        raise Refusal(message, field="index")
    shares = [as_estimated(each) for each in estimates]
    if total < (estimated := sum(share.usage for share in shares)):
        if not was_shared and not the_utility().shares_overestimates:
            refusal = _(
                "Only %(total)s m³ was used since the last real reading, but %(estimated)s m³ was estimated. "
                "Correct the estimated reading first."
            )
            figures = {"total": formatting.number(total), "estimated": formatting.number(estimated)}
            raise Refusal(refusal % figures, field="index")
        count, unit = len(estimates) + 1, Fraction(1, 10**places)
        formula = f"{shown(total, places)} ÷ {count}"
        shares = [UsageShare(cut((Fraction(total) + n * unit) / count, places), formula) for n in range(count - 1)]
    counted = [share.usage for share in shares]
    return [*shares, UsageShare(volume(total - sum(counted)), _difference(total, counted, places))]


def estimates_before(reading: Reading) -> list[Reading]:
    """The unbroken run of estimates that ends just before this reading, oldest first."""
    earlier = Reading.objects.filter(meter=reading.meter_id, period__ends_on__lt=reading.period.ends_on)
    newest_first = earlier.select_related("period").order_by("-period__ends_on")
    return list(takewhile(lambda each: each.is_estimated, newest_first))[::-1]


def readings_counting_from(reading: Reading) -> list[Reading]:
    """The same meter's next real reading, if there is one, and the estimates on the way to it."""
    later = Reading.objects.filter(meter=reading.meter_id, period__ends_on__gt=reading.period.ends_on)
    counts_afresh = Exists(OpeningIndex.objects.filter(meter=reading.meter_id, contract=OuterRef("period__contract")))
    found: list[Reading] = []
    for each in later.annotate(counts_afresh=counts_afresh).select_related("period").order_by("period__ends_on"):
        if each.counts_afresh and each.period.contract_id != reading.period.contract_id:
            break
        found.append(each)
        if not each.is_estimated:
            break
    return found


def set_usage(*, reading: Reading, share: UsageShare) -> None:
    """Change a reading's usage and its period's. Refused if a live invoice rests on them."""
    with refusing(BILLED):
        reading.usage, reading.formula = share
        reading.save()
        whole = Period.objects.filter(pk=reading.period_id, usage__isnull=False)
        total_periods(period_ids=whole.values_list("pk", flat=True))


def true_up(*, estimates: Sequence[Reading], shares: Sequence[UsageShare]) -> None:
    """Give estimates their shares. One that is invoiced keeps its usage until its bill is issued again."""
    TrueUp.objects.filter(reading__in=estimates).delete()
    for reading, share in zip(estimates, shares, strict=True):
        if share != (reading.usage, reading.formula):
            billed = reading.usage
            try:
                set_usage(reading=reading, share=share)
            except Refusal:
                if share.usage != billed:
                    TrueUp.objects.create(reading=reading, usage=share.usage, formula=share.formula)


def restore_estimates(*, estimates: Sequence[Reading]) -> None:
    true_up(estimates=estimates, shares=[as_estimated(each) for each in estimates])
