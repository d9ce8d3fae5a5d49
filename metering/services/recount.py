"""Counting supply points' usage again, from nothing but their meters and the indexes that were read.

A period in which a meter stood unread gets a share, by days, of what the meter's next real index shows.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal, refusing
from contracts.models import Contract, SupplyPoint
from metering.domain import as_read
from metering.models import Meter, OpeningIndex, Period, Reading, TrueUp
from metering.selectors.places import Places
from metering.selectors.sources import is_invoiced, was_ever_invoiced
from metering.selectors.usage import usage_from
from metering.services.estimates import UsageShare, as_estimated, share_by_days, share_out
from metering.services.readings import lock_sites
from metering.services.sites import meter_usage, refuse_above_opening
from metering.services.totals import BILLED
from tariffs.volumes import Volume, cut

# A meter's id and a period's. With no period, it stands for the meter's index at removal.
Place = tuple[int, int | None]
# The decimal places in which a site is read on a day.
PlacesOn = Callable[[date], int]


@dataclass
class Amendments:
    """What the count should take in place of the stored readings."""

    indexes: dict[Place, Volume] = field(default_factory=dict)
    rollovers: set[Place] = field(default_factory=set)
    # Meters that were never there. They are deleted, and their readings go to a meter that lacks them.
    dropped_meters: set[int] = field(default_factory=set)


@dataclass
class _Line:
    """A reading as it should be, and the row that holds it now."""

    reading: Reading
    stored: Reading | None = None
    is_retyped: bool = True
    rolled_over: bool = False


def recount_sites(
    *, supply_point_ids: Collection[int], amendments: Amendments, release: Callable[[list[int]], None]
) -> None:
    """`release` is given the periods that change, before they do. Sites that swap meters must be counted together."""
    with refusing(BILLED):
        lock_sites(SupplyPoint.objects.filter(pk__in=supply_point_ids).values_list("number", flat=True))
        meters = list(Meter.objects.filter(supply_point__in=supply_point_ids).order_by("installed_on", "pk"))
        stored = list(Reading.objects.filter(meter__in=meters).select_related("period", "meter").order_by("pk"))
        periods, lines = _periods_read_here(supply_point_ids), []
        contracts = list(Contract.objects.standing().filter(supply_point__in=supply_point_ids))
        openings = OpeningIndex.objects.filter(meter__in=meters)
        moving_in = {(each.meter_id, each.contract_id): each.index for each in openings}
        tariffs, places = Places(), dict[int, int]()
        for pk in supply_point_ids:
            here = [meter for meter in meters if meter.supply_point_id == pk]
            places_on = partial(tariffs.among, [each for each in contracts if each.supply_point_id == pk])
            site = _Site(here, [period for period in periods if period.supply_point_id == pk], amendments, places_on)
            site.moving_in = moving_in
            places |= {period.pk: places_on(period.ends_on) for period in site.periods}
            lines += site.count([reading for reading in stored if reading.meter.supply_point_id == pk])
        changed = _save_readings(periods, stored, lines, release, places)
        Meter.objects.filter(pk__in=amendments.dropped_meters).delete()
        for period in changed:
            _total(period, [line.reading for line in lines if line.reading.period_id == period.pk], places[period.pk])


def _periods_read_here(supply_point_ids: Collection[int]) -> list[Period]:
    """The old system's months come with a usage and no readings."""
    is_read = Exists(Reading.objects.filter(period=OuterRef("pk")))
    periods = Period.objects.filter(supply_point__in=supply_point_ids).exclude(~is_read, billed_elsewhere=True)
    return list(periods.order_by("ends_on"))


@contextmanager
def _about(meter: Meter, day: date) -> Iterator[None]:
    """Among many readings, a refusal has to say which."""
    try:
        yield
    except Refusal as refusal:
        place = _("Meter %(meter)s on %(date)s") % {"meter": meter.serial, "date": formatting.day(day)}
        raise Refusal(f"{place}: {refusal}", field=refusal.field) from refusal


def _must_be_read(meter: Meter, day: date) -> bool:
    return meter.installed_on < day and meter.in_place_on(day)


def _may_be_read(meter: Meter, day: date) -> bool:
    """On the day of an exchange, either meter may be the one that was read."""
    return meter.installed_on <= day <= (meter.removed_on or day)


class _Site:
    def __init__(self, meters: list[Meter], periods: list[Period], amendments: Amendments, places_on: PlacesOn) -> None:
        self.meters = [meter for meter in meters if meter.pk not in amendments.dropped_meters]
        self.periods, self.amendments, self.places_on = periods, amendments, places_on
        # By meter, then period.
        self.lines: dict[int, dict[int, _Line]] = defaultdict(dict)
        # The indexes on moving in, by meter and contract.
        self.moving_in: dict[tuple[int, int], Volume] = {}

    def count(self, stored: list[Reading]) -> list[_Line]:
        self._place([reading for reading in stored if not reading.at_removal])
        counted = []
        for meter in self.meters:
            counted += self._count_meter(meter, [reading for reading in stored if reading.meter_id == meter.pk])
        for period in self.periods:
            if not any(line.reading.period_id == period.pk for line in counted):
                message = _("The supply point would then have no meter that was read on %(date)s.")
                raise Refusal(message % {"date": formatting.day(period.ends_on)})
        return counted

    def _place(self, stored: list[Reading]) -> None:
        """Give each reading to the period and the meter that it belongs to."""
        strays = []
        for row in stored:
            place = (row.meter_id, row.period_id)
            if row.is_estimated and row.by_days and place not in self.amendments.indexes:
                continue
            line = _Line(copy(row), row, place in self.amendments.indexes, place in self.amendments.rollovers)
            line.reading.period = self._period_of(row)
            if line.is_retyped:
                line.reading.index, line.reading.estimate = self.amendments.indexes[place], None
            if row.meter in self.meters and _may_be_read(row.meter, line.reading.period.ends_on):
                self.lines[row.meter_id][line.reading.period_id] = line
            else:
                strays.append(line)
        known = {(row.meter_id, row.period_id) for row in stored}
        for meter in self.meters:
            for period in self.periods:
                if (place := (meter.pk, period.pk)) in self.amendments.indexes and place not in known:
                    reading = Reading(meter=meter, period=period, index=self.amendments.indexes[place])
                    self.lines[meter.pk][period.pk] = _Line(reading, rolled_over=place in self.amendments.rollovers)
        for line in strays:
            self._hand_over(line)

    def _period_of(self, row: Reading) -> Period:
        """A meter that comes from another supply point brings its readings, each to the same month."""
        of_month = [period for period in self.periods if period.month == row.period.month]
        if not of_month:
            message = _("Its supply point has no reading for %(month)s to take the place of. Enter that one first.")
            with _about(row.meter, row.period.ends_on):
                raise Refusal(message % {"month": formatting.month(row.period.month)})
        return min(of_month, key=lambda period: abs(period.ends_on - row.period.ends_on))

    def _hand_over(self, line: _Line) -> None:
        """What was entered for a meter that was not there was read from the one that was."""
        reading = line.reading
        meter, period = reading.meter, reading.period
        unread = [m for m in self.meters if m.in_place_on(period.ends_on) and period.pk not in self.lines[m.pk]]
        if len(unread) > 1:
            unread = [m for m in unread if meter.removed_on == m.installed_on or m.removed_on == meter.installed_on]
        if len(unread) == 1:
            reading.meter, line.is_retyped = unread[0], True
            self.lines[unread[0].pk][period.pk] = line
        elif meter in self.meters and reading.real_index not in (None, meter.initial_index, meter.final_index):
            with _about(meter, period.ends_on):
                raise Refusal(_("It was read that day, but would not have been in place."))

    def _count_meter(self, meter: Meter, stored: list[Reading]) -> list[_Line]:
        lines, rows = self.lines[meter.pk], {row.period_id: row for row in stored}
        for period in self.periods:
            if period.pk not in lines and _must_be_read(meter, period.ends_on) and not period.billed_elsewhere:
                row = rows.get(period.pk)
                reading = Reading(meter=meter, period=period, estimate=0, by_days=True)
                lines[period.pk] = _Line(reading, row if row and row.by_days and row.is_estimated else None)
        in_order = [lines[period.pk] for period in self.periods if period.pk in lines]
        removal = self._removal(meter, stored)
        counted: list[_Line] = []
        run: list[_Line] = []
        previous = _keep(meter, "initial_index", cut(meter.initial_index, self.places_on(meter.installed_on)))
        if meter.checked_on and meter.checked_index is not None:
            _keep(meter, "checked_index", cut(meter.checked_index, self.places_on(meter.checked_on)))
        for line in in_order:
            previous = line.reading.previous_index = self._counted_from(line, previous)
            places = self.places_on(line.reading.period.ends_on)
            if line.reading.estimate is not None:
                line.reading.index, line.reading.estimate = previous, cut(line.reading.estimate, places)
                run.append(line)
            else:
                line.reading.index = as_read(line.reading.index, previous, places)
                _close_run(meter, run, line, line.reading.period.ends_on, places)
                counted += [*run, line]
                previous, run = line.reading.index, []
        if removal and meter.removed_on:
            previous = self._counted_from(removal, previous) if removal.reading.period_id else previous
            removal.reading.previous_index, places = previous, self.places_on(meter.removed_on)
            removal.reading.index = _keep(meter, "final_index", as_read(removal.reading.index, previous, places))
            if removal.reading.period_id:
                _close_run(meter, run, removal, meter.removed_on, places)
                return [*counted, *run, removal]
            with _about(meter, meter.removed_on):
                _advance(meter.as_read_on(meter.removed_on), removal)
        return [*counted, *self._leave_open(meter, run, removal)]

    def _counted_from(self, line: _Line, previous: Volume) -> Volume:
        """What the meter counted in a vacancy, or on days that a correction took from their contract, is nobody's."""
        reading, period = line.reading, line.reading.period
        opening = self.moving_in.get((reading.meter_id, period.contract_id))
        if opening is not None and period.starts_on == period.contract.starts_on:
            with _about(reading.meter, period.starts_on):
                refuse_above_opening(reading.meter, previous, opening)
            return opening
        since = max((each.ends_on for each in self.periods if each.ends_on < period.starts_on), default=date.min)
        if (period.starts_on - since).days == 1:
            return previous
        void = Reading.with_void.filter(meter=reading.meter_id, voided=True, estimate=None)
        between = void.filter(period__ends_on__gt=since, period__ends_on__lt=period.starts_on)
        indexes = list(between.order_by("period__ends_on", "pk").values_list("index", flat=True))
        if line.stored and line.stored.pk:
            return line.stored.previous_index if line.stored.previous_index in indexes else previous
        return indexes[-1] if indexes else previous

    def _removal(self, meter: Meter, stored: list[Reading]) -> _Line | None:
        """It joins the first period to be read afterwards. Until there is one, it has no period."""
        if meter.removed_on is None or meter.final_index is None:
            return None
        reading = Reading(meter=meter, index=meter.final_index, at_removal=True)
        for period in self.periods:
            if period.ends_on >= meter.removed_on and period.pk not in self.lines[meter.pk]:
                reading.period = period
                break
        row = next((row for row in stored if row.at_removal), None)
        if row is None and stored:
            last = max(stored, key=lambda each: each.period.ends_on)
            row = Reading(previous_index=last.index, index=meter.final_index)
        place = (meter.pk, None)
        return _Line(reading, row, row is None or place in self.amendments.indexes, place in self.amendments.rollovers)

    def _leave_open(self, meter: Meter, run: list[_Line], removal: _Line | None) -> list[_Line]:
        """Estimates that no real reading has followed yet."""
        estimates = [line.reading for line in run]
        places = self.places_on(estimates[-1].period.ends_on) if estimates else 0
        unshared = _share_up_to(meter, estimates, meter.checked_on, meter.checked_index, places)
        if removal and unshared:
            unshared = _share_up_to(meter, estimates, meter.removed_on, meter.final_index, places)
        for reading in estimates:
            reading.usage, reading.formula = as_estimated(reading)
        if not unshared:
            return run
        period = unshared[0].period
        if period is self.periods[-1] and not was_ever_invoiced(period):
            # It simply waits for this meter's reading.
            return run[:-1]
        with _about(meter, period.ends_on):
            raise Refusal(_("It has no index from that day or later to count from. Give one that was really read."))


def _keep(meter: Meter, name: str, index: Volume) -> Volume:
    """A meter's own indexes are kept as its tariff reads them, like those of its readings."""
    if getattr(meter, name) != index:
        setattr(meter, name, index)
        meter.save(update_fields=[name])
    return index


def _advance(meter: Meter, line: _Line) -> Volume:
    """An index that nobody has retyped rolls over only if it did before, or is marked so."""
    previous, index, stored = line.reading.previous_index, line.reading.index, line.stored
    rolled_over = line.rolled_over
    if index < previous and stored and not line.is_retyped and not rolled_over:
        is_near = abs(previous - stored.previous_index) * 2 < 10 ** (meter.digits or 0)
        rolled_over = stored.index < stored.previous_index and is_near
        if not rolled_over:
            message = _("%(previous)s cannot be above the meter's next index, %(index)s. Correct both together.")
            figures = {"previous": formatting.number(previous), "index": formatting.number(index)}
            raise Refusal(message % figures, field="index")
    return meter_usage(meter, previous, index, rolled_over=rolled_over)


def _days_in_place(meter: Meter, first: date, last: date) -> int:
    return max((min(last, meter.removed_on or last) - max(first, meter.installed_on)).days + 1, 1)


def _days_of(meter: Meter, readings: list[Reading]) -> list[int]:
    return [_days_in_place(meter, each.period.starts_on, each.period.ends_on) for each in readings]


def _give(readings: list[Reading], shares: list[UsageShare]) -> None:
    for reading, share in zip(readings, shares, strict=True):
        reading.usage, reading.formula = share
        if reading.by_days and reading.is_estimated:
            reading.estimate = share.usage


def _share_up_to(
    meter: Meter, estimates: list[Reading], day: date | None, index: Volume | None, places: int
) -> list[Reading]:
    """Share out an index that was read between two reading days. Returns the unread periods that it does not reach."""
    unread = [each for each in estimates if each.by_days]
    reached = [each for each in unread if day and each.period.ends_on <= day]
    if not reached or day is None or index is None:
        return unread
    with _about(meter, day):
        total = meter_usage(meter.as_read_on(day), reached[0].previous_index, index)
    days = _days_of(meter, reached)
    rest = (day - reached[-1].period.ends_on).days
    earlier = [each for each in estimates if each.period.ends_on < reached[-1].period.ends_on]
    estimated = [each.estimate or 0 for each in earlier if not each.by_days]
    _give(reached, share_by_days(total, [*days, rest] if rest else days, less=estimated, places=places)[: len(reached)])
    return unread[len(reached) :]


def _close_run(meter: Meter, run: list[_Line], line: _Line, day: date, places: int) -> None:
    """A real index settles its own period and the unread ones before it."""
    real, estimates = line.reading, [each.reading for each in run]
    with _about(meter, day):
        total = _advance(meter.as_read_on(day), line)
    # Shares that were billed before this reading was entered stand, even if their index was read after it.
    came_later = line.stored is not None and not line.stored.by_days and all(each.stored for each in run)
    checked_on = meter.checked_on if meter.checked_on and (meter.checked_on < day or came_later) else None
    unread = _share_up_to(meter, estimates, checked_on, meter.checked_index, places)
    real.by_days = bool(unread)
    if not unread:
        was_shared = any(each.stored and each.stored.formula for each in run)
        with _about(meter, day):
            _give([*estimates, real], share_out(total, estimates, real.period, was_shared=was_shared, places=places))
        return
    kept = [each for each in estimates if not any(each is other for other in unread)]
    if sum(each.estimate or 0 for each in kept) > total:
        # The estimates were too high, so they take their share like the rest.
        kept, unread = [], estimates
    _give(kept, [as_estimated(each) for each in kept])
    sharing = [*unread, real]
    _give(sharing, share_by_days(total, _days_of(meter, sharing), less=[each.usage for each in kept], places=places))


def _printed(reading: Reading, usage: Volume) -> tuple[object, ...]:
    return reading.meter_id, reading.previous_index, reading.real_index, usage, reading.at_removal


def _save_readings(
    periods: list[Period],
    stored: list[Reading],
    lines: list[_Line],
    release: Callable[[list[int]], None],
    places: dict[int, int],
) -> list[Period]:
    """A billed period is touched only if its bill would print other figures. A true-up that still holds waits on."""
    waiting = dict(TrueUp.objects.filter(reading__in=stored).values_list("reading", "usage"))
    before, after = defaultdict(list), defaultdict(list)
    for row in stored:
        before[row.period_id].append(row)
    for line in lines:
        after[line.reading.period_id].append(line.reading)
        # A row that holds the index at removal does not move, as another may be coming into its place.
        stays = line.stored and (not line.reading.at_removal or line.stored.period_id == line.reading.period_id)
        line.reading.pk = line.stored.pk if line.stored and stays else None
    ids = [period.pk for period in periods]
    billed = set(Period.objects.filter(is_invoiced("pk"), pk__in=ids).values_list("pk", flat=True))
    changing = []
    for period in periods:
        right = {_printed(each, each.usage) for each in after[period.pk]}
        # Its readings may all stand, and yet come to another usage on corrected factors.
        if (
            period.pk not in billed
            or usage_from(before[period.pk], period.ends_on, places[period.pk]).total != period.usage
        ):
            changing.append(period)
        elif right == {_printed(row, row.usage) for row in before[period.pk]}:
            TrueUp.objects.filter(reading__period=period).delete()
        elif right != {_printed(row, waiting.get(row.pk, row.usage)) for row in before[period.pk]}:
            changing.append(period)
    release([period.pk for period in changing])
    TrueUp.objects.filter(reading__period__in=changing).delete()
    readings = [reading for period in changing for reading in after[period.pk]]
    Reading.objects.filter(period__in=changing).exclude(pk__in=[each.pk for each in readings if each.pk]).delete()
    rows = {row.pk: _columns(row) for row in stored}
    for reading in sorted(readings, key=lambda each: each.at_removal):
        if rows.get(reading.pk) != _columns(reading):
            reading.save()
    return changing


def _columns(reading: Reading) -> list[object]:
    return [getattr(reading, column.attname) for column in Reading._meta.concrete_fields]


def _total(period: Period, readings: list[Reading], places: int) -> None:
    # A meter that was put in on the reading day, after the reading, is not waited for.
    is_due = Meter.in_place_on if period.usage is None else _must_be_read
    others = Meter.objects.filter(supply_point=period.supply_point_id).exclude(pk__in=[r.meter_id for r in readings])
    is_whole = period.billed_elsewhere or not any(is_due(meter, period.ends_on) for meter in others)
    counted = usage_from(readings, period.ends_on, places)
    # One that stood at nought already has been, or will be, held and confirmed in its run.
    if is_whole and counted.is_overdrawn and period.usage:
        message = _("On %(date)s, a sub-meter would then have counted more than its main meter.")
        raise Refusal(message % {"date": formatting.day(period.ends_on)})
    usage = counted.total if is_whole else None
    if usage != period.usage:
        Period.objects.filter(pk=period.pk).update(usage=usage)
