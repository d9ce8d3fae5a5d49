"""A year's bills and settlements on one rate plan, for assumed usage and prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from tariffs.bill import Bill
from tariffs.checks import LIMIT
from tariffs.excesses import is_judged, measured_quantities
from tariffs.months import Month
from tariffs.periods import Supply, bill_input_of
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.settlement import Actuals, Cap, YearSettlement, settle_year
from tariffs.terms import NO_TERMS, Terms
from tariffs.versions import price_bill, version_on


@dataclass(frozen=True)
class Offer:
    """A rate plan, with every version of its tariff.

    `terms` are options and own prices, earliest first, each with the last reading day that it prices.
    """

    versions: Sequence[Tariff]
    plan_id: str
    terms: Sequence[tuple[Terms, date]] = ()

    @property
    def key(self) -> str:
        return f"{self.versions[0].id}/{self.plan_id}"

    def tariff_in(self, month: Month) -> Tariff:
        return version_on(self.versions, month.last_day)

    def terms_on(self, day: date) -> Terms:
        return next((terms for terms, last_day in self.terms if day <= last_day), NO_TERMS)


@dataclass(frozen=True)
class Outlook:
    """How the year is assumed to go. `peak_hourly` is the load of the busiest hour in each month."""

    first_month: Month
    usage: tuple[int, ...]
    peak_hourly: int
    feedstock: Mapping[str, int]
    reading_day: int = 1
    meters: int = 1
    obligation_days: int = 0
    subsidies: Mapping[Month, Decimal] = field(default_factory=dict)
    general: Offer | None = None
    # The quantities and the hourly load as planned, which no scenario moves.
    planned: Quantities | None = None
    planned_hourly: int = 0

    @cached_property
    def months(self) -> list[Month]:
        return [self.first_month + offset for offset in range(12)]

    @cached_property
    def periods(self) -> list[tuple[date, date]]:
        return [
            ((month - 1).day(self.reading_day) + timedelta(1), month.day(self.reading_day)) for month in self.months
        ]

    @cached_property
    def general_total(self) -> int | None:
        """What the year would cost on the general tariff. It sets the cap, and so is taken before any subsidy."""
        return (
            sum(bill.charge_before_subsidy for bill in year_bills(self.general, None, self)) if self.general else None
        )


def year_bills(offer: Offer, quantities: Quantities | None, outlook: Outlook) -> list[Bill]:
    bills = []
    for month, (start, end), usage in zip(outlook.months, outlook.periods, outlook.usage, strict=True):
        supply = Supply(start, end, usage, quantities, outlook.meters, outlook.subsidies.get(month, Decimal(0)))
        if terms := offer.terms_on(end):
            agreed_on = (offer.versions[0].id, offer.plan_id)
            supply = replace(supply, options=terms.options, prices=terms.prices, agreed_on=agreed_on)
        obligation_date = end + timedelta(outlook.obligation_days)
        bill_input = bill_input_of(supply, offer.versions, obligation_date, lambda _month, _tariff: outlook.feedstock)
        _version, _other_versions, bill = price_bill(offer.versions, offer.plan_id, bill_input, obligation_date)
        bills.append(bill)
    return bills


def assumed_use(tariff: Tariff, plan_id: str, quantities: Quantities, outlook: Outlook) -> dict[str, list[int]]:
    """The plan uses each declared quantity in full, in the largest month in which its excess is judged."""
    planned, use = outlook.planned, {}
    if planned is None or not all(map(planned.has, tariff.asks_for(plan_id))):
        planned = quantities
    for name, quantity in measured_quantities(tariff, plan_id).items():
        in_full = planned.value(tariff, name)
        if quantity.measure == "hourly_maximum":
            usual = outlook.planned_hourly
            use[name] = [in_full * outlook.peak_hourly // usual if usual else in_full] * 12
            continue
        by_month = zip(planned.months, planned.monthly, strict=True)
        if largest := max((volume for month, volume in by_month if is_judged(tariff, name, month)), default=0):
            use[name] = [in_full * volume // largest for volume in outlook.usage]
    return use


def assumed_actuals(offer: Offer, quantities: Quantities, outlook: Outlook, bills: Sequence[Bill] = ()) -> Actuals:
    """Only the shortfalls need the `bills`."""
    tariff = offer.tariff_in(outlook.months[-1])
    actuals = Actuals(
        outlook.usage,
        [outlook.peak_hourly] * 12,
        [bill.unit_price for bill in bills],
        measured=assumed_use(tariff, offer.plan_id, quantities, outlook),
    )
    own_prices = [offer.terms_on(end).prices for _start, end in outlook.periods] if offer.terms else []
    return replace(actuals, versions=[tariff] * 12, own_prices=own_prices) if any(own_prices) else actuals


def year_settlement(offer: Offer, quantities: Quantities, outlook: Outlook, bills: Sequence[Bill]) -> YearSettlement:
    """The settlements that the year would bring. Without a general tariff nothing is capped.

    No excess is taken as waived, since a waiver is paid for with higher quantities next year.
    """
    tariff = offer.tariff_in(outlook.months[-1])
    if tariff.settlement is None:
        return YearSettlement({})

    def cap() -> Cap:
        if outlook.general_total is None:
            return Cap(0, LIMIT)
        return Cap(sum(bill.charge_before_subsidy for bill in bills), outlook.general_total)

    return settle_year(tariff, offer.plan_id, quantities, assumed_actuals(offer, quantities, outlook, bills), cap)


@dataclass(frozen=True)
class Estimate:
    """`brought_back` is a waived excess of the year before, which falls due if this year is agreed so."""

    bills: list[Bill]
    settlement: YearSettlement
    usage: int
    brought_back: int = 0

    @property
    def charges(self) -> int:
        return sum(bill.charge for bill in self.bills)

    @property
    def total(self) -> int:
        return self.charges + self.settlement.total + self.brought_back

    @property
    def yen_per_m3(self) -> Decimal | None:
        return Decimal(self.total * 100 // self.usage).scaleb(-2) if self.usage else None


def estimate(offer: Offer, quantities: Quantities | None, outlook: Outlook) -> Estimate:
    bills = year_bills(offer, quantities, outlook)
    settlement = year_settlement(offer, quantities, outlook, bills) if quantities else YearSettlement({})
    return Estimate(bills, settlement, sum(outlook.usage))
