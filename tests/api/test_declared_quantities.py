from datetime import date

from tests.contracts.held_terms import add_version
from tests.support.builders import make_site
from tests.worksheets.test_declared_quantities import KILN, MONTHLY, PLAN

USUAL = {"max_hourly": 50, "monthly": [10_000] * 12}


def test_a_declared_quantity_is_given_and_read_under_quantities(api):
    add_version(KILN)
    sales, site = api["sales"], make_site(installed_on=date(2026, 10, 11))
    plan = {"rate_plan": PLAN, "first_month": "2026-11", **USUAL}
    terms = {"supply_point": site.pk, "starts_on": "2026-10-11", **plan}
    kiln = {"quantities": {"kiln_volume": 7_000}}

    faults = sales.faults(400, "post", "contracts/", terms | {"quantities": {"kiln": 1}})
    assert set(faults) == {"quantities.kiln", "quantities.kiln_volume"}
    faults = sales.faults(400, "post", "contracts/", terms | {"quantities": {"kiln_volume": 10_001}})
    assert "negative" in faults["quantities.kiln_volume"]
    contract = sales.ok("post", "contracts/", terms | kiln)
    [year] = sales.ok("patch", f"contracts/{contract['id']}/", {"max_hourly": 60})["years"]
    assert (year["max_hourly"], year["take"], year["quantities"]) == (60, None, {"kiln_volume": 7_000})
    year = sales.ok("put", f"contract-years/{year['id']}/", USUAL | {"quantities": {"kiln_volume": 0}})
    assert year["quantities"] == {"kiln_volume": 0}

    figures = plan | kiln | {"peak_hourly": 45, "lng": 80_000, "lpg": 80_000}
    analysis = sales.ok("post", "analyse/", {"figures": figures})
    assert analysis["total"] == 12 * MONTHLY
