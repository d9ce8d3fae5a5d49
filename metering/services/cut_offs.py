"""The readings at a cut-off for arrears and at its restart, which divide a site's billing periods."""

from collections.abc import Mapping
from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from contracts.domain import is_readable
from contracts.models import Contract, SupplyPoint
from contracts.selectors.catalog import Catalog
from metering.models import Meter, Period, Reading
from metering.selectors.periods import USUAL_DRIFT
from metering.selectors.sources import is_invoiced
from metering.services.readings import ReadingEntry, lock_sites, revise_readings
from metering.services.sites import load_sites, meter_usage
from tariffs.months import Month
from tariffs.volumes import Volume

Indexes = Mapping[Meter, Volume]


def contract_at(site: SupplyPoint, day: date) -> Contract | None:
    return Contract.objects.standing().filter(supply_point=site, starts_on__lte=day).exclude(ends_on__lt=day).first()


def is_divided_by_cut_off(site: SupplyPoint, day: date) -> bool:
    """Only a tariff that prorates a suspension. One that settles by the year keeps its twelve whole months."""
    contract = contract_at(site, day)
    if contract is None:
        return False
    tariff = Catalog().nearest(contract.tariff_code, day)
    if not is_readable(tariff) or tariff.proration is None:
        return False
    return "suspended" in tariff.proration.periods and tariff.settlement is None


def is_billed_from(site: SupplyPoint, day: date) -> bool:
    """Whether that day, or a later one, is in a period that can no longer change."""
    closed = Q(is_invoiced("pk")) | Q(billed_elsewhere=True)
    return Period.objects.filter(closed, supply_point=site, ends_on__gte=day).exists()


def check_indexes(site: SupplyPoint, day: date, indexes: Indexes) -> None:
    """One for each meter that was in place, and none behind its last reading."""
    metered = load_sites([site.pk])[site.pk]
    in_place = [meter for meter in metered.meters if meter.in_place_on(day)]
    if set(indexes) != set(in_place):
        message = _("Enter the index of each meter that was in place on that day: %(serials)s.")
        raise Refusal(message % {"serials": ", ".join(meter.serial for meter in in_place)})
    for meter, index in indexes.items():
        before = meter.readings.filter(period__ends_on__lte=day).order_by("period__ends_on").last()
        meter_usage(meter, before.index if before else metered.opening_index(meter), index)


def check_regular_reading_taken(site: SupplyPoint, day: date) -> None:
    """Otherwise the cut-off's reading would take its place, and the meter reader's would be refused."""
    month, contract = Month.of(day), contract_at(site, day)
    regular = site.regular_reading(month)
    is_due = contract and contract.first_month <= month and day > regular + USUAL_DRIFT
    if is_due and not Period.objects.filter(supply_point=site, month=month).exists():
        raise Refusal(
            _("The reading for %(month)s is missing. Enter that one first.") % {"month": formatting.month(month)}
        )


@transaction.atomic
def divide_periods(*, site: SupplyPoint, day: date, indexes: Indexes | None, today: date) -> None:
    """End a period on that day or, with no indexes, stop ending one there. Later readings are entered again.

    The cut-off must be saved first, since each new period is marked by it.
    """
    lock_sites([site.number])
    later = Reading.objects.filter(period__supply_point=site, period__ends_on__gte=day, at_removal=False)
    open_ones = later.exclude(is_invoiced("period")).exclude(period__billed_elsewhere=True)
    withdrawn = dict(enumerate(open_ones.select_related("period__supply_point", "meter").order_by("pk")))
    contract = contract_at(site, day)
    is_read_anyway = day == site.regular_reading(Month.of(day)) or (contract and day == contract.ends_on)
    entries = [
        ReadingEntry(
            row,
            site.number,
            each.meter.serial,
            each.period.ends_on,
            each.real_index,
            rolled_over=each.index < each.previous_index,
            absent=each.absent,
        )
        for row, each in withdrawn.items()
        if each.period.ends_on > day or (is_read_anyway and not indexes)
    ]
    for row, (meter, index) in enumerate((indexes or {}).items(), start=len(withdrawn)):
        entries.append(ReadingEntry(row, site.number, meter.serial, day, index))
    if refusals := revise_readings(withdrawn=withdrawn, entries=entries, today=today).refusals:
        days = {each.row: each.read_on for each in entries}
        raise Refusal(*(f"{formatting.day(days.get(row, day))}: {refusal}" for row, refusal in refusals.items()))
