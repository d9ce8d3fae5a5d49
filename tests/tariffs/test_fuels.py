from decimal import Decimal

import pytest

from tariffs.planning.fuels import FUELS, gas_for, gas_to_generate, payback_years


def test_the_published_fuel_switch():
    """439 kL of heavy oil A at 86% becomes 348.2 thousand m³ at 40.6 MJ and 98%."""
    gas = gas_for(
        439_000,
        heating_value=FUELS["heavy_oil"].heating_value,
        old_efficiency=86,
        gas_heating_value=Decimal("40.6"),
        new_efficiency=98,
    )
    assert round(Decimal(gas) / 1000, 1) == Decimal("348.2")


def test_a_generators_gas():
    """406 kWh × 3.6 ÷ 40% ÷ 40.6 = 90."""
    assert gas_to_generate(406, efficiency=Decimal(40), gas_heating_value=Decimal("40.6")) == 90


@pytest.mark.parametrize(
    ("outlay", "saving", "years"),
    [(900, 300, Decimal(3)), (901, 300, Decimal("3.1")), (0, 300, 0), (900, 0, None), (900, -1, None)],
)
def test_payback_is_rounded_up(outlay, saving, years):
    assert payback_years(outlay, saving) == years
