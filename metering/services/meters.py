from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date
from typing import Self

from django.db import transaction
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from common import clock, formatting
from common.approvals import Figure, Preview, Request, Subject, require_approver, trial
from common.dated import stored_form
from common.errors import Refusal, refusing
from common.models import User
from common.text import in_both_languages, search_key
from contracts.services.dated import changing_from
from metering.domain import DEDUCTED, Factors, as_read
from metering.models import Meter
from metering.selectors.sources import unbilled_charges
from metering.services.readings import lock_sites
from metering.services.sites import MeteredSite, load_sites, meter_usage
from metering.services.totals import total_periods, total_unbilled_periods
from tariffs.volumes import Volume

_IF_WRONG = _("If it was entered wrongly, use “Correct” beside the meter on the supply point's page.")
_IF_EARLIER = _("If it really happened earlier, use “Correct the records” on the contract's page.")
_CHANGED = _("%(name)s: from %(old)s to %(new)s")
_told = lazy(Meter.history_in_words, str)


def _locked_site(meter: Meter) -> MeteredSite:
    lock_sites([meter.supply_point.number])
    return load_sites([meter.supply_point_id])[meter.supply_point_id]


def _refuse_before_latest_reading(site: MeteredSite, day: date, field: str) -> None:
    latest = site.latest_period
    if latest and (day < latest.ends_on or (day == latest.ends_on and latest.usage is None)):
        message = _("The date must be after the latest reading, of %(date)s.")
        raise Refusal(message % {"date": formatting.day(latest.ends_on)}, _IF_EARLIER, field=field)


def _complete_period(meter: Meter) -> None:
    """A period that waited only for a meter entered by mistake is whole once that is mended."""
    site = load_sites([meter.supply_point_id])[meter.supply_point_id]
    if (period := site.latest_period) and period.usage is None and not site.unread_meters():
        total_periods(period_ids=[period.pk])


def save_meter(*, meter: Meter, first_day: date | None = None) -> Meter:
    """Dated fields change from `first_day`, or else from the next bill. Lowering a reading needs an approver."""
    with refusing({"meter_number_taken": _("This supply point already has a meter with this number.")}):
        site = _locked_site(meter)
        if any(each.pk == meter.pk and each.removed_on for each in site.meters):
            raise Refusal(_("This meter has already been removed."))
        if meter.pk in site.latest_readings:
            stored = next(each for each in site.meters if each.pk == meter.pk)
            if (stored.installed_on, site.opening_index(stored)) != (meter.installed_on, site.opening_index(meter)):
                fixed = _("This meter has readings, so its installation date and opening index are fixed.")
                raise Refusal(fixed, _IF_WRONG)
        else:
            _refuse_before_latest_reading(site, meter.installed_on, "installed_on")
        if meter.digits and site.previous_index(meter) >= 10**meter.digits:
            raise Refusal(_("The meter's index has more digits than this."), field="digits")
        if meter.unmeasurable and not meter.capacity:
            raise Refusal(_("Enter its capacity, which stands in for the load meter."), field="capacity")
        meter.search_text, meter.initial_index = search_key(meter.serial), site.opening_index(meter)
        if meter.pk in site.latest_readings and set(meter.differences_from(stored)) & set(Factors._fields):
            require_approver(FactorsRequest.of(meter, stored, first_day), today=clock.today())
        with changing_from(record=meter, first_day=first_day) if first_day else nullcontext():
            meter.save()
        _complete_period(meter)
        if meter.pk in site.latest_readings:
            total_unbilled_periods(supply_point_ids=[meter.supply_point_id])
    return meter


@dataclass
class FactorsRequest(Request):
    """It holds the whole edit, so that what else was typed with the factors is not lost."""

    meter_id: int
    changes: dict[str, str | None]
    first_day: str | None

    kind = "meter-factors"
    label = _("How a meter counts")

    @classmethod
    def of(cls, meter: Meter, stored: Meter, first_day: date | None) -> Self:
        names = ("serial", "certified_until", *Meter.dated_fields)
        edited = {name: getattr(meter, name) for name in names if getattr(meter, name) != getattr(stored, name)}
        changes = {name: None if value is None else str(stored_form(value)) for name, value in edited.items()}
        return cls(meter.pk, changes, first_day.isoformat() if first_day else None)

    def _stored(self) -> Meter:
        if (meter := Meter.objects.filter(pk=self.meter_id).first()) is None:
            raise Refusal(_("This meter has already been removed."))
        return meter

    def _save(self) -> Meter:
        meter = self._stored()
        for name, value in self.changes.items():
            setattr(meter, name, Meter.parsed(name, value))
        return save_meter(meter=meter, first_day=date.fromisoformat(self.first_day) if self.first_day else None)

    def subject(self) -> Subject:
        meter = self._stored()
        site = meter.supply_point
        return Subject(str(meter.pk), f"{site.customer} / {site} / {meter}", site.get_absolute_url())

    def preview(self, today: date) -> Preview:
        old = self._stored()
        before = unbilled_charges(old.supply_point_id)
        with trial():
            self._save()
            new, after = self._stored(), unbilled_charges(old.supply_point_id)
        notes = [
            in_both_languages(
                _CHANGED, name=Meter.column(name).verbose_name, old=_told(old, name), new=_told(new, name)
            )
            for name in new.differences_from(old)
        ]
        figures = [Figure(label, yen, after[label]) for label, yen in before.items() if after.get(label, yen) != yen]
        return Preview(tuple(notes), tuple(figures))

    def carry_out(self, user: User, today: date) -> Meter:
        return self._save()


def check_history(meter: Meter, *, today: date) -> None:
    """Whether a corrected meter's own dates and indexes can be true. Its readings are judged when they are counted."""
    problem = None
    if (meter.removed_on is None) != (meter.final_index is None):
        problem = _("Give both the day of removal and the index at removal, or neither.")
    elif (meter.checked_on is None) != (meter.checked_index is None):
        problem = _("Give both the day on which it was read by itself and the index on that day, or neither.")
    elif meter.removed_on and meter.removed_on < meter.installed_on:
        problem = _("It cannot have been removed before it was installed.")
    elif any(day and day > today for day in (meter.removed_on, meter.checked_on)):
        problem = _("The reading date is in the future.")
    elif meter.digits and meter.initial_index >= 10**meter.digits:
        problem = _("The meter's index has more digits than this.")
    elif meter.error_percent and meter.removed_on is None:
        problem = _("It was found fast or slow after its removal. Take that back first.")
    if problem:
        raise Refusal(f"{_('Meter')} {meter}: {problem}")


@transaction.atomic
def remove_meter(
    *, meter: Meter, removed_on: date, final_index: Volume, rolled_over: bool = False, replacement: Meter | None = None
) -> None:
    """Remove or exchange a meter. What it counted since its last reading joins the next bill."""
    site = _locked_site(meter)
    meter.refresh_from_db()
    if meter.removed_on:
        raise Refusal(_("This meter has already been removed."))
    if removed_on < meter.installed_on:
        raise Refusal(_("This meter was not in place on that date."), field="removed_on")
    _refuse_before_latest_reading(site, removed_on, "removed_on")
    others = [other for other in site.meters if other.pk != meter.pk and other.removed_on is None]
    others = [other for other in others if other.arrangement != DEDUCTED]
    supplied = any(c.ends_on is None or c.ends_on > removed_on for c in site.contracts)
    if supplied and not others and replacement is None:
        raise Refusal(_("A contract still runs here, so the only meter can be exchanged but not removed."))
    final_index = as_read(final_index, site.previous_index(meter), site.places_on(removed_on))
    meter_usage(meter, site.previous_index(meter), final_index, rolled_over=rolled_over)
    meter.removed_on, meter.final_index = removed_on, final_index
    meter.save()
    if replacement:
        replacement.supply_point, replacement.installed_on = meter.supply_point, removed_on
        take_the_place_of(meter, replacement)
        save_meter(meter=replacement)


def take_the_place_of(old: Meter, new: Meter) -> None:
    """The pressure and the piping belong to the place, and so do changes of them that have yet to come."""
    names = ("pressure", "arrangement")
    for name in names:
        setattr(new, name, getattr(old, name))
    since = str(new.installed_on)
    new.former_values = [each for each in old.former_values if each["field"] in names and each["last_day"] > since]


@transaction.atomic
def delete_meter(*, meter: Meter) -> None:
    if meter.pk in _locked_site(meter).latest_readings:
        raise Refusal(_("This meter has readings, so it can be removed but not deleted."), _IF_WRONG)
    with refusing({}):
        meter.delete()
    _complete_period(meter)
