"""Other fuels against city gas: the gas that does the same work, and the CO2 of each.

Heating values are lower ones, since that is what a boiler's efficiency is stated on. Efficiencies are percentages.
"""

from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from tariffs.text import Text

MJ_PER_KWH = Decimal("3.6")
# Of gas with a standard calorific value of 45 MJ/m³.
USUAL_HEATING_VALUE = Decimal("40.6")


class OtherFuel(NamedTuple):
    """`heating_value` is a usual figure in MJ per `unit`, and `co2` the statutory one in kg per `unit`.

    Those are the same numbers as GJ and tons per kL or t.
    """

    label: Text
    unit: str
    heating_value: Decimal
    co2: Decimal


FUELS = {
    "heavy_oil": OtherFuel(Text("A重油", "Heavy oil A"), "L", Decimal("36.7"), Decimal("2.753")),
    "kerosene": OtherFuel(Text("灯油", "Kerosene"), "L", Decimal("34.3"), Decimal("2.503")),
    "lpg": OtherFuel(Text("LPG", "LPG"), "kg", Decimal("46.4"), Decimal("2.994")),
}


def whole(value: Decimal) -> int:
    return int(value.quantize(Decimal(1), ROUND_HALF_UP))


def gas_for(
    amount: Decimal | int,
    *,
    heating_value: Decimal,
    old_efficiency: Decimal | int,
    gas_heating_value: Decimal,
    new_efficiency: Decimal | int,
) -> int:
    """The m³ of gas that give the same useful heat as `amount` L or kg of another fuel."""
    return whole(amount * heating_value * old_efficiency / (gas_heating_value * new_efficiency))


def gas_to_generate(kwh: Decimal | int, *, efficiency: Decimal, gas_heating_value: Decimal) -> int:
    """The m³ of gas that a generator of this electrical efficiency burns."""
    return whole(kwh * MJ_PER_KWH * 100 / (efficiency * gas_heating_value))


def payback_years(outlay: int, yearly_saving: int) -> Decimal | None:
    """To a tenth of a year, rounded up so that it promises no more than is so. None if it never pays back."""
    if yearly_saving <= 0:
        return None
    return Decimal(-(-max(outlay, 0) * 10 // yearly_saving)).scaleb(-1)
