"""Drawing contracts' periods again, after their days turn out to have been other than was entered.

An index belongs to the meter, so it goes to whichever contract has its day. The caller has the usage recounted.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import TypeVar

from django.db.models import Q
from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from contracts.models import Contract, SupplyPoint
from metering.models import Curtailment, HourlyMaximum, Period, Reading, Reduction, TrueUp
from metering.selectors.periods import USUAL_DRIFT, curtailable_contracts
from metering.services.load_maxima import derive_for_periods
from metering.services.recount import Amendments
from tariffs.months import Month
from tariffs.volumes import Volume

Dated = TypeVar("Dated", Contract, Period)


def overlap(one: Dated, other: Dated) -> bool:
    return one.starts_on <= (other.ends_on or date.max) and other.starts_on <= (one.ends_on or date.max)


def in_turn(right: Sequence[Dated], stored: Mapping[int, Dated]) -> Iterator[Dated]:
    """In an order in which none is saved onto days that a neighbour has yet to give up."""
    waiting = list(right)
    while waiting:
        free = (a for a in waiting if not any(b != a and b.pk in stored and overlap(a, stored[b.pk]) for b in waiting))
        waiting.remove(row := next(free, waiting[0]))
        yield row


@dataclass
class Visit:
    """A day on which the meters were read, or should have been, with the period that held its readings."""

    day: date
    source: Period | None = None
    readings: list[Reading] = field(default_factory=list)
    # Given with the correction, by meter id.
    indexes: dict[int, Volume] = field(default_factory=dict)
    # It was made only because a contract was thought to end that day.
    is_extra: bool = False

    @property
    def is_real(self) -> bool:
        return not any(reading.is_estimated for reading in self.readings)

    @property
    def is_at_cut_off(self) -> bool:
        """It ends a period that a cut-off has divided off, which stays apart."""
        return self.source is not None and bool(self.source.cut_off) and not self.is_void and not self.is_extra

    @property
    def is_void(self) -> bool:
        return self.source is None or self.source.voided


class Redrawing:
    """One supply point. `before` holds all of its contracts as they were stored, by id."""

    def __init__(self, site: SupplyPoint, before: Mapping[int, Contract], today: date) -> None:
        self.site, self.before, self.today = site, before, today
        periods = list(Period.with_void.filter(supply_point=site).order_by("-voided", "pk"))
        self.stored = {period.pk: period for period in periods if not period.voided}
        readings = list(Reading.with_void.filter(period__in=periods, at_removal=False).order_by("pk"))
        last_days = {contract.ends_on for contract in before.values()}
        # Of two on one day, the one that stands is later in the list.
        self.visits: dict[date, Visit] = {}
        for period in periods:
            day, off = period.ends_on, self._off_regular(period.ends_on)
            is_extra = bool(off) and (day in last_days or (period.voided and off > USUAL_DRIFT))
            own = [reading for reading in readings if reading.period_id == period.pk]
            self.visits[day] = Visit(day, period, own, is_extra=is_extra)
        self.finals: dict[int, Visit] = {}

    def _regular_day(self, month: Month) -> date:
        return month.day(self.site.reading_day)

    def _off_regular(self, day: date) -> timedelta:
        return abs(day - self._regular_day(Month.of(day)))

    def _within(self, contract: Contract) -> list[Visit]:
        last = contract.ends_on or date.max
        return [visit for day, visit in sorted(self.visits.items()) if contract.starts_on <= day <= last]

    def first_month(self, contract: Contract) -> Month:
        """For a contract whose first day has moved: the month of its first regular reading."""
        month = Month.of(contract.starts_on)
        read_in = next((Month.of(visit.day) for visit in self._within(contract) if not visit.is_extra), None)
        if read_in and read_in <= month + 1:
            first = read_in
        elif self._regular_day(month) < contract.starts_on or contract.first_month == month + 1:
            first = month + 1
        else:
            first = month
        return min(first, Month.of(contract.ends_on)) if contract.ends_on else first

    def find_final_reading(self, contract: Contract, indexes: Sequence[Volume] | None) -> None:
        """The indexes given, or those on record for the last day, or else those entered under the wrong last day."""
        day = contract.ends_on
        if day is None:
            if indexes:
                raise Refusal(_("A final index needs a last day."), field="final_index")
            return
        known = self.visits.get(day)
        if indexes:
            meters = [meter.pk for meter in self.site.meters.order_by("pk") if meter.in_place_on(day)]
            if day > self.today:
                raise Refusal(_("The reading date is in the future."), field="final_index")
            if len(indexes) != len(meters):
                raise self._needs_index(contract, day)
            by_meter = dict(zip(meters, indexes, strict=True))
            self.finals[contract.pk] = Visit(day, known.source if known else None, indexes=by_meter)
        elif known and not known.is_real:
            raise self._needs_index(contract, day)
        elif known:
            self.finals[contract.pk] = known
        elif misdated := self._misdated(contract, day):
            del self.visits[misdated.day]
            self.finals[contract.pk] = Visit(day, misdated.source, misdated.readings)

    def _misdated(self, contract: Contract, day: date) -> Visit | None:
        """A final reading takes its date from the last day, so it moves with it, though never past another reading."""
        was = self.before[contract.pk].ends_on
        visit = self.visits.get(was) if was else None
        if visit is None or visit.source is None or visit.is_void or not visit.is_extra or day > self.today:
            return None
        first, last = sorted((visit.day, day))
        if any(first < period.ends_on < last for period in self.stored.values()):
            return None
        return visit if Month.of(day) <= Month.of(visit.source.starts_on - timedelta(1)) + 1 else None

    def _needs_index(self, contract: Contract, day: date) -> Refusal:
        serials = ", ".join(meter.serial for meter in self.site.meters.order_by("pk") if meter.in_place_on(day))
        message = _("Contract %(contract)s needs a real index of %(date)s. Give the final index of meter %(serials)s.")
        facts = {"contract": contract, "date": formatting.day(day), "serials": serials}
        return Refusal(message % facts, field="final_index")

    def _visits_of(self, contract: Contract) -> list[Visit]:
        """One for each month, and one for the last day. A month that nobody read is shared out by days."""
        final, ends_on = self.finals.get(contract.pk), contract.ends_on
        found = [visit for visit in self._within(contract) if visit.day != ends_on]
        if ends_on and final is None and any(period.ends_on > ends_on for period in self.stored.values()):
            # Gas was counted across the last day, so it has to be divided there.
            raise self._needs_index(contract, ends_on)
        days = [visit.day for visit in (*found, final) if visit]
        chosen = []
        for offset in range(Month.of(max(days)) - contract.first_month + 1 if days else 0):
            month = contract.first_month + offset
            is_last = ends_on is not None and month == Month.of(ends_on)
            of_month = [each for each in found if Month.of(each.day) == month and not (is_last and each.is_extra)]
            if any(each.is_at_cut_off for each in of_month):
                chosen += [each for each in of_month if not each.is_void and not each.is_extra]
            elif of_month:
                chosen.append(
                    min(of_month, key=lambda each: (each.is_extra, each.is_void, self._off_regular(each.day)))
                )
            elif not is_last:
                if self._regular_day(month) < contract.starts_on:
                    message = _("No reading of %(month)s falls on or after the first day. Correct the first month too.")
                    raise Refusal(message % {"month": formatting.month(month)}, field="first_month")
                chosen.append(Visit(self._regular_day(month)))
        return [*chosen, final] if final else chosen

    def redraw(
        self, contracts: Sequence[Contract], amendments: Amendments, release: Callable[[list[int]], None]
    ) -> list[Period]:
        """`release` is given the periods that change, before they do. Returns those that are new."""
        drawn = [each for contract in contracts if not contract.voided for each in self._draw(contract)]
        kept = {period.pk for period, _visit in drawn}
        ids = {contract.pk for contract in contracts}
        void = [pk for pk, period in self.stored.items() if period.contract_id in ids and pk not in kept]
        new = [period for period, _visit in drawn if period.pk is None]
        changed = [(period, visit) for period, visit in drawn if period.pk is None or self._differs(period, visit)]
        touched = [*void, *(period.pk for period, _visit in changed if period.pk)]
        release(touched)
        TrueUp.objects.filter(reading__period__in=touched).delete()
        Reading.objects.filter(period__in=void).update(voided=True)
        Period.objects.filter(pk__in=void).update(voided=True)
        refilled = [(period, visit) for period, visit in changed if visit.source != period or visit.indexes]
        for period, _visit in refilled:
            if period.pk:
                self._empty(self.stored[period.pk])
        for period in in_turn([period for period, _visit in changed], self.stored):
            period.save()
        retyped = dict(amendments.indexes)
        for period, visit in refilled:
            _fill(period, visit, amendments, retyped)
        derive_for_periods(periods=[period for period, _visit in changed])
        return new

    def _differs(self, period: Period, visit: Visit) -> bool:
        stored = self.stored[period.pk]
        return (period.starts_on, period.ends_on) != (stored.starts_on, stored.ends_on) or bool(visit.indexes)

    def _draw(self, contract: Contract) -> Iterator[tuple[Period, Visit]]:
        """A period keeps its row wherever it can, so that its new bill takes over the old one's payments."""
        visits, starts_on = self._visits_of(contract), contract.starts_on
        own = [period for period in self.stored.values() if period.contract_id == contract.pk]
        spare = [period for period in own if all(visit.source != period for visit in visits)]
        for visit in visits:
            source = visit.source
            row = source if source in own else next((each for each in spare if _holds(each, starts_on)), None)
            if row in spare:
                spare.remove(row)
            if any(each and each.billed_elsewhere for each in (row, source)) and (row != source or visit.indexes):
                message = _("The old system billed the period to %(date)s, so it cannot be divided or moved here.")
                raise Refusal(message % {"date": formatting.day(visit.day)})
            period = copy(row) if row else Period(supply_point=self.site, contract=contract)
            period.starts_on, period.ends_on, period.month = starts_on, visit.day, Month.of(visit.day)
            if source and row is None:
                period.usage, period.rescheduled = source.usage, source.rescheduled
                period.cut_off = source.cut_off
            yield period, visit
            starts_on = visit.day + timedelta(1)

    def _empty(self, stored: Period) -> None:
        """Its indexes are kept under a void copy, in case this correction is itself corrected."""
        kept = copy(stored)
        kept.pk, kept.voided = None, True
        kept.save()
        Reading.objects.filter(period=stored).update(period=kept, voided=True)


def _holds(period: Period, day: date) -> bool:
    return period.starts_on <= day <= period.ends_on


def _fill(
    period: Period, visit: Visit, amendments: Amendments, retyped: Mapping[tuple[int, int | None], Volume]
) -> None:
    """`retyped` are the indexes that the same correction puts right, under the periods that had them."""
    for place in [place for place in amendments.indexes if place[1] == period.pk]:
        del amendments.indexes[place]
    for meter_id, index in visit.indexes.items():
        amendments.indexes[meter_id, period.pk] = index
    for original in visit.readings:
        if (place := (original.meter_id, original.period_id)) in retyped:
            amendments.indexes[original.meter_id, period.pk] = retyped[place]
        reading = copy(original)
        reading.pk, reading.period, reading.voided = None, period, False
        reading.save()
    if visit.source and visit.source.contract_id != period.contract_id:
        _take_over_load(period, visit.source)


def _take_over_load(period: Period, source: Period) -> None:
    """What was measured on these days under another contract."""
    contract = period.contract
    for maximum in HourlyMaximum.objects.filter(contract=source.contract_id, month=source.contract_month):
        figure = {"volume": maximum.volume, "source": maximum.source, "from_load": maximum.from_load}
        HourlyMaximum.objects.get_or_create(contract=contract, month=period.contract_month, defaults=figure)
    during = Q(starts_at__date__lte=period.ends_on, ends_at__date__gte=period.starts_on)
    for event in Curtailment.objects.filter(during, reductions__contract=source.contract_id):
        if curtailable_contracts(event).filter(pk=contract.pk).exists():
            hourly = event.reductions.get(contract=source.contract_id).hourly
            Reduction.objects.get_or_create(curtailment=event, contract=contract, defaults={"hourly": hourly})
