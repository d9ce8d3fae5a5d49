"""December is estimated at November's usage, and January's real reading shows that it was too much."""

from datetime import date

import pytest

from metering.models import Period, Reading, TrueUp
from metering.services.readings import withdraw_reading
from tests.metering.test_estimates import send
from tests.support.builders import bill, make_contract, set_prices

pytestmark = pytest.mark.usefixtures("utility")


def usages():
    return list(Period.objects.order_by("ends_on").values_list("usage", flat=True))


def test_sharing_one_meters_overestimate_keeps_what_the_other_meter_counted():
    contract = make_contract(meters=2)
    send(contract, ("2026-11", 2_000, "M1"), ("2026-11", 1_300, "M2"))
    send(contract, ("2026-12", 2_900, "M1"), ("2026-12", None, "M2"))

    send(contract, ("2027-01", 3_900, "M1"), ("2027-01", 1_500, "M2"))

    assert usages() == [1_000 + 300, 900 + 100, 1_000 + 100]


def test_withdrawing_the_real_reading_calls_off_the_rebilling_of_an_invoiced_estimate():
    contract = make_contract()
    set_prices("2026-11", "2026-12")
    send(contract, ("2026-11", 11_000), ("2026-12", None))
    bill("2026-11"), bill("2026-12")
    send(contract, ("2027-01", 13_000))
    assert TrueUp.objects.get().usage == 1_000

    withdraw_reading(reading=Reading.objects.get(period__ends_on=date(2027, 1, 10)))

    assert (usages(), TrueUp.objects.exists()) == ([10_000, 10_000], False)
