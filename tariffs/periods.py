"""The one way from a period's facts to a bill's input, for runs, corrections, caps, forecasts and worksheets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from tariffs.bill_input import BillInput, CurtailedHours
from tariffs.feedstock import lags_of
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import SplitByDays, Tariff
from tariffs.terms import NO_TERMS, Terms
from tariffs.versions import changeover_month, version_for
from tariffs.volumes import Volume

# Gives a billing month's price of each fuel that a version weighs.
Prices = Callable[[Month, Tariff], Mapping[str, int]]


@dataclass(frozen=True, slots=True)
class Supply:
    """What was supplied in one period, and in what circumstances. It is the same whichever tariff prices it.

    `options` and `prices` are terms of the contract. With `agreed_on`, its tariff's id and its plan, they count only as
    far as a version of that tariff offers them, and never on another tariff, such as the general one.
    """

    starts_on: date
    ends_on: date
    usage: Volume
    quantities: Quantities | None = None
    meters: int = 1
    subsidy: Decimal = Decimal(0)
    curtailments: tuple[CurtailedHours, ...] = ()
    begins_supply: bool = False
    ends_supply: bool = False
    suspended: bool = False
    rescheduled: bool = False
    lengthened_by_utility: bool = False
    interrupted_days: int = 0
    options: tuple[str, ...] = ()
    prices: Mapping[str, Decimal] = field(default_factory=dict)
    agreed_on: tuple[str, str] | None = None
    cut_off: bool = False
    moves_out: bool = False

    def terms_under(self, tariff: Tariff, *earlier: Tariff) -> Terms:
        if not self.options and not self.prices:
            return NO_TERMS
        if self.agreed_on is None:
            return Terms(tuple(name for name in self.options if name in tariff.options), self.prices)
        tariff_id, plan_id = self.agreed_on
        held = Terms(self.options, self.prices)
        return held.offered_by(plan_id, tariff, *earlier) if tariff.id == tariff_id else NO_TERMS

    def reason(self, tariff: Tariff) -> str:
        """Why the period is as long as it is, which decides whether it is prorated."""
        if self.ends_supply and (self.moves_out or not tariff.termination.at_regular_reading):
            return "terminated"
        if self.suspended:
            return "suspended"
        if self.begins_supply:
            return "first"
        return "rescheduled" if self.rescheduled else "regular"


def bill_input_of(supply: Supply, versions: Sequence[Tariff], obligation_date: date, prices: Prices) -> BillInput:
    month = Month.of(supply.ends_on)
    tariff = version_for(versions, supply.ends_on, obligation_date)
    feedstock, before_revision = dict(prices(month, tariff)), None
    is_split = isinstance(tariff.changeover, SplitByDays) and supply.starts_on < tariff.effective_from
    earlier = [version for version in versions if version.effective_from < tariff.effective_from] if is_split else []
    if earlier:
        if revised_in := changeover_month(versions, supply.starts_on, supply.ends_on):
            before_revision = prices(revised_in, earlier[-1])
        elif lags_of(earlier[-1]) != lags_of(tariff):
            before_revision = prices(month, earlier[-1])
        else:
            feedstock |= prices(month, earlier[-1])
    terms = supply.terms_under(tariff, *earlier[-1:])
    return BillInput(
        period_start=supply.starts_on,
        period_end=supply.ends_on,
        usage=supply.usage,
        feedstock=feedstock,
        quantities=supply.quantities,
        meters=supply.meters,
        subsidy=supply.subsidy,
        curtailments=supply.curtailments,
        period_reason=supply.reason(tariff),
        lengthened_by_utility=supply.lengthened_by_utility,
        changeover_feedstock=before_revision,
        options=terms.options,
        prices=terms.prices,
        interrupted_days=supply.interrupted_days if tariff.interruption else 0,
        cut_off=supply.cut_off,
    )
