"""The index of a meter at a site with no contract. It is never billed."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from metering.domain import as_read
from metering.models import Meter, VacantIndex
from metering.services.readings import lock_sites
from metering.services.sites import load_sites, meter_usage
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
