"""One supply point's meters and periods in memory, and the rules for adding a reading to them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache

from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from common.text import search_key
from contracts.models import Contract, SupplyPoint
from metering.domain import Count, Stoppage, advance_for, as_read, usage_of
from metering.models import Meter, OpeningIndex, Period, Reading
from metering.selectors.periods import USUAL_DRIFT
from metering.selectors.places import Places
from metering.selectors.sources import stoppages_at
from metering.services.estimates import UsageShare, estimates_before, share_out, true_up
from tariffs.months import Month
from tariffs.volumes import Volume, cut, volume

MOST_DIGITS = 11


def meter_usage(meter: Meter, previous: Volume, index: Volume, *, rolled_over: bool = False) -> Volume:
    """A lower index counts as a rollover only from the top tenth of the dial to the bottom tenth, or when so marked."""
    digits = meter.digits or MOST_DIGITS
    figures = {"index": formatting.number(index), "previous": formatting.number(previous), "digits": digits}
    dial = 10**meter.digits if meter.digits else None
    if index >= 10**digits:
        raise Refusal(_("%(index)s does not fit this meter's %(digits)s digits.") % figures, field="index")
    if index >= previous:
        return volume(index - previous)
    if dial and (rolled_over or (previous * 10 >= dial * 9 and index * 10 < dial)):
        return volume(dial - previous + index)
    message = _(
        "%(index)s is below the previous index, %(previous)s. If the meter was exchanged, record that first; "
        "if it rolled over, give the meter its digits and mark the rollover."
    )
    raise Refusal(message % figures, field="index")


def refuse_above_opening(meter: Meter, last: Volume, opening: Volume) -> None:
    """Otherwise the gas between the two would be billed both to who left and to who came."""
    try:
        meter_usage(meter, last, opening)
    except Refusal as refusal:
        message = _("The index on moving in, %(opening)s, cannot follow the last index before it, %(last)s.")
        figures = {"opening": formatting.number(opening), "last": formatting.number(last)}
        raise Refusal(message % figures, field="index") from refusal


@dataclass
class MeteredSite:
    meters: list[Meter] = field(default_factory=list)
    contracts: list[Contract] = field(default_factory=list)
    latest_period: Period | None = None
    latest_readings: dict[int, Reading] = field(default_factory=dict)
    known_indexes: dict[tuple[int, date], Volume | None] = field(default_factory=dict)
    new_periods: list[Period] = field(default_factory=list)
    new_readings: list[Reading] = field(default_factory=list)
    completed: list[Period] = field(default_factory=list)
    # By meter, the estimates that no real reading has followed yet.
    open_estimates: dict[int, list[Reading]] = field(default_factory=dict)
    true_ups: list[tuple[list[Reading], list[UsageShare]]] = field(default_factory=list)
    # The regular reading day, while the site has yet to move to it.
    new_reading_day: int | None = None
    has_moved: bool = False
    places: Places = field(default_factory=Places)
    # The indexes on moving in, by meter and contract.
    moving_in: dict[tuple[int, int], Volume] = field(default_factory=dict)
    # By site. Only a new period needs them, so they are read when first asked for, for all the sites together.
    read_stoppages: Callable[[], Mapping[int, list[Stoppage]]] = dict

    def stoppages_of(self, contract: Contract) -> list[Stoppage]:
        here = self.read_stoppages().get(contract.supply_point_id, [])
        return [each for each in here if each.cut_on >= contract.starts_on]

    def awaits_regular_reading(self, contract: Contract) -> bool:
        """Whether the latest reading is that of a cut-off or restart, and came before its month's regular one."""
        latest = self.latest_period
        return latest is not None and any(
            each.ends_a_period_on(latest.ends_on) and latest.ends_on < latest.month.day(each.reading_day) + USUAL_DRIFT
            for each in (self.stoppages_of(contract) if latest.cut_off else ())
        )

    def places_on(self, day: date) -> int:
        return self.places.among(self.contracts, day)

    def opening_index(self, meter: Meter) -> Volume:
        """It may have been entered in tenths before the site had a contract."""
        return cut(meter.initial_index, self.places_on(meter.installed_on))

    def previous_index(self, meter: Meter) -> Volume:
        latest = self.latest_readings.get(meter.pk)
        if self.moving_in:
            read_until = latest.period.ends_on if latest else meter.installed_on - timedelta(1)
            unread = [each for each in self.contracts if read_until < (each.ends_on or date.max)]
            following = min(unread, key=lambda each: each.starts_on, default=None)
            if following and read_until < following.starts_on and (meter.pk, following.pk) in self.moving_in:
                return self.moving_in[meter.pk, following.pk]
        return latest.index if latest else self.opening_index(meter)

    def meter_numbered(self, serial: str, day: date) -> Meter:
        key = search_key(serial)
        named = [meter for meter in self.meters if meter.search_text == key]
        if not named:
            known = ", ".join(meter.serial for meter in self.meters if meter.removed_on is None) or "—"
            message = _("This supply point has no meter %(serial)s. Its meters: %(known)s.")
            raise Refusal(message % {"serial": serial, "known": known}, field="meter")
        return next((meter for meter in named if meter.in_place_on(day)), named[-1])

    def add(
        self, meter: Meter, read_on: date, index: Volume | None, *, rolled_over: bool = False, absent: bool = False
    ) -> bool:
        """Add a reading (with no index, an estimate), or raise `Refusal` and change nothing.

        False if this very reading is already recorded.
        """
        places = self.places_on(read_on)
        if (meter.pk, read_on) in self.known_indexes:
            known = self.known_indexes[meter.pk, read_on]
            if known == (index if known is None or index is None else as_read(index, known, places)):
                return False
            if known is None:
                message = _(
                    "An estimate is already recorded for this date. Replace it in the grid or from its invoice."
                )
                raise Refusal(message, field="index")
            message = _("A different index, %(index)s, is already recorded for this meter and date.")
            raise Refusal(message % {"index": formatting.number(known)}, field="index")
        if not meter.in_place_on(read_on):
            raise Refusal(_("This meter was not in place on that date."), field="read_on")
        period = self.period_ending(read_on)
        previous = self.previous_index(meter)
        if index is None:
            usage = self._estimate(meter, period, absent=absent)
            figures = {"previous_index": previous, "index": previous, "usage": usage, "estimate": usage}
            self.enter(Reading(period=period, meter=meter, absent=absent, **figures))
            return True
        index = as_read(index, previous, places)
        usage = meter_usage(meter.as_read_on(read_on), previous, index, rolled_over=rolled_over)
        self._refuse_below_check(meter, read_on, usage)
        final = meter.final_index
        # Otherwise the step back to its index at removal would be billed as a whole turn of the dial.
        if final is not None and usage > meter_usage(meter, previous, final, rolled_over=True):
            message = _("This is past the index at which the meter was later removed, %(index)s.")
            raise Refusal(message % {"index": formatting.number(final)}, field="index")
        self.enter(Reading(period=period, meter=meter, previous_index=previous, index=index, usage=usage))
        return True

    def _refuse_below_check(self, meter: Meter, day: date, usage: Volume) -> None:
        """An index from between two reading days has been billed on, though no reading holds it."""
        is_open = any(each.by_days for each in self.open_estimates.get(meter.pk, ()))
        if not is_open or meter.checked_on is None or meter.checked_index is None or day < meter.checked_on:
            return
        if usage < meter_usage(meter, self.previous_index(meter), meter.checked_index, rolled_over=True):
            message = _("This is below the index of %(index)s that was read on %(date)s.")
            figures = {"index": formatting.number(meter.checked_index), "date": formatting.day(meter.checked_on)}
            raise Refusal(message % figures, field="index")

    def add_unread_period(self, ends_on: date) -> None:
        """Its usage is nought until the site is counted again."""
        period = self.period_ending(ends_on)
        period.usage = 0
        self._mark_if_rescheduled(period)
        self.latest_period = period
        self.new_periods.append(period)

    def _estimate(self, meter: Meter, period: Period, *, absent: bool) -> Volume:
        """The previous period's usage: the meter's own where there are several, and otherwise the site's."""
        day, contract = period.ends_on, self._contract_on(period.ends_on)
        if day == contract.ends_on:
            raise Refusal(_("A contract's final reading cannot be estimated."), field="index")
        if (
            absent
            or period.cut_off == Period.CutOff.DURING
            or (contract.new_supply and period.starts_on == contract.starts_on)
        ):
            return 0
        latest, own, places = self.latest_period, self.latest_readings.get(meter.pk), self.places_on(day)
        if sum(each.in_place_on(day) for each in self.meters) > 1:
            if own and own.period.contract_id == period.contract_id:
                return cut(own.usage, places)
        elif latest and latest.usage is not None and latest.contract_id == period.contract_id:
            removed = self._usage({each.meter_id: self._shares(each)[-1].usage for each in self._removals(period)}, day)
            return advance_for(cut(max(latest.usage - removed, 0), places), meter.factors_on(day), places)
        remedy = _("To bill 0 m³ until the next real reading, mark it as a known absence.")
        raise Refusal(_("There is no previous period's usage to estimate from."), remedy, field="index")

    def _usage(self, advances: dict[int, Volume], day: date) -> Volume:
        """`advances` are by meter."""
        counts = [Count(advances[each.pk], each.factors_on(day)) for each in self.meters if each.pk in advances]
        return usage_of(counts, self.places_on(day)).total

    def _shares(self, reading: Reading) -> list[UsageShare]:
        estimates = [] if reading.is_estimated else self.open_estimates.get(reading.meter_id, [])
        return share_out(reading.usage, estimates, reading.period, places=self.places_on(reading.period.ends_on))

    def _mark_if_rescheduled(self, period: Period) -> None:
        """A period that is still read on the old day is not the one that moves."""
        if self.new_reading_day is None:
            return
        before, after = (
            abs((day - Month.of(day).day(self.new_reading_day)).days)
            for day in (period.starts_on - timedelta(1), period.ends_on)
        )
        if before == 0 or after * 2 <= before:
            period.rescheduled, self.new_reading_day, self.has_moved = before > 0, None, True

    def enter(self, reading: Reading) -> None:
        """A real reading comes with all that its meter counted since the last real one."""
        period = reading.period
        shared_out = [(each, self._shares(each)) for each in (*self._removals(period), reading)]
        if period is not self.latest_period:
            self._mark_if_rescheduled(period)
            self.latest_period = period
            self.new_periods.append(period)
        for each, shares in shared_out:
            each.usage, each.formula = shares[-1]
            if each.is_estimated:
                self.open_estimates.setdefault(each.meter_id, []).append(each)
            elif estimates := self.open_estimates.pop(each.meter_id, None):
                self.true_ups.append((estimates, shares[:-1]))
            self.new_readings.append(each)
            self.latest_readings[each.meter_id] = each
            self.known_indexes[each.meter_id, period.ends_on] = each.real_index
        if not self.unread_meters():
            read = {pk: each.usage for pk, each in self.latest_readings.items() if each.period == period}
            period.usage = self._usage(read, period.ends_on)
            if period.pk:
                self.completed.append(period)

    def unread_meters(self) -> list[Meter]:
        """The meters that the latest period still lacks."""
        period = self.latest_period
        read = {meter_id for meter_id, reading in self.latest_readings.items() if reading.period == period}
        return [m for m in self.meters if period and m.in_place_on(period.ends_on) and m.pk not in read]

    def _removals(self, period: Period) -> list[Reading]:
        """What meters counted before they were removed goes into the next period to be read."""
        removals = []
        for meter in self.meters:
            latest = self.latest_readings.get(meter.pk)
            if meter.removed_on is None or meter.final_index is None or meter.removed_on > period.ends_on:
                continue
            if not (latest and (latest.at_removal or latest.period == period)):
                previous, index = self.previous_index(meter), meter.final_index
                usage = meter_usage(meter, previous, index, rolled_over=True)
                removals.append(
                    Reading(
                        period=period, meter=meter, previous_index=previous, index=index, usage=usage, at_removal=True
                    )
                )
        return removals

    def period_ending(self, read_on: date) -> Period:
        """The open period that ends on this date, or a new one that follows the latest."""
        latest = self.latest_period
        if latest and latest.usage is None:
            if latest.ends_on == read_on:
                return latest
            message = _("Meters at one site are read on one date. Meter %(serials)s is still unread for %(date)s.")
            serials = ", ".join(meter.serial for meter in self.unread_meters())
            raise Refusal(message % {"serials": serials, "date": formatting.day(latest.ends_on)}, field="read_on")
        if latest and read_on <= latest.ends_on:
            message = _("The date must be after the latest reading, of %(date)s.")
            raise Refusal(message % {"date": formatting.day(latest.ends_on)}, field="read_on")
        contract = self._contract_on(read_on)
        if latest and latest.contract_id == contract.pk:
            starts_on, expected = latest.ends_on + timedelta(1), latest.month + 1
        else:
            self._require_closed_before(contract)
            starts_on, expected = contract.starts_on, contract.first_month
        month = Month.of(read_on)
        if month > expected:
            message = _("The reading for %(month)s is missing. Enter that one first.")
            remedy = _(
                "If the meter was never read then, use “Correct the records” on the contract's page, "
                "under “Supply that was never billed”."
            )
            raise Refusal(message % {"month": formatting.month(expected)}, remedy, field="read_on")
        stoppages = self.stoppages_of(contract)
        is_extra = read_on == contract.ends_on or any(each.ends_a_period_on(read_on) for each in stoppages)
        if month < expected and not is_extra and not self.awaits_regular_reading(contract):
            message = _("A site is read once a month, and its next reading is for %(month)s.")
            raise Refusal(message % {"month": formatting.month(expected)}, field="read_on")
        return Period(
            supply_point_id=contract.supply_point_id,
            contract_id=contract.pk,
            month=month,
            starts_on=starts_on,
            ends_on=read_on,
            cut_off=next(filter(None, (each.mark_of(starts_on, read_on) for each in stoppages)), ""),
        )

    def _contract_on(self, day: date) -> Contract:
        for contract in self.contracts:
            if contract.starts_on <= day <= (contract.ends_on or day):
                return contract
        raise Refusal(_("This supply point has no contract on that date."), field="read_on")

    def _require_closed_before(self, contract: Contract) -> None:
        ended = [other.ends_on for other in self.contracts if other.ends_on and other.starts_on < contract.starts_on]
        if ended and not (self.latest_period and self.latest_period.ends_on == max(ended)):
            message = _("The previous contract's final reading, of %(date)s, is missing. Enter that one first.")
            raise Refusal(message % {"date": formatting.day(max(ended))}, field="read_on")


def _may_have_moved_in(site: MeteredSite, contract: Contract) -> bool:
    return contract.new_supply or len(site.contracts) > 1


def load_sites(supply_point_ids: list[int], *, known_since: date | None = None) -> dict[int, MeteredSite]:
    """A fixed number of queries, however many sites. `known_since` also loads the indexes recorded from that date."""
    places, stoppages = Places(), cache(lambda: stoppages_at(supply_point_ids))
    sites = {pk: MeteredSite(places=places, read_stoppages=stoppages) for pk in supply_point_ids}
    meters = {m.pk: m for m in Meter.objects.filter(supply_point__in=supply_point_ids).order_by("installed_on", "pk")}
    for meter in meters.values():
        sites[meter.supply_point_id].meters.append(meter)
    contracts = Contract.objects.standing().filter(supply_point__in=supply_point_ids)
    for contract in contracts.only("supply_point", "starts_on", "ends_on", "first_month", "tariff_code", "new_supply"):
        sites[contract.supply_point_id].contracts.append(contract)
    periods = Period.objects.filter(supply_point__in=supply_point_ids)
    for period in periods.order_by("supply_point", "-ends_on").distinct("supply_point"):
        sites[period.supply_point_id].latest_period = period
    readings = Reading.objects.filter(meter__in=list(meters))
    for reading in readings.select_related("period").order_by("meter", "-period__ends_on").distinct("meter"):
        sites[reading.period.supply_point_id].latest_readings[reading.meter_id] = reading
        if reading.is_estimated:
            estimates = [*estimates_before(reading), reading]
            sites[reading.period.supply_point_id].open_estimates[reading.meter_id] = estimates
    if moved_in := [each.pk for site in sites.values() for each in site.contracts if _may_have_moved_in(site, each)]:
        for opening in OpeningIndex.objects.filter(contract__in=moved_in, meter__in=list(meters)):
            site = sites[meters[opening.meter_id].supply_point_id]
            site.moving_in[opening.meter_id, opening.contract_id] = opening.index
    moving = SupplyPoint.objects.filter(pk__in=supply_point_ids, reading_day_changed=True)
    for pk, reading_day in moving.values_list("pk", "reading_day"):
        sites[pk].new_reading_day = reading_day
    if known_since:
        known = readings.filter(period__ends_on__gte=known_since)
        for meter_id, read_on, index, estimate in known.values_list("meter", "period__ends_on", "index", "estimate"):
            sites[meters[meter_id].supply_point_id].known_indexes[meter_id, read_on] = (
                index if estimate is None else None
            )
    return sites


def save_sites(sites: list[MeteredSite]) -> None:
    Period.objects.bulk_create([period for site in sites for period in site.new_periods])
    Period.objects.bulk_update([period for site in sites for period in site.completed], ["usage"])
    Reading.objects.bulk_create([reading for site in sites for reading in site.new_readings])
    for estimates, shares in (each for site in sites for each in site.true_ups):
        true_up(estimates=estimates, shares=shares)
    moved = [site.new_periods[0].supply_point_id for site in sites if site.has_moved]
    SupplyPoint.objects.filter(pk__in=moved).update(reading_day_changed=False)
