from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from common.errors import Refusal, refusing
from contracts.models import SupplyPoint
from metering.domain import as_read
from metering.models import Meter, Period, Reading, TrueUp
from metering.selectors.places import Places
from metering.services.estimates import (
    estimates_before,
    readings_counting_from,
    restore_estimates,
    set_usage,
    share_out,
    true_up,
)
from metering.services.load_maxima import derive_for_periods, forget_period
from metering.services.sites import MeteredSite, load_sites, meter_usage, refuse_above_opening, save_sites
from metering.services.totals import BILLED
from tariffs.volumes import Volume

SITES_AT_ONCE = 2000


class ReadingEntry(NamedTuple):
    """A reading as it was given. `row` is the caller's handle on it, for messages. No `figure` asks for an estimate."""

    row: int
    supply_point: str
    meter: str
    read_on: date
    figure: Volume | None
    rolled_over: bool = False
    absent: bool = False


@dataclass
class Recorded:
    saved: int = 0
    already_there: int = 0
    refusals: dict[int, Refusal] = field(default_factory=dict)
    # By period, the last row that added to it.
    rows: dict[int, int] = field(default_factory=dict)


def lock_sites(numbers: Iterable[str]) -> dict[str, int]:
    sites = SupplyPoint.objects.filter(number__in=list(numbers)).order_by("pk").select_for_update(no_key=True)
    return dict(sites.values_list("number", "pk"))


@transaction.atomic
def record_readings(*, entries: Iterable[ReadingEntry], today: date) -> Recorded:
    """Save all the readings, or, if any is refused, none."""
    by_site: dict[str, list[ReadingEntry]] = defaultdict(list)
    for entry in entries:
        by_site[entry.supply_point].append(entry)
    result, numbers = Recorded(), sorted(by_site)
    for start in range(0, len(numbers), SITES_AT_ONCE):
        batch = numbers[start : start + SITES_AT_ONCE]
        ids = lock_sites(batch)
        earliest = min(entry.read_on for number in batch for entry in by_site[number])
        sites = load_sites(list(ids.values()), known_since=earliest)
        added = []
        for number in batch:
            added += _add_to_site(sites[ids[number]] if number in ids else None, by_site[number], today, result)
        if not result.refusals:
            save_sites(list(sites.values()))
            derive_for_periods(periods=(period for site in sites.values() for period in site.new_periods))
            result.rows |= {period.pk: row for period, row in added}
    if result.refusals:
        transaction.set_rollback(True)
    return result


def _add_to_site(
    site: MeteredSite | None, entries: list[ReadingEntry], today: date, result: Recorded
) -> list[tuple[Period, int]]:
    added = []
    first_rows: dict[tuple[int, date], int] = {}
    for entry in sorted(entries, key=lambda each: (each.read_on, each.row)):
        try:
            if site is None:
                raise Refusal(_("No supply point has this number."), field="supply_point")
            if entry.read_on > today:
                raise Refusal(_("The reading date is in the future."), field="read_on")
            meter = site.meter_numbered(entry.meter, entry.read_on)
            if (first := first_rows.setdefault((meter.pk, entry.read_on), entry.row)) != entry.row:
                raise Refusal(_("Duplicate: row %(row)s has the same meter and date.") % {"row": first}, field="meter")
            if site.add(meter, entry.read_on, entry.figure, rolled_over=entry.rolled_over, absent=entry.absent):
                result.saved += 1
                added.append((site.new_readings[-1].period, entry.row))
            else:
                result.already_there += 1
        except Refusal as refusal:
            result.refusals[entry.row] = refusal
    return added


def withdraw_reading(*, reading: Reading) -> None:
    """Take back a site's latest reading, so that it can be entered again."""
    with refusing(BILLED):
        lock_sites([reading.period.supply_point.number])
        period = Period.objects.filter(pk=reading.period_id, readings=reading.pk).first()
        if period is None:
            raise Refusal(_("Someone else has changed this month's readings. Check the figures and save again."))
        if Period.objects.filter(supply_point=period.supply_point_id, ends_on__gt=period.ends_on).exists():
            raise Refusal(_("A later reading counts from this one. Remove that one first."))
        period.readings.filter(pk=reading.pk).delete()
        restore_estimates(estimates=estimates_before(reading))
        if period.readings.filter(at_removal=False).exists():
            period.usage = None
            period.save(update_fields=["usage"])
        else:
            for removal in period.readings.all():
                restore_estimates(estimates=estimates_before(removal))
            if period.rescheduled:
                SupplyPoint.objects.filter(pk=period.supply_point_id).update(reading_day_changed=True)
            period.delete()
            forget_period(period=period)


@transaction.atomic
def revise_readings(*, withdrawn: dict[int, Reading], entries: list[ReadingEntry], today: date) -> Recorded:
    """Replace readings (by row) and add others, all or nothing."""
    refusals = {}
    # All at once and in one order, so that two clerks saving together queue up rather than deadlock.
    lock_sites({each.supply_point for each in entries} | {r.period.supply_point.number for r in withdrawn.values()})
    periods = {reading.period for reading in withdrawn.values()}
    for row, reading in sorted(withdrawn.items(), key=lambda item: item[1].period.ends_on, reverse=True):
        try:
            withdraw_reading(reading=reading)
        except Refusal as refusal:
            refusals[row] = refusal
    result = record_readings(entries=[entry for entry in entries if entry.row not in refusals], today=today)
    result.refusals |= refusals
    if result.refusals:
        transaction.set_rollback(True)
        return result
    for old in periods:
        again = Period.objects.filter(contract=old.contract_id, starts_on=old.starts_on)
        again.update(lengthened_by_utility=old.lengthened_by_utility)
        # Moved to a new regular day, an unmarked period has just marked itself.
        (again if old.rescheduled else again.filter(ends_on=old.ends_on)).update(rescheduled=old.rescheduled)
    return result


def save_period_reason(*, period: Period) -> Period:
    with refusing(BILLED):
        period.save(update_fields=["rescheduled", "lengthened_by_utility"])
    return period


def readings_resting_on(reading: Reading) -> list[Reading]:
    """Every reading whose usage a change of this one's index can alter, itself included."""
    return [*estimates_before(reading), reading, *readings_counting_from(reading)]


def correct_reading(*, reading: Reading, index: Volume, rolled_over: bool = False) -> None:
    """Change any reading, or replace an estimate with a real one. The bills resting on it must be cancelled first."""
    with refusing(BILLED):
        lock_sites([reading.period.supply_point.number])
        meter, later = reading.meter.as_read_on(reading.period.ends_on), readings_counting_from(reading)
        following = later.pop() if later and not later[-1].is_estimated else None
        places = Places().at(meter.supply_point_id, reading.period.ends_on)
        index = as_read(index, reading.previous_index, places)
        total = meter_usage(meter, reading.previous_index, index, rolled_over=rolled_over)
        later_index = following.index if following else None if reading.at_removal else meter.final_index
        if later_index is not None and index > later_index >= reading.index:
            message = _("It cannot be above the meter's next index, %(index)s. Correct that one first.")
            raise Refusal(message % {"index": f"{later_index:,}"}, field="index")
        openings = meter.opening_indexes.filter(contract__starts_on__gt=reading.period.ends_on, contract__voided=False)
        if following is None and (opening := openings.order_by("contract__starts_on").first()):
            refuse_above_opening(meter, index, opening.index)
        reading.index, reading.estimate = index, None
        TrueUp.objects.filter(reading=reading).delete()
        _recount(estimates_before(reading), reading, total, places)
        if reading.at_removal:
            Meter.objects.filter(pk=meter.pk).update(final_index=index)
        for estimate in later:
            estimate.previous_index = estimate.index = index
            estimate.save()
        if following:
            following.previous_index = index
            _recount(later, following, meter_usage(meter, index, following.index, rolled_over=True), places)


def _recount(estimates: list[Reading], real: Reading, total: Volume, places: int) -> None:
    *shares, last = share_out(total, estimates, real.period, places=places)
    true_up(estimates=estimates, shares=shares)
    set_usage(reading=real, share=last)
