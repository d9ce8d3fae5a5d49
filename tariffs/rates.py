"""Which of a plan's rate tables applies, and the basic charges that follow from it."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariffs.errors import invalid
from tariffs.quantities import Quantities
from tariffs.schema import Plan, Season, Tariff
from tariffs.text import Text


class RateTable(NamedTuple):
    """The prices for usage of more than `above` m³ and at most `up_to`."""

    clause: str
    fixed_charge: Decimal | None
    unit_price: Decimal
    season: Season | None = None
    band: str = ""
    above: int | None = None
    up_to: int | None = None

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

    @property
    def amount(self) -> Decimal:
        return self.quantity * self.price


def rate_tables(plan: Plan, month_number: int) -> list[RateTable]:
    """The plan's tables for a period that ends in that month of the year, lowest usage first."""
    if plan.unit_price is not None:
        return [RateTable(plan.clause, plan.fixed_charge, plan.unit_price)]
    season = next((season for season in plan.seasons if month_number in season.months), None)
    holder = season or plan
    floors = [None, *(band.up_to for band in holder.bands[:-1])]
    return [
        RateTable(holder.clause, band.fixed_charge, band.unit_price, season, band.name, above, band.up_to)
        for above, band in zip(floors, holder.bands, strict=True)
    ]


def rate_table_for(plan: Plan, month_number: int, usage: int | Fraction) -> RateTable:
    return next(table for table in rate_tables(plan, month_number) if table.up_to is None or usage <= table.up_to)


def basic_charges(
    tariff: Tariff,
    plan: Plan,
    fixed_charge: Decimal | None,
    quantities: Quantities | None,
    meters: int,
    season: Season | None = None,
) -> tuple[BasicCharge, ...]:
    charges = []
    if fixed_charge is not None:
        count, unit = (meters, "個") if tariff.fixed_charge_per_meter else (1, "月")
        charges.append(BasicCharge("fixed" if plan.needs_quantities else "basic", count, unit, fixed_charge))
    if (flow_rate := plan.flow_rate_in(season)) is not None:
        charges.append(BasicCharge("flow", require_quantities(quantities).max_hourly, "m³/h", flow_rate))
    if plan.peak_rate is not None:
        key = "peak_month" if tariff.peak_basis == "largest_month" else "peak_season"
        charges.append(BasicCharge(key, require_quantities(quantities).peak_volume(tariff), "m³", plan.peak_rate))
    return tuple(charges)


def require_quantities(quantities: Quantities | None) -> Quantities:
    if quantities is None:
        raise invalid("contract", "この約款には契約使用量が必要です。", "this tariff needs the contracted quantities")
    return quantities
