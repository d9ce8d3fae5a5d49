"""The arithmetic of a bill. It formats nothing: `explanation` turns its figures into lines and steps."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariffs.bill_input import BillInput
from tariffs.discounts import Granted, grant_options, held_options, tariff_discount
from tariffs.errors import invalid
from tariffs.feedstock import AdjustedPrice, adjust_unit_price
from tariffs.rates import BasicCharge, RateTable, charges_in, rate_table_for, rate_tables, require_quantities
from tariffs.schema import Option, Plan, Tariff
from tariffs.volumes import Volume, cut, volume
from tariffs.working import Step, round_up, round_yen, truncate

_ZERO = Fraction(0)


class Share(NamedTuple):
    """A period's days against a month's, and whether the basic charge so reduced is truncated to 0.01."""

    days: int
    of: int
    clause: str
    truncated: bool = False

    @property
    def ratio(self) -> Fraction:
        return Fraction(self.days, self.of)


class Block(NamedTuple):
    """The slice of the usage that lies within one band of a stepped plan."""

    band: str
    usage: Volume
    price: AdjustedPrice


class Part(NamedTuple):
    """A period, or one side of a split period, on one version of the tariff."""

    tariff: Tariff
    bill_input: BillInput
    usage: Volume
    table: RateTable
    price: AdjustedPrice
    charges: tuple[BasicCharge, ...]
    band_share: Share | None
    basic_share: Share | None
    side: str = ""
    split_steps: tuple[Step, ...] = ()
    truncated: bool = False
    # The days with supply, where some were without.
    supplied: Share | None = None
    blocks: tuple[Block, ...] = ()
    minimum: Decimal | None = None
    is_free: bool = False
    options: tuple[Option, ...] = ()
    # Where the whole period's usage chooses the band of one side.
    band_usage: Volume | None = None

    @property
    def monthly_basic(self) -> Decimal:
        return sum((charge.amount for charge in self.charges), Decimal(0))

    @property
    def basic(self) -> Fraction:
        basic, rule = reduced(self.monthly_basic, self.basic_share, self.supplied), self.tariff.rounding
        return Fraction(round_yen(basic, rule.basic)) if rule and rule.basic else basic

    @property
    def slices(self) -> tuple[Block, ...]:
        return self.blocks or (Block("", self.usage, self.price),)

    @property
    def volumetric(self) -> Decimal:
        amount, rule = (
            sum((each.price.unit_price * each.usage for each in self.slices), Decimal(0)),
            self.tariff.rounding,
        )
        return Decimal(round_yen(amount, rule.volumetric)) if rule and rule.volumetric else amount

    @property
    def before_adjustment(self) -> Fraction:
        return self.basic + Fraction(sum(each.price.base_unit_price * each.usage for each in self.slices))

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
            by_volume = rule.peak_divisor == "peak_volume" and charge.on == "peak_volume"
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
        volumetric = self.volumetric - self.subsidy * self.usage if subsidised else self.volumetric
        exact = self.basic + Fraction(volumetric) - self.curtailment
        return Fraction(truncate(exact)) if self.truncated else exact


class Totals(NamedTuple):
    before_discount: int
    discount: int  # With the options'.
    added_tax: int
    options: tuple[Granted, ...] = ()
    up_to_minimum: Fraction = _ZERO

    @property
    def net(self) -> int:
        """In the terms of the tariff's prices: with tax if they include it, otherwise without."""
        return self.before_discount - self.discount

    @property
    def charge(self) -> int:
        return self.net + self.added_tax


def reduced(amount: Decimal, *shares: Share | None) -> Fraction:
    """A month's amount for these shares of a month, truncated once."""
    exact, truncated = Fraction(amount), False
    for share in shares:
        if share:
            exact, truncated = exact * share.ratio, truncated or share.truncated
    return Fraction(truncate(exact)) if truncated else exact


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


def days_supplied(tariff: Tariff, bill_input: BillInput) -> Share | None:
    """Days without supply come off the month's days, or off a prorated period's own. At most a month's count."""
    if not bill_input.interrupted_days:
        return None
    if tariff.interruption is None:
        raise invalid("interrupted_days", "この約款に供給中止の減額はありません。", "this tariff has no such reduction")
    month_days = tariff.proration.month_days if tariff.proration else 30
    days = bill_input.days if proration(tariff, bill_input) else month_days
    return Share(days - min(bill_input.interrupted_days, month_days), days, tariff.interruption.clause, truncated=True)


def price_part(
    tariff: Tariff,
    plan_id: str | None,
    bill_input: BillInput,
    *,
    usage: Volume,
    share: Share | None,
    feedstock: Mapping[str, int],
    band_usage: Volume | None = None,
) -> Part:
    plan, month_number = tariff.plan(plan_id), bill_input.period_end.month
    if bill_input.prices:
        plan = plan.at_prices(bill_input.prices)
    supplied = days_supplied(tariff, bill_input)
    months = (share.ratio if share else 1) * (supplied.ratio if supplied else 1)
    judged = usage if band_usage is None else band_usage
    if months or not judged:
        table = rate_table_for(plan, month_number, judged if months in (0, 1) else Fraction(judged) / months)
    else:
        # Any usage in no days at all is beyond every limit.
        table = rate_tables(plan, month_number)[-1]
    price = adjust_unit_price(tariff, table.unit_price, feedstock)
    season = table.season
    is_waived = bill_input.cut_off or plan.no_charge_without_usage or (season and season.no_charge_without_usage)
    if not bill_input.usage and is_waived:
        return Part(tariff, bill_input, usage, table, price, (), None, None, is_free=True)
    blocks: tuple[Block, ...] = ()
    if plan.stepped and usage:
        scale = months * Fraction(usage) / Fraction(judged)
        blocks = _blocks(tariff, plan, month_number, table, usage, scale, feedstock)
    return Part(
        tariff,
        bill_input,
        usage,
        table,
        price,
        charges_in(tariff, plan, table, bill_input.quantities, bill_input.meters),
        band_share=share,
        basic_share=share,
        supplied=supplied,
        blocks=blocks,
        minimum=plan.minimum_charge if season is None or season.minimum_charge is None else season.minimum_charge,
        band_usage=band_usage,
    )


def _blocks(
    tariff: Tariff,
    plan: Plan,
    month_number: int,
    reached: RateTable,
    usage: Volume,
    scale: Fraction,
    feedstock: Mapping[str, int],
) -> tuple[Block, ...]:
    """The limits between blocks shrink or grow with the period, as those between bands do."""
    blocks, below = [], Decimal(0)
    for table in rate_tables(plan, month_number):
        is_last = table == reached or table.up_to is None
        top = usage if is_last else cut(Fraction(table.up_to or 0) * scale, tariff.usage_places)
        blocks.append(Block(table.band, volume(top - below), adjust_unit_price(tariff, table.unit_price, feedstock)))
        if is_last:
            break
        below = Decimal(top)
    return tuple(blocks)


def with_options(part: Part, plan_id: str | None) -> Part:
    """For a bill's last part, whose version decides the discounts and how finely usage is counted."""
    tariff, bill_input = part.tariff, part.bill_input
    if not tariff.usage_places and not isinstance(bill_input.usage, int):
        raise invalid("usage", "この約款の使用量は1m³単位です。", "must be a whole number: this tariff counts whole m³")
    return part._replace(options=held_options(tariff, plan_id, bill_input.options)) if bill_input.options else part


def minimum_of(part: Part) -> Fraction:
    """The least that the whole period costs. It is reduced as a basic charge is."""
    return reduced(part.minimum or Decimal(0), proration(part.tariff, part.bill_input), part.supplied)


def add_up(parts: tuple[Part, ...], *, subsidised: bool = True) -> Totals:
    """The minimum, the discounts and the tax follow the newest version, which is the last part's."""
    last = parts[-1]
    tariff, usage = last.tariff, last.bill_input.usage
    if last.is_free:
        return Totals(0, 0, 0)
    exact, up_to_minimum = sum((part.total(subsidised=subsidised) for part in parts), _ZERO), _ZERO
    if last.minimum is not None:
        # Before the subsidy, which the state pays for every m³ and so must reach the customer.
        up_to_minimum = max(minimum_of(last) - sum(part.total(subsidised=False) for part in parts), _ZERO)
        exact += up_to_minimum
    if exact <= -1:
        raise invalid(
            "charge",
            "料金が負になります。政府支援の単価と緊急調整の量を確認してください。",
            "would be negative; check the subsidy and the curtailments",
        )
    charge = round_yen(max(exact, _ZERO), tariff.rounding.charge) if tariff.rounding else int(exact)
    discount = tariff_discount(tariff, charge, usage)
    granted: tuple[Granted, ...] = ()
    if last.options:
        granted = grant_options(
            last.options,
            month_number=last.bill_input.period_end.month,
            band=last.table.band,
            usage=usage,
            charge=charge,
            before_adjustment=sum((part.before_adjustment for part in parts), _ZERO),
            room=charge - discount,
        )
        discount += sum(each.yen for each in granted)
    return Totals(charge, discount, added_tax(tariff, charge - discount), granted, up_to_minimum)


def added_tax(tariff: Tariff, net: int) -> int:
    return 0 if tariff.tax_included else int(net * tariff.tax_rate)


def late_net(net: int, surcharge: Decimal) -> int:
    return int(net * (1 + surcharge))
