"""Which of a plan's rate tables applies, and the basic charges that follow from it."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariffs import wording
from tariffs.errors import invalid
from tariffs.quantities import Quantities, unit_of
from tariffs.schema import Plan, Season, Tariff
from tariffs.schema.plans import Band, FurtherCharge
from tariffs.schema.remembering import remembered
from tariffs.text import Text
from tariffs.volumes import Volume


class RateTable(NamedTuple):
    """The prices for usage of more than `above` m³ and at most `up_to`."""

    clause: str
    fixed_charge: Decimal | None
    unit_price: Decimal
    season: Season | None = None
    band: str = ""
    above: Volume | None = None
    up_to: Volume | None = None
    flow_rate: Decimal | None = None
    peak_rate: Decimal | None = None
    further: tuple[FurtherCharge, ...] = ()

    @property
    def label(self) -> Text:
        """Empty for a plan with neither seasons nor bands."""
        if not self.band:
            return Text("", "")
        if self.season is None:
            return Text(f"料金表{self.band}", f"Table {self.band}")
        return Text(f"{self.season.name} 料金表{self.band}", f"{self.season.name_en}, table {self.band}")

    @property
    def usage_range(self) -> Text:
        if self.up_to is None:
            if self.above is None:
                return Text("すべて", "any")
            return Text(f"{self.above:,} m³超", f"over {self.above:,}")
        if self.above is None:
            return Text(f"{self.up_to:,} m³まで", f"up to {self.up_to:,}")
        return Text(f"{self.above:,} m³超 {self.up_to:,} m³まで", f"over {self.above:,}, up to {self.up_to:,}")


class BasicCharge(NamedTuple):
    key: str
    quantity: int
    unit: str
    price: Decimal
    on: str = ""  # The contracted quantity that it is priced on, if any.

    @property
    def amount(self) -> Decimal:
        return self.quantity * self.price


def rate_tables(plan: Plan, month_number: int) -> list[RateTable]:
    """The plan's tables for a period that ends in that month of the year, lowest usage first."""
    return list(_rate_tables(plan, month_number))


@remembered
def _rate_tables(plan: Plan, month_number: int) -> tuple[RateTable, ...]:
    if plan.unit_price is not None:
        return (RateTable(plan.clause, plan.fixed_charge, plan.unit_price, None, "", None, None, *_rates(plan)),)
    season = next((season for season in plan.seasons if month_number in season.months), None)
    holder = season or plan
    floors = [None, *(band.up_to for band in holder.bands[:-1])]
    return tuple(
        RateTable(
            holder.clause,
            band.fixed_charge,
            band.unit_price,
            season,
            band.name,
            above,
            band.up_to,
            *_rates(plan, season, band),
        )
        for above, band in zip(floors, holder.bands, strict=True)
    )


def _rates(*holders: Plan | Season | Band | None) -> tuple[Decimal | None, Decimal | None, tuple[FurtherCharge, ...]]:
    """The rates on contracted quantities. The last holder that gives one decides it."""
    flow_rate = peak_rate = None
    further: tuple[FurtherCharge, ...] = ()
    for holder in holders:
        if holder is not None:
            flow_rate = flow_rate if holder.flow_rate is None else holder.flow_rate
            peak_rate = peak_rate if holder.peak_rate is None else holder.peak_rate
            if holder.basic_charges:
                replaced = {charge.on for charge in holder.basic_charges}
                further = (*(charge for charge in further if charge.on not in replaced), *holder.basic_charges)
    return flow_rate, peak_rate, further


def rate_table_for(plan: Plan, month_number: int, usage: Volume | Fraction) -> RateTable:
    return next(table for table in _rate_tables(plan, month_number) if table.up_to is None or usage <= table.up_to)


def basic_charges(
    tariff: Tariff,
    plan: Plan,
    fixed_charge: Decimal | None,
    quantities: Quantities | None,
    meters: int,
    season: Season | None = None,
) -> tuple[BasicCharge, ...]:
    """For a plan, or one of its seasons, whatever the band. A bill's are `charges_in` its table."""
    table = RateTable(plan.clause, fixed_charge, Decimal(0), season, "", None, None, *_rates(plan, season))
    return charges_in(tariff, plan, table, quantities, meters)


def charges_in(
    tariff: Tariff, plan: Plan, table: RateTable, quantities: Quantities | None, meters: int
) -> tuple[BasicCharge, ...]:
    peak = "peak_month" if tariff.peak_basis == "largest_month" else "peak_season"
    rates = [("flow", "max_hourly", table.flow_rate), (peak, "peak_volume", table.peak_rate)]
    rates += [(wording.named("further", each.text), each.on, each.rate) for each in table.further]
    charges = [
        BasicCharge(key, require_quantities(quantities).value(tariff, on), unit_of(tariff, on), rate, on)
        for key, on, rate in rates
        if rate is not None
    ]
    if table.fixed_charge is not None:
        count, unit = (meters, "個") if tariff.fixed_charge_per_meter else (1, "月")
        key = "fixed" if charges or plan.needs_quantities else "basic"
        charges.insert(0, BasicCharge(key, count, unit, table.fixed_charge))
    return tuple(charges)


def require_quantities(quantities: Quantities | None) -> Quantities:
    if quantities is None:
        raise invalid("contract", "この約款には契約使用量が必要です。", "this tariff needs the contracted quantities")
    return quantities
