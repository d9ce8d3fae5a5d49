"""A year's records as the figures that the settlement rules ask for."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.selectors.inputs import SharedInputs
from billing.selectors.supply import supply_of
from common.text import in_both_languages
from contracts.domain import is_readable
from contracts.models import TariffVersion
from metering.domain import meters_charged
from metering.models import HourlyMaximum
from settlements.models import Settlement
from settlements.selectors.settling.facts import PeriodFacts, YearFacts, load_year
from settlements.selectors.settling.measured import measured
from tariffs.bill import Bill
from tariffs.errors import MissingPrice, MissingVersion
from tariffs.excesses import measured_quantities
from tariffs.months import Month
from tariffs.periods import Prices, bill_input_of
from tariffs.planned_months import planned_basic
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.schema.quantities import Quantity
from tariffs.settlement import OVERLAPPING, PEAK, Actuals, covers, settle_excesses, versions_by_kind
from tariffs.termination import excess_months
from tariffs.terms import at_own_prices
from tariffs.text import Text
from tariffs.versions import price_bill
from tariffs.volumes import cut

_NO_GENERAL_TARIFF = _("This amount rests on the general tariff, and none has been chosen in the utility's details.")
CAPACITY, MISSING = "capacity", "missing"


class Blocked(Exception):
    """Something that a settlement needs is missing: what, and where to enter it."""

    def __init__(self, reason: Text, mend_url: str) -> None:
        super().__init__(reason.en)
        self.reason, self.mend_url = reason, mend_url


class Hourly(NamedTuple):
    volume: int | None
    source: str


def tariff_in(shared: SharedInputs, facts: YearFacts, month: Month) -> Tariff:
    """The version in force at that month's reading."""
    return shared.catalog.nearest(facts.contract.tariff_code, facts.read_on(month))


def basic_as_planned(tariff: Tariff, facts: YearFacts, month: Month) -> Decimal:
    """That month's basic charges, at the contract's own prices."""
    plan, prices = facts.contract.plan, facts.contract.terms_on(facts.read_on(month)).prices
    return planned_basic(at_own_prices(tariff, plan, prices), plan, facts.terms, month)


def charges_a_fee(shared: SharedInputs, facts: YearFacts) -> bool:
    tariff = tariff_in(shared, facts, facts.year.last_month)
    return is_readable(tariff) and tariff.termination.fee is not None


def _was_moved_over(version_id: int, day: date) -> bool:
    """Whether it is in force on that day only because a correction brought its first day forward."""
    wrong = TariffVersion.objects.get(pk=version_id).replaces
    return wrong is not None and (wrong.effective_from > day or _was_moved_over(wrong.pk, day))


def as_decided(shared: SharedInputs, facts: YearFacts, month: Month, version_id: int | None) -> Tariff:
    """A version that is entered late, with an early date, does not reprice what an approver has decided."""
    tariff = tariff_in(shared, facts, month)
    in_force = shared.catalog.version_id(tariff)
    if version_id in (None, in_force) or _was_moved_over(in_force, facts.read_on(month)):
        return tariff
    # One that a correction has replaced was wrong, so it does not stand.
    decided = TariffVersion.objects.filter(pk=version_id, code=tariff.id, replaced=False).first()
    return decided.tariff if decided else tariff


def versions_of(shared: SharedInputs, facts: YearFacts, months: list[Month]) -> list[Tariff]:
    """The version that prices each month's excess."""
    decided: dict[int, int] = {}
    for settlement in reversed(facts.settlements):
        if settlement.state in Settlement.DECIDED:
            decided |= enumerate(settlement.statement.get("inputs", {}).get("year", {}).get("versions", []))
    return [as_decided(shared, facts, month, decided.get(month - facts.year.first_month)) for month in months]


def hourly_maximum(facts: YearFacts, tariff: Tariff, month: Month) -> Hourly:
    """The load meter's figure, plus (where the tariff says so) the capacity of meters that none can measure."""
    volume, source = facts.maxima.get(month, (None, MISSING))
    if tariff.settlement and tariff.settlement.meter_capacity_clause:
        day = facts.read_on(month)
        feeding = [meter for meter in facts.meters if meter.in_place_on(day) and not meter.is_deducted_on(day)]
        in_place = [meter.as_on(day) for meter in feeding]
        if source == MISSING and not all(meter.unmeasurable for meter in in_place):
            # There is no figure to keep, so what has been found out about the meters since fills the gap.
            in_place = feeding
        capacities = [int(meter.capacity or 0) for meter in in_place if meter.unmeasurable]
        if capacities and len(capacities) == len(in_place):
            # A load meter did measure that month, whatever has been said of the meter since.
            was_measured = source == HourlyMaximum.Source.LOAD_METER
            return Hourly(volume, source) if was_measured else Hourly(sum(capacities), CAPACITY)
        if capacities and source != MISSING:
            return Hourly((volume or 0) + sum(capacities), source)
    return Hourly(volume, source)


def measured_in(facts: YearFacts, version: Tariff) -> dict[str, Quantity]:
    return measured_quantities(version, facts.contract.plan)


def actuals_of(facts: YearFacts, tariff: Tariff, months: list[Month], versions: Sequence[Tariff] = ()) -> Actuals:
    """`versions` are those months' own, which say in which hours a declared quantity is measured."""
    prices = [price for month in months if (price := facts.by_month[month][0].unit_price) is not None]
    figures: dict[str, list[int | None]] = {}
    for position, (month, version) in enumerate(zip(months, versions, strict=False)):
        for name, quantity in measured_in(facts, version).items():
            figures.setdefault(name, [None] * len(months))[position] = measured(facts, name, quantity, month).volume
    hourly = [hourly_maximum(facts, tariff, month).volume for month in months]
    own = facts.own_prices(months)
    return Actuals(facts.usage(months), hourly, prices, versions=versions, measured=figures, own_prices=own)


def actuals_so_far(shared: SharedInputs, facts: YearFacts, tariff: Tariff, months: list[Month]) -> Actuals:
    return actuals_of(facts, tariff, months, versions_of(shared, facts, months))


def with_waivers(shared: SharedInputs, facts: YearFacts, tariff: Tariff, actuals: Actuals) -> Actuals:
    """Add what next year's contract covers, and what last year left unsettled, for the excesses that arise."""
    assert facts.quantities
    findings = settle_excesses(tariff, facts.contract.plan, facts.quantities, actuals).findings
    arisen = {kind: finding.actual or 0 for kind, finding in findings.items() if finding.arises}
    if not arisen:
        return actuals
    versions = versions_by_kind(tariff, facts.contract.plan, actuals)
    if following := facts.following_quantities:
        raised = {
            kind
            for kind, actual in arisen.items()
            if all(covers(kind, versions[kind], each, actual) for each in following)
        }
        if facts.change:
            # A mid-term change has its own rule of refund: raising the contract only honours an undertaking.
            raised &= facts.undertaken
    else:
        raised = facts.undertaken if facts.contract.ends_on is None else set()
    return replace(
        actuals, raised_next_year=frozenset(raised), unsettled_last_year=_unsettled_last_year(shared, facts, tariff)
    )


def _unsettled_last_year(shared: SharedInputs, facts: YearFacts, tariff: Tariff) -> frozenset[str]:
    """Condition イ fails where last year's actual is above this year's contract and its excess was not all billed."""
    if facts.previous_year is None or facts.quantities is None:
        return frozenset()
    last = load_year(facts.previous_year)
    old_tariff = peak_season_tariff(shared, last, last.months_read)
    if last.quantities is None or old_tariff.settlement is None:
        return frozenset()
    actuals, billed, months = actuals_so_far(shared, last, old_tariff, last.months_read), last.decided("billed"), 12
    if ended := last.termination or last.change:
        months = excess_months(old_tariff, last.quantities, last.read_on(last.months[-1]), ended.cause)
    findings = settle_excesses(old_tariff, last.contract.plan, last.quantities, actuals, months=months).findings
    return frozenset(
        kind
        for kind, finding in findings.items()
        if not covers(kind, tariff, facts.quantities, finding.actual or 0)
        and finding.by_formula > sum(billed[each] for each in (OVERLAPPING if kind == PEAK else (kind,)))
    )


def peak_season_tariff(shared: SharedInputs, facts: YearFacts, months: list[Month]) -> Tariff:
    """The version of the latest peak month, which prices an excess over the season's total."""
    latest = tariff_in(shared, facts, months[-1] if months else facts.year.first_month)
    in_peak = [month for month in months if month.month in latest.peak_months]
    return versions_of(shared, facts, in_peak[-1:])[0] if in_peak else latest


def price_period(
    shared: SharedInputs,
    facts: YearFacts,
    period: PeriodFacts,
    *,
    versions: list[Tariff],
    plan: str,
    quantities: Quantities | None = None,
    subsidy: Decimal = Decimal(0),
    ahead: bool = False,
) -> Bill:
    """As a run would bill it. Looking `ahead`, a price not yet known is taken from the latest month."""
    supply = supply_of(
        facts.contract,
        period,
        quantities=quantities,
        meters=meters_charged([m.factors_on(period.ends_on) for m in facts.meters if m.in_place_on(period.ends_on)]),
        subsidy=subsidy,
        suspensions=facts.suspensions,
        reductions=facts.reductions,
        outages=facts.outages,
    )
    obligation_date = shared.utility.obligation_date(period.ends_on)
    prices: Prices = shared.prices.latest if ahead else shared.prices.billable
    return price_bill(versions, plan, bill_input_of(supply, versions, obligation_date, prices), obligation_date)[2]


def general_charge(
    shared: SharedInputs, facts: YearFacts, period: PeriodFacts, *, subsidy: Decimal = Decimal(0), ahead: bool = False
) -> int:
    """One period on the general tariff, without the tenths if that counts none."""
    code = shared.utility.general_tariff
    versions = shared.catalog.versions.get(code)
    if not versions:
        raise Blocked(in_both_languages(_NO_GENERAL_TARIFF), reverse("utility"))
    try:
        general = shared.catalog.nearest(code, period.ends_on)
        plan, period = next(iter(general.plans)), period._replace(usage=cut(period.usage, general.usage_places))
        return price_period(shared, facts, period, versions=versions, plan=plan, subsidy=subsidy, ahead=ahead).charge
    except MissingPrice as error:
        raise Blocked(error.text, f"{reverse('prices')}?month={period.month}") from error
    except MissingVersion as error:
        raise Blocked(error.text, reverse("tariffs")) from error


def general_charges(shared: SharedInputs, facts: YearFacts) -> Counter[Month]:
    """What each billed month would have cost on the general tariff."""
    charges: Counter[Month] = Counter()
    for period in facts.periods:
        if period.charge is not None:
            charges[facts.month_of(period)] += general_charge(shared, facts, period)
    return charges
