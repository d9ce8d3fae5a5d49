"""Fees and settlements on plans with bands, seasons and prices of a contract's own."""

from datetime import date
from decimal import Decimal

import pytest

from billing.services.pdfs import pdf_of
from operations.selectors.verification import settlements as verification
from tests.contracts.held_terms import OPTIONS, add_version, household
from tests.settlements.stories import approve, end_on, items, live_months, revise, settle
from tests.support.builders import make_contract, pdf_text

pytestmark = pytest.mark.usefixtures("utility")
LAST_DAY, LATER = date(2026, 12, 10), date(2027, 1, 5)


# January to October, in the lowest band since no volumes are agreed. An option does not lower it.
@pytest.mark.parametrize(
    ("held", "fee"), [({"options": ["bath"]}, 759 * 10), ({"prices": {"fixed_charge": "700.00"}}, 700 * 10)]
)
def test_a_plan_with_bands_and_no_settlements_bears_a_fee(staff, client_of, held, fee):
    add_version(OPTIONS + '\n[termination]\nfee = { clause = "12" }\n')
    contract = household(**held)
    live_months(contract, [30], hourly=None)
    end_on(contract, LAST_DAY)
    live_months(contract, [30], hourly=None)

    proposal = settle(LATER)

    assert items(proposal) == {"termination_fee": fee}
    assert "Termination fee" in client_of("viewer").get(proposal.get_absolute_url()).text
    assert f"{fee:,}" in pdf_text(pdf_of(approve(proposal, staff["approver"]).invoice))
    assert list(verification.faults()) == []


def test_the_hourly_excess_is_at_the_contracts_own_flow_rate(staff):
    contract = make_contract("kambara-cogen", terms={"terms": {"prices": {"flow_rate": "500.00"}}})
    live_months(contract, [10_000] * 2, hourly=60)
    # (60 − 52.5) × 500 × 1.1 × 12
    assert approve(settle(LATER), staff["approver"]).amount == 49_500
    assert list(verification.faults()) == []


def test_tenths_count_in_a_shortfall_but_not_on_a_general_tariff_of_whole_volumes(staff, client_of):
    revise(staff, "kambara-cogen", "2026-10-01", ("[clauses]", "usage_places = 1\n[clauses]"))
    contract = make_contract("kambara-cogen")
    live_months(contract, [7_000, 7_000, Decimal("9000.5")])
    assert client_of("viewer").get(f"/forecast/{contract.years.get().pk}/").status_code == 200
    live_months(contract, [9_000, 9_000, *[4_000] * 7])

    settlement = approve(settle(date(2027, 11, 1)), staff["approver"])

    tests = {test["kind"]: test for test in settlement.statement["tests"]}
    # (90,000 − 69,000.5) × 116.24 = 2,440,981.88
    assert tests["take_shortfall"]["amount"] == 2_440_981
    # 9,000.5 m³ in January costs what 9,000 does in March.
    assert settlement.statement["months"][2]["general"] == settlement.statement["months"][4]["general"]
    assert "69,000.5" in pdf_text(pdf_of(settlement.invoice))
    assert list(verification.faults()) == []
