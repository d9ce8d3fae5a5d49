"""What a customer pays now, against what the same heat and power would cost on a gas contract. All yen include tax."""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from tariffs.planning.fuels import MJ_PER_KWH, OtherFuel, gas_for, gas_to_generate, whole
from tariffs.text import Text

GAS = Text("都市ガス", "City gas")
TENTH = Decimal("0.1")


class Cost(NamedTuple):
    """A year of something: `quantity` × `price`, or a lump sum. `co2` is in kg a unit, and None if unknown."""

    label: Text
    price: Decimal | int
    quantity: int = 1
    unit: str = ""
    co2: Decimal | None = Decimal(0)

    @property
    def yen(self) -> int:
        return int(self.quantity * self.price)


@dataclass(frozen=True)
class Present:
    """`costs` end with the change and `new_costs` begin with it, as does the bill for `gas` m³ a year.

    The first cost is the one whose price is uncertain. Without `gas`, the proposal's own volume is what is compared.
    """

    label: Text
    costs: tuple[Cost, ...]
    new_costs: tuple[Cost, ...] = ()
    gas: int | None = None
    gas_co2: Decimal | None = None
    # The m³ among `costs` that are city gas already, and so follow the feedstock price as the new bill does.
    gas_now: int = 0

    @property
    def total(self) -> int:
        return sum(cost.yen for cost in self.costs)

    def saving(self, gas_bill: int) -> int:
        return self.total - sum(cost.yen for cost in self.new_costs) - gas_bill

    def at_percent(self, percent: int) -> "Present":
        first, *rest = self.costs
        return replace(self, costs=(first._replace(price=Decimal(first.price) * percent / 100), *rest))

    def break_even(self, gas_bill: int) -> Decimal | None:
        """The first cost's price at which nothing is saved."""
        first = self.costs[0]
        if not (first.unit and first.quantity):
            return None
        price = first.price - Decimal(self.saving(gas_bill)) / first.quantity
        return price.quantize(TENTH) if price > 0 else None

    @property
    def co2(self) -> tuple[Decimal, Decimal] | None:
        """Tons a year, now and afterwards. None if no fuel changes, or a factor is unknown."""
        if self.gas is None or self.gas_co2 is None or any(cost.co2 is None for cost in self.costs):
            return None
        now = sum(cost.quantity * (cost.co2 or 0) for cost in self.costs)
        return (Decimal(now) / 1000).quantize(TENTH), (self.gas * self.gas_co2 / 1000).quantize(TENTH)

    def with_other_gas(self, volume: int, price: Decimal) -> "Present":
        """Gas that the site burns already, and will go on burning under the new contract."""
        cost = Cost(Text("現在お使いの都市ガス", "City gas already in use"), price, volume, "m³", self.gas_co2)
        return replace(self, costs=(*self.costs, cost), gas=(self.gas or 0) + volume, gas_now=self.gas_now + volume)


def _given(*costs: Cost) -> tuple[Cost, ...]:
    return tuple(cost for cost in costs if cost.yen)


def competitor(*, usage: int, unit_price: Decimal, fixed_charge: Decimal, flow_rate: Decimal, hourly: int) -> Present:
    basic = _given(
        Cost(Text("定額基本料金", "Fixed basic charge"), fixed_charge, 12, "月"),
        Cost(Text("流量基本料金（12か月）", "Flow basic charge, twelve months"), flow_rate * 12, hourly, "m³/h"),
    )
    volumetric = Cost(Text("従量料金", "Volumetric charge"), unit_price, usage, "m³")
    return Present(Text("現在のガス料金", "Today's gas bill"), (volumetric, *basic))


def fuel_switch(
    *,
    fuel: OtherFuel,
    amount: int,
    price: Decimal,
    old_efficiency: Decimal,
    new_efficiency: Decimal,
    upkeep: int,
    gas_heating_value: Decimal,
    gas_co2: Decimal | None,
) -> Present:
    gas = gas_for(
        amount,
        heating_value=fuel.heating_value,
        old_efficiency=old_efficiency,
        gas_heating_value=gas_heating_value,
        new_efficiency=new_efficiency,
    )
    spared = _given(Cost(Text("不要になる維持管理費", "Upkeep that ends"), upkeep))
    return Present(fuel.label, (Cost(fuel.label, price, amount, fuel.unit, fuel.co2), *spared), (), gas, gas_co2)


def cogeneration(
    *,
    output_kw: Decimal,
    hours: int,
    electrical_efficiency: Decimal,
    heat_efficiency: Decimal,
    heat_used: Decimal,
    power_price: Decimal,
    demand_charge: Decimal,
    boiler_fuel: OtherFuel | None,
    boiler_price: Decimal,
    boiler_efficiency: Decimal,
    maintenance: Decimal,
    standby: int,
    gas_heating_value: Decimal,
    gas_co2: Decimal | None,
    power_co2: Decimal | None,
) -> Present:
    """All the power is used on the site. Without a `boiler_fuel`, the boiler burns city gas."""
    kwh = whole(output_kw * hours)
    gas = gas_to_generate(kwh, efficiency=electrical_efficiency, gas_heating_value=gas_heating_value)
    heat = kwh * MJ_PER_KWH * heat_efficiency * heat_used / (electrical_efficiency * 100)
    label, unit, heating_value, co2 = boiler_fuel or (GAS, "m³", gas_heating_value, gas_co2)
    spared = whole(heat * 100 / (boiler_efficiency * heating_value))
    boiler = Text(f"ボイラーの燃料（{label.ja}）", f"Boiler fuel ({label.en})")
    costs = (
        Cost(Text("購入電力", "Bought power"), power_price, kwh, "kWh", power_co2),
        *_given(
            Cost(Text("電力の基本料金（12か月）", "Demand charge, twelve months"), int(demand_charge * 12 * output_kw)),
            Cost(boiler, boiler_price, spared, unit, co2),
        ),
    )
    new_costs = _given(
        Cost(Text("保守費", "Maintenance"), maintenance, kwh, "kWh"),
        Cost(Text("自家発補給電力", "Standby power"), standby),
    )
    title = Text("購入電力とボイラー", "Bought power and a boiler")
    return Present(title, costs, new_costs, gas, gas_co2, 0 if boiler_fuel else spared)
