"""Which meter stood where, from when to when, and what it showed at either end."""

from collections.abc import Iterable
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from common import formatting
from common.dated import Span
from common.errors import Refusal
from common.text import search_key
from contracts.models import Contract, SupplyPoint
from corrections.services.facts.base import NO_BILLS, Fact, Work
from corrections.services.facts.fields import fields_of, tick
from corrections.services.facts.meter_fields import IndexesField, MeterField, SupplyPointField, indexes_in
from corrections.services.facts.recount import Recount, contracts_at
from metering.forms.meters import NEEDS_MULTIPLIER, IndexField, MeterForm, finest_places
from metering.models import LoadDay, Meter, Period
from metering.services.load_maxima import derive_for_periods
from metering.services.meters import check_history, take_the_place_of
from tariffs.volumes import Volume

FACTORS = ("multiplier", "pressure", "arrangement")
INDEXES = ("initial_index", "final_index", "checked_index")
HELP = {
    "removed_on": _("The meter put in on the same day moves with it."),
    "checked_on": _("For billed months in which it went unread. Its usage is shared out over them by days."),
}


def _meter_fields(meter: Meter, *names: str) -> dict[str, forms.Field]:
    fields = fields_of(meter, *names)
    for name, field in fields.items():
        if name in INDEXES:
            options = {"initial": field.initial, "required": field.required, "help_text": field.help_text}
            fields[name] = IndexField(label=field.label, places=finest_places, **options)
        fields[name].help_text = HELP.get(name, field.help_text)
    return fields


def _past_indexes() -> IndexesField:
    help_text = _("A reading date and an index on each line, if they are known.")
    return IndexesField(label=_("Indexes on past reading dates"), required=False, help_text=help_text)


class ArrangeMeters:
    """Once every change is known: carry each to the other side of its exchange, and judge the whole."""

    precedes_recount = True

    def __init__(self) -> None:
        # The right values, by the meter as it was stored.
        self.changes: dict[Meter, dict[str, Any]] = {}
        self.dropped: list[Meter] = []
        # By the id of a meter that was never registered, the factors that were given for it.
        self.added: dict[int, dict[str, Any]] = {}
        self.indexes: dict[Meter, dict[date, Volume]] = {}

    def change(self, meter: Meter, values: dict[str, Any]) -> None:
        changes = self.changes.setdefault(meter, {})
        if any(changes.setdefault(name, value) != value for name, value in values.items()):
            raise Refusal(_("This is given twice."))

    def finish(self, work: Work) -> None:
        recount = work.step(Recount)
        self._follow_exchanges()
        # Two meters that swap places may bear the same number.
        for meter in (*self.changes, *self.dropped):
            Meter.objects.filter(pk=meter.pk).update(search_text=f"#{meter.pk}")
            recount.site_ids.add(meter.supply_point_id)
        recount.amendments.dropped_meters.update(meter.pk for meter in self.dropped)
        for stored in (meter for meter in self.changes if meter not in self.dropped):
            self._write(stored, recount, work.today)
        for meter in Meter.objects.filter(pk__in=self.added):
            _give_factors(meter, self.added[meter.pk])
        for site in SupplyPoint.objects.filter(pk__in=recount.site_ids):
            self._require_a_meter(site)
        if any("supply_point" in values for values in self.changes.values()):
            derive_for_periods(periods=Period.objects.filter(supply_point__in=recount.site_ids))

    def _follow_exchanges(self) -> None:
        for meter, values in list(self.changes.items()):
            if "supply_point" in values:
                continue
            if values.get("removed_on") and (successor := _successor(meter)):
                self.changes.setdefault(successor, {}).setdefault("installed_on", values["removed_on"])
            if "installed_on" in values and (predecessor := _predecessor(meter)):
                self.changes.setdefault(predecessor, {}).setdefault("removed_on", values["installed_on"])
        for meter in self.dropped:
            if (predecessor := _predecessor(meter)) and "removed_on" not in self.changes.get(predecessor, {}):
                removal = {"removed_on": meter.removed_on, "final_index": meter.final_index}
                self.changes[predecessor] = removal | self.changes.get(predecessor, {})

    def _write(self, stored: Meter, recount: Recount, today: date) -> None:
        meter, values = Meter.objects.get(pk=stored.pk), self.changes[stored]
        for name, value in (_first_sighting(stored, values) | values).items():
            setattr(meter, name, value)
        check_history(meter, today=today)
        periods = dict(Period.objects.filter(supply_point=meter.supply_point).values_list("ends_on", "pk"))
        indexes = self.indexes.get(stored, {})
        if meter.checked_on in periods and meter.checked_index is not None and meter.checked_on != stored.checked_on:
            indexes = {meter.checked_on: meter.checked_index} | indexes
            meter.checked_on = meter.checked_index = None
        for day, index in indexes.items():
            if day not in periods or not meter.installed_on <= day <= (meter.removed_on or day):
                message = _("%(date)s is not a reading date on which meter %(meter)s stood at this supply point.")
                raise Refusal(message % {"date": formatting.day(day), "meter": meter.serial}, field="indexes")
            recount.amendments.indexes[meter.pk, periods[day]] = index
        if "final_index" in values and meter.final_index is not None:
            recount.amendments.indexes[meter.pk, None] = meter.final_index
        meter.search_text = search_key(meter.serial)
        meter.save()
        if "supply_point" in values:
            LoadDay.objects.filter(meter=meter).update(supply_point=meter.supply_point)
        recount.site_ids.add(meter.supply_point_id)

    def _require_a_meter(self, site: SupplyPoint) -> None:
        meters = site.meters.exclude(pk__in=[meter.pk for meter in self.dropped])
        last_day = max((meter.removed_on or date.max for meter in meters), default=date.min)
        contracts = Contract.objects.standing().filter(supply_point=site)
        if last_day < date.max and contracts.exclude(ends_on__lte=last_day).exists():
            message = _(
                "Supply point %(number)s would be left without a meter. Enter the one that takes its place as well."
            )
            raise Refusal(message % {"number": site.number})


def _only(meter: Meter, **conditions: date) -> Meter | None:
    found = Meter.objects.filter(supply_point=meter.supply_point_id, **conditions).exclude(pk=meter.pk)
    return found[0] if len(found) == 1 else None


def _successor(meter: Meter) -> Meter | None:
    return _only(meter, installed_on=meter.removed_on) if meter.removed_on else None


def _predecessor(meter: Meter) -> Meter | None:
    return _only(meter, removed_on=meter.installed_on)


def _give_factors(meter: Meter, given: dict[str, Any]) -> None:
    """As in an exchange that is entered on time, a new meter has the pressure and the piping of the old."""
    if old := _predecessor(meter):
        if old.multiplier != 1 and "multiplier" not in given:
            raise Refusal(NEEDS_MULTIPLIER % {"multiplier": old.multiplier}, field="multiplier")
        take_the_place_of(old, meter)
    meter.rewrite({name: [Span(given[name], date.max)] if name in given else meter.spans(name) for name in FACTORS})


def _first_sighting(stored: Meter, values: dict[str, Any]) -> dict[str, Any]:
    """A meter that was registered late did show, on that day, what was taken for its opening index."""
    since, opening = values.get("installed_on", date.max), values.get("initial_index", stored.initial_index)
    if opening >= stored.initial_index or stored.checked_on or "checked_on" in values or _predecessor(stored):
        return {}
    periods = Period.objects.filter(supply_point=stored.supply_point_id, ends_on__gt=since)
    missed = periods.filter(ends_on__lte=stored.installed_on).exclude(readings__meter=stored).order_by("ends_on").last()
    if missed is None:
        return {}
    day = max(missed.ends_on, stored.installed_on - timedelta(1))
    return {"checked_on": day, "checked_index": stored.initial_index}


class MeterFact(Fact):
    @cached_property
    def meter(self) -> Meter:
        return self.load(Meter.objects.select_related("supply_point"))

    def name(self) -> str:
        return f"{_('Meter')} {self.meter} ({self.meter.supply_point.number})"

    def bills(self) -> Q:
        """The count releases those that change."""
        return NO_BILLS


class MeterHistory(MeterFact):
    path, label, order = "meters", _("Meters and exchanges"), 45
    place = 52

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(meter.pk)) for meter in contract.supply_point.meters.order_by("installed_on", "pk")]

    def make_fields(self) -> dict[str, forms.Field]:
        meter = self.meter
        undoes = _("If it was put in by an exchange, the old meter stays and takes its readings.")
        return {
            **_meter_fields(meter, "installed_on", "initial_index", "removed_on", "final_index"),
            **_meter_fields(meter, "checked_on", "checked_index"),
            **_meter_fields(meter, "serial"),
            "supply_point": SupplyPointField(label=_("Supply point number"), initial=meter.supply_point),
            "indexes": _past_indexes(),
            "rolled_over": tick(_("The dial rolled over before its removal")),
            "never_installed": tick(_("This meter was never there"), undoes),
        }

    def contract_ids(self) -> Iterable[int]:
        return contracts_at(self.meter.supply_point_id, self.right("supply_point").pk)

    def bills(self) -> Q:
        """Those that print its number, if that was wrong. The count releases any others that change."""
        return Q(period__in=self.meter.readings.values("period")) if "serial" in self.values else NO_BILLS

    def put_right(self, work: Work) -> None:
        arrange, values = work.step(ArrangeMeters), dict(self.values)
        work.reissued.update(Invoice.objects.bills().filter(self.bills()).values_list("pk", flat=True))
        if values.pop("never_installed", False):
            arrange.dropped.append(self.meter)
            return
        if values.pop("rolled_over", False):
            work.step(Recount).amendments.rollovers.add((self.meter.pk, None))
        arrange.indexes[self.meter] = indexes_in(values.pop("indexes", None))
        arrange.change(self.meter, values)


class CrossedMeters(MeterFact):
    """Both halves of a swap at once, since a page is about one supply point."""

    path, label, order = "meters", _("Crossed meters"), 45
    place = 54

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        return [cls(str(meter.pk)) for meter in contract.supply_point.meters.filter(removed_on=None).order_by("pk")]

    def make_fields(self) -> dict[str, forms.Field]:
        help_text = _(
            "The other supply point's number. If it has several meters, add a space and the meter's number. "
            "The two meters change places, with their readings."
        )
        return {"crossed_with": MeterField(label=_("Crossed with"), required=False, help_text=help_text)}

    def differences(self) -> list[str]:
        other = self.values["crossed_with"]
        facts = {"meter": other.serial, "number": other.supply_point.number, "customer": other.supply_point.customer}
        return [_("It changes places with meter %(meter)s at %(number)s (%(customer)s)") % facts]

    def contract_ids(self) -> Iterable[int]:
        return contracts_at(self.meter.supply_point_id, self.values["crossed_with"].supply_point_id)

    def put_right(self, work: Work) -> None:
        other, arrange = self.values["crossed_with"], work.step(ArrangeMeters)
        if other.supply_point_id == self.meter.supply_point_id:
            raise Refusal(_("Both meters are at the same supply point."), field="crossed_with")
        arrange.change(self.meter, {"supply_point": other.supply_point})
        arrange.change(other, {"supply_point": self.meter.supply_point})


class MissingMeter(Fact):
    """A parallel meter, or the new one of an exchange that was never entered."""

    path, label, order, creates = "meters", _("A meter that was never registered"), 46, True
    place = 56

    @classmethod
    def on_page_of(cls, contract: Contract) -> Iterable[Fact]:
        fact = cls("")
        fact.given = {"supply_point": contract.supply_point}
        del fact.fields["supply_point"]
        return [fact]

    def name(self) -> str:
        return str(self.label)

    def make_fields(self) -> dict[str, forms.Field]:
        fields = {
            "supply_point": SupplyPointField(label=_("Supply point")),
            **_meter_fields(Meter(), "serial"),
            "digits": MeterForm().fields["digits"],
            **_meter_fields(Meter(), "installed_on", "initial_index", "checked_on", "checked_index", "capacity"),
            **_meter_fields(Meter(), "certified_until"),
            "unmeasurable": tick(_("No load meter can measure it")),
            **{name: MeterForm().fields[name] for name in ("multiplier", "pressure")},
            "arrangement": forms.ChoiceField(
                label=_("How it counts"), choices=[("", "—"), *Meter.Arrangement.choices], required=False
            ),
            "indexes": _past_indexes(),
        }
        fields["multiplier"].initial = None
        fields["installed_on"].help_text = _("For an exchange, also enter the old meter's removal on the same day.")
        return fields

    def contract_ids(self) -> Iterable[int]:
        return contracts_at(self.values["supply_point"].pk)

    def bills(self) -> Q:
        return NO_BILLS

    def put_right(self, work: Work) -> None:
        arrange, values = work.step(ArrangeMeters), dict(self.values)
        indexes = indexes_in(values.pop("indexes", None))
        if values.get("unmeasurable") and not values.get("capacity"):
            raise Refusal(_("Enter its capacity, which stands in for the load meter."), field="capacity")
        later = {name: values.pop(name, None) for name in ("checked_on", "checked_index")}
        factors = {name: value for name in FACTORS if (value := values.pop(name, None))}
        meter = Meter.objects.create(**values, search_text=f"#new{len(arrange.changes)}")
        arrange.added[meter.pk] = factors
        arrange.indexes[meter] = indexes
        arrange.change(meter, later)
