"""Supply that was never billed for months, from one real index of each meter."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cached_property

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from common import clock, formatting
from common.errors import Refusal
from common.ui.forms import DayField
from contracts.models import Contract, SupplyPoint
from corrections.services.facts.base import NO_BILLS, Fact, Work
from corrections.services.facts.fields import tick
from corrections.services.facts.meter_fields import MeterField, SupplyPointField
from corrections.services.facts.recount import Recount, contracts_at
from metering.forms.meters import IndexField, finest_places
from metering.models import Meter, Period
from metering.services.gaps import first_unread_month, open_unread_periods
from tariffs.months import Month


class LateReading(Fact):
    path, label, order, creates = "readings", _("Supply that was never billed"), 70, True
    place = 58

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        day, first = min(clock.today(), contract.ends_on or date.max), first_unread_month(contract)
        if first is None or first >= Month.of(day):
            return
        for meter in contract.supply_point.meters.order_by("pk"):
            if meter.in_place_on(day):
                fact = cls("")
                fact.given, fact.tag = {"meter": meter.pk}, f"-of-{meter.pk}"
                del fact.fields["meter"], fact.fields["supply_point"]
                yield fact

    @cached_property
    def meter(self) -> Meter:
        """By its id or, as in an ordinary reading, by its own number and the supply point's."""
        named = self.given | self.values
        meter, site = named["meter"], named.get("supply_point")
        try:
            found: Meter = MeterField().clean(f"{site.number} {meter}" if site and type(meter) is not int else meter)
        except forms.ValidationError as error:
            raise Refusal(*error.messages, field="meter") from error
        return found

    @property
    def _site_named(self) -> SupplyPoint | None:
        """A meter that is named by its number may be one that this same correction adds, so it is looked up late."""
        return self.values.get("supply_point") if type(self.values.get("meter")) is str else None

    def name(self) -> str:
        return f"{_('Meter')} {self.values['meter'] if self._site_named else self.meter}"

    def make_fields(self) -> dict[str, forms.Field]:
        how = _("What the meter counted is shared out by days, and each month is billed at its own prices.")
        return {
            "supply_point": SupplyPointField(label=_("Supply point"), required=False),
            "meter": forms.Field(label=_("Meter")),
            "read_on": DayField(label=_("Reading date")),
            "index": IndexField(label=_("Index"), help_text=how, places=finest_places),
            "rolled_over": tick(_("The dial rolled over")),
        }

    def differences(self) -> list[str]:
        facts = {"index": formatting.number(self.values["index"]), "date": formatting.day(self.values["read_on"])}
        site = self._site_named or self.meter.supply_point
        if site.periods.filter(ends_on=self.values["read_on"]).exists():
            return [f"{facts['date']} {_('Index')} {facts['index']}"]
        return [_("The unread months are billed from the index of %(index)s on %(date)s") % facts]

    def contract_ids(self) -> Iterable[int]:
        return contracts_at(self._site_named.pk if self._site_named else self.meter.supply_point_id)

    def bills(self) -> Q:
        return NO_BILLS

    def put_right(self, work: Work) -> None:
        if self.values["read_on"] > work.today:
            raise Refusal(_("The reading date is in the future."), field="read_on")
        work.step(OpenPeriods).readings.append(self)


class OpenPeriods:
    """Parallel meters share their periods, and the contract's dates may be corrected at the same time."""

    precedes_recount = True

    def __init__(self) -> None:
        self.readings: list[LateReading] = []

    def finish(self, work: Work) -> None:
        visits: dict[tuple[date, int], dict[Meter, LateReading]] = defaultdict(dict)
        for each in self.readings:
            meter, day = Meter.objects.get(pk=each.meter.pk), each.values["read_on"]
            if not meter.in_place_on(day):
                raise Refusal(_("This meter was not in place on that date."), field="read_on")
            if visits[day, meter.supply_point_id].setdefault(meter, each) is not each:
                raise Refusal(_("This is given twice."))
        for (day, site_id), readings in sorted(visits.items()):
            if period := Period.objects.filter(supply_point=site_id, ends_on=day).first():
                # The site was read that day, but not this meter, or not rightly.
                work.step(Recount).site_ids.add(site_id)
                for meter, each in readings.items():
                    _amend(meter, period, each, work)
            else:
                _open(day, site_id, readings, work)


def _amend(meter: Meter, period: Period, reading: LateReading, work: Work) -> None:
    amendments, index = work.step(Recount).amendments, reading.values["index"]
    if amendments.indexes.setdefault((meter.pk, period.pk), index) != index:
        raise Refusal(_("This is given twice."))
    if reading.right("rolled_over"):
        amendments.rollovers.add((meter.pk, period.pk))


def _open(day: date, site_id: int, readings: dict[Meter, LateReading], work: Work) -> None:
    contracts = Contract.objects.standing().filter(supply_point=site_id)
    contract = contracts.filter(starts_on__lte=day).exclude(ends_on__lt=day).first()
    if contract is None:
        raise Refusal(_("This supply point has no contract on that date."), field="read_on")
    if unread := [m.serial for m in contract.supply_point.meters.all() if m.in_place_on(day) and m not in readings]:
        message = _("Meters at one site are read on one date. Meter %(serials)s is still unread for %(date)s.")
        raise Refusal(message % {"serials": ", ".join(unread), "date": formatting.day(day)}, field="read_on")
    # A meter keeps one index from between reading days, and that one carries no mark of a rollover.
    must_end_then = any(meter.checked_on or each.right("rolled_over") for meter, each in readings.items())
    periods = open_unread_periods(contract=contract, read_on=day, must_end_then=must_end_then)
    work.new_periods.update(period.pk for period in periods)
    work.step(Recount).site_ids.add(site_id)
    for meter, each in readings.items():
        if periods[-1].ends_on == day:
            _amend(meter, periods[-1], each, work)
        else:
            Meter.objects.filter(pk=meter.pk).update(checked_on=day, checked_index=each.values["index"])
