"""A meter's index while its site has no contract, and when someone moves in. The gas between is never billed."""

from collections.abc import Mapping
from datetime import date, timedelta

from django.db import transaction
from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from contracts.models import Contract
from metering.domain import as_read
from metering.models import Meter, OpeningIndex, VacantIndex
from metering.services.readings import lock_sites
from metering.services.sites import load_sites, meter_usage, refuse_above_opening
from tariffs.volumes import Volume


@transaction.atomic
def record_vacant_index(*, meter: Meter, read_on: date, index: Volume, cause: str = "", today: date) -> VacantIndex:
    """It replaces the one before, which stays in the audit trail."""
    lock_sites([meter.supply_point.number])
    site = load_sites([meter.supply_point_id])[meter.supply_point_id]
    if read_on > today:
        raise Refusal(_("The reading date is in the future."), field="read_on")
    if not meter.in_place_on(read_on):
        raise Refusal(_("This meter was not in place on that date."), field="read_on")
    if any(each.starts_on <= read_on <= (each.ends_on or read_on) for each in site.contracts):
        raise Refusal(_("A contract runs here on that date. Enter the index under Readings."), field="read_on")
    read_until = site.latest_period.ends_on if site.latest_period else date.min
    if read_on < read_until:
        message = _("The date must be after the latest reading, of %(date)s.")
        raise Refusal(message % {"date": formatting.day(read_until)}, field="read_on")
    if unread := [each.ends_on for each in site.contracts if each.ends_on and read_until < each.ends_on < read_on]:
        message = _("The previous contract's final reading, of %(date)s, is missing. Enter that one first.")
        raise Refusal(message % {"date": formatting.day(max(unread))}, field="read_on")
    index = as_read(index, site.previous_index(meter), site.places_on(read_on))
    meter_usage(meter, site.previous_index(meter), index)
    values = {"read_on": read_on, "index": index, "cause": cause}
    return VacantIndex.objects.update_or_create(meter=meter, defaults=values)[0]


@transaction.atomic
def record_opening_indexes(*, contract: Contract, indexes: Mapping[str, Volume], today: date) -> None:
    """`indexes` are by meter number. They may be left out only where the contract follows the last without a gap."""
    lock_sites([contract.supply_point.number])
    site, day = load_sites([contract.supply_point_id])[contract.supply_point_id], contract.starts_on
    ended_on = max((each.ends_on for each in site.contracts if each.ends_on and each.ends_on < day), default=None)
    follows_at_once = ended_on == day - timedelta(1)
    if not indexes and (follows_at_once or ended_on is None):
        return
    if day > today + timedelta(1):
        raise Refusal(_("After a vacancy, enter the move on its day, with the index read then."), field="starts_on")
    latest = site.latest_period
    if ended_on and not (latest and latest.ends_on == ended_on and latest.usage is not None):
        message = _("The previous contract's final reading, of %(date)s, is missing. Enter that one first.")
        raise Refusal(message % {"date": formatting.day(ended_on)})
    for meter in site.meters:
        last = site.previous_index(meter)
        if meter.in_place_on(day):
            if meter.serial not in indexes:
                raise Refusal(_("Enter the index of meter %(serial)s on moving in.") % {"serial": meter.serial})
            index = as_read(indexes[meter.serial], last, site.places_on(day))
            refuse_above_opening(meter, last, index)
        elif meter.final_index is not None and meter.removed_on and (ended_on or date.min) < meter.removed_on <= day:
            index = meter.final_index
        else:
            continue
        # Without a gap it is the final reading itself, and follows any correction of that.
        if index != last or not follows_at_once:
            OpeningIndex.objects.create(contract=contract, meter=meter, index=index)
