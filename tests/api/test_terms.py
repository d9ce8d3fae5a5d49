"""A contract's options and own prices through the API."""

from tests.contracts.held_terms import household


def test_options_are_set_at_once_and_own_prices_wait(api):
    address, clerk = f"contracts/{household().pk}/terms/", api["clerk"]
    december = {"first_day": "2026-12-01"}
    held = clerk.ok("put", address, december | {"options": {"bath": True}})
    assert held["terms"] == [{"first_day": "2026-12-01", "last_day": None, "options": ["bath"], "prices": {}}]
    assert list(held["negotiable_prices"]) == ["fixed_charge", "unit_price"]
    assert clerk.send("put", address, december | {"prices": {"fixed_charge": "700"}}).status_code == 202
    assert "first_day" in clerk.faults(400, "put", address, {"first_day": "2026-02-30", "options": {"bath": True}})
    assert "prices.unit_price" in clerk.faults(400, "put", address, december | {"prices": {"unit_price": "7.12345"}})
    assert clerk.ok("get", address) == held
