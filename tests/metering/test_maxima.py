from metering.models import HourlyMaximum, Meter
from tests.common.clerk import shown, submit, text
from tests.support.builders import make_contract, read

MISSING = "/hourly-maxima/?month=2026-12&missing=1"


def test_home_leads_to_the_maxima_that_a_settlement_will_wait_for(client_of):
    clerk = client_of("clerk")
    wanted = make_contract("kambara-cogen", first_month="2026-12")
    off_peak = make_contract("okayama-cogen", first_month="2026-12")
    by_capacity = make_contract("cogen-2022", "type1", first_month="2026-12")
    make_contract("kambara-cogen", first_month="2026-12")  # Not read yet.
    Meter.objects.filter(supply_point=by_capacity.supply_point).update(unmeasurable=True, capacity=40)
    for contract in (wanted, off_peak, by_capacity):
        read(contract, "2026-12", 10_000)
    assert "hourly maxima missing for Dec 2026" in text(clerk.get("/"))
    stale = clerk.get(MISSING)
    assert [name for name in shown(stale) if name.startswith("v")] == [f"v{wanted.pk}"]

    submit(client_of("admin").get(MISSING), {f"v{wanted.pk}": 44})
    assert "hourly maxima missing" not in text(clerk.get("/"))
    assert "someone else" in text(submit(stale, {f"v{wanted.pk}": 45})).lower()
    assert HourlyMaximum.objects.get().volume == 44
