"""The arithmetic of a bill. It formats nothing: `explanation` turns its figures into lines and steps."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariffs.bill_input import BillInput
from tariffs.errors import invalid
from tariffs.feedstock import AdjustedPrice, adjust_unit_price
from tariffs.rates import BasicCharge, RateTable, basic_charges, rate_table_for, require_quantities
from tariffs.schema import Tariff
from tariffs.working import Step, round_up, truncate

_ZERO = Fraction(0)


class Share(NamedTuple):
    """A period's days against a month's, and whether the basic charge so reduced is truncated to 0.01."""

    days: int
    of: int
    clause: str
    truncated: bool = False


class Part(NamedTuple):
    """A period, or one side of a split period, on one version of the tariff."""

    tariff: Tariff
    bill_input: BillInput
    usage: int
    table: RateTable
    price: AdjustedPrice
    charges: tuple[BasicCharge, ...]
    band_share: Share | None
    basic_share: Share | None
    side: str = ""
    split_steps: tuple[Step, ...] = ()
    truncated: bool = False

    @property
    def monthly_basic(self) -> Decimal:
        return sum((charge.amount for charge in self.charges), Decimal(0))

    @property
    def basic(self) -> Fraction:
        whole, share = Fraction(self.monthly_basic), self.basic_share
        if share is None:
            return whole
        exact = whole * share.days / share.of
        return Fraction(truncate(exact)) if share.truncated else exact

    @property
    def subsidy(self) -> Decimal:
        return subsidy_on(self.tariff, self.bill_input.subsidy)

    def curtailment_bases(self) -> list[tuple[Decimal, int]]:
        """The monthly basic charges, grouped by the contracted quantity that divides the hourly reduction."""
        rule = self.tariff.curtailment
        if rule is None:
            raise invalid("curtailments", "この約款に緊急調整の割引はありません。", "this tariff has no such discount")
        max_hourly = require_quantities(self.bill_input.quantities).max_hourly
        if not max_hourly:
            raise invalid("max_hourly", "0では緊急調整の割引を算定できません。", "must be above 0 for a curtailment")
        bases: dict[int, Decimal] = {}
        for charge in self.charges:
            by_volume = rule.peak_divisor == "peak_volume" and charge.key in ("peak_season", "peak_month")
            divisor = charge.quantity if by_volume else max_hourly
            if charge.amount:
                bases[divisor] = bases.get(divisor, Decimal(0)) + charge.amount
        return [(amount, divisor) for divisor, amount in bases.items()]

    @property
    def curtailment(self) -> Fraction:
        events = self.bill_input.curtailments
        if not events or not (bases := self.curtailment_bases()):
            return _ZERO
        withheld = sum(Fraction(event.hours) * Fraction(event.hourly_reduction) for event in events)
        on_whole_month = sum((Fraction(amount) / divisor for amount, divisor in bases), _ZERO)
        return on_whole_month * withheld / (24 * self.bill_input.days) * self.basic / Fraction(self.monthly_basic)

    def total(self, *, subsidised: bool = True) -> Fraction:
        unit_price = self.price.unit_price - self.subsidy if subsidised else self.price.unit_price
        exact = self.basic + Fraction(unit_price * self.usage) - self.curtailment
        return Fraction(truncate(exact)) if self.truncated else exact


class Totals(NamedTuple):
    before_discount: int
    discount: int
    added_tax: int

    @property
    def net(self) -> int:
        """In the terms of the tariff's prices: with tax if they include it, otherwise without."""
        return self.before_discount - self.discount

    @property
    def charge(self) -> int:
        return self.net + self.added_tax


def subsidy_on(tariff: Tariff, subsidy: Decimal) -> Decimal:
    """The subsidy per m³. It is announced with tax included, so the tax is taken out where prices exclude it."""
    return subsidy if tariff.tax_included else round_up(Fraction(subsidy) / Fraction(1 + tariff.tax_rate))


def proration(tariff: Tariff, bill_input: BillInput) -> Share | None:
    rule = tariff.proration
    if rule is None:
        return None
    days = bill_input.days
    for reason, limits in rule.periods.items():
        is_long = days >= limits.long and not bill_input.lengthened_by_utility
        if reason == bill_input.period_reason and (days <= limits.short or is_long):
            return Share(days, rule.month_days, rule.clause, rule.truncate_basic)
    return None


def price_part(
    tariff: Tariff,
    plan_id: str | None,
    bill_input: BillInput,
    *,
    usage: int,
    share: Share | None,
    feedstock: Mapping[str, int],
) -> Part:
    plan = tariff.plan(plan_id)
    band_usage = usage if share is None else Fraction(usage * share.of, share.days)
    table = rate_table_for(plan, bill_input.period_end.month, band_usage)
    price = adjust_unit_price(tariff, table.unit_price, feedstock)
    charges = basic_charges(tariff, plan, table.fixed_charge, bill_input.quantities, bill_input.meters, table.season)
    return Part(tariff, bill_input, usage, table, price, charges, band_share=share, basic_share=share)


def add_up(parts: tuple[Part, ...], *, subsidised: bool = True) -> Totals:
    """The discount and the tax follow the newest version, which is the last part's."""
    tariff, usage = parts[-1].tariff, parts[-1].bill_input.usage
    before_discount = int(sum(part.total(subsidised=subsidised) for part in parts))
    if before_discount < 0:
        raise invalid(
            "charge",
            "料金が負になります。政府支援の単価と緊急調整の量を確認してください。",
            "would be negative; check the subsidy and the curtailments",
        )
    discount = 0
    if (rule := tariff.discount) and (usage or not rule.needs_usage):
        if rule.rate is None:
            discount = min(rule.amount or 0, before_discount)
        else:
            exact = before_discount * rule.rate
            discount = int(round_up(exact, 0) if rule.round_up else truncate(exact, 0))
        if rule.cap is not None:
            discount = min(discount, rule.cap)
    return Totals(before_discount, discount, added_tax(tariff, before_discount - discount))


def added_tax(tariff: Tariff, net: int) -> int:
    return 0 if tariff.tax_included else int(net * tariff.tax_rate)


def late_net(net: int, surcharge: Decimal) -> int:
    return int(net * (1 + surcharge))
