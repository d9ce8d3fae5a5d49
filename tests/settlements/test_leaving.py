"""What is settled on leaving a contract that runs from November 2026 on 50 m³/h and 10,000 m³ a month."""

from datetime import date

import pytest

from contracts.services.tariffs import install_tariffs
from settlements.models import Termination
from settlements.services.life.terminations import Ending, terminate
from tariffs.editing import edited
from tests.settlements.stories import approve, items, live_months, settle
from tests.support.builders import make_contract
from tests.tariffs.builders import BUSHU, COGEN, OKAYAMA, source

pytestmark = pytest.mark.usefixtures("utility")
FEBRUARY = date(2027, 2, 10)


def leave(contract, on=FEBRUARY, cause="customer", **fields):
    termination = Termination(cause=cause, reason="閉鎖", afterwards="nothing", **fields)
    terminate(contract=contract, ending=Ending(termination, on), today=on)


def test_leaving_on_the_day_of_the_twelfth_reading_settles_the_shortfall_and_bears_no_fee():
    live_months(contract := make_contract(), [7_000] * 12)

    leave(contract, date(2027, 10, 10))

    assert items(settle(date(2027, 11, 1))) == {"take_shortfall": 597_960}  # (90,000 − 84,000) × 99.66


@pytest.mark.parametrize("agreed", [20_000, 0])
def test_a_refund_that_an_approver_lowered_is_not_proposed_again(staff, agreed):
    live_months(contract := make_contract(BUSHU, "type2"), [10_000] * 4, hourly=60)
    approve(settle(date(2027, 2, 1)), staff["approver"], date(2027, 2, 1))
    leave(contract, cause="utility")
    refund = settle(FEBRUARY)
    # 12(4): 7.5 × 330 × 1.1 × 12 was billed, and by 17 only × 4 is due.
    assert items(refund) == {"hourly_excess": 10_890 - 32_670}

    approve(refund, staff["approver"], FEBRUARY, reason="合意", hourly_excess=agreed)

    assert settle(date(2027, 3, 1)) is None
    assert sum(each.total for each in contract.invoices.exclude(kind="bill")) == 32_670 - agreed


def test_the_cap_counts_the_general_tariffs_basic_charge_for_each_meter():
    live_months(contract := make_contract(COGEN, "type1", meters=2), [10_000] * 4)

    leave(contract)

    # 10(6)③: ⌊4 × (2 × 9,900 + 174.84 × 10,000) × 1.03⌋ − 4 × (381,475 + 807,400)
    assert items(settle(FEBRUARY)) == {"termination_fee": 7_284_984 - 4_755_500}


def test_where_prices_have_no_tax_it_is_added_to_the_fee_but_not_again_to_the_mains(staff):
    changes = {("effective_from",): date(2026, 10, 1), ("tax_included",): False, ("adjustment", "add_tax"): False}
    install_tariffs(sources=[edited(source(OKAYAMA), changes)])
    live_months(contract := make_contract(), [10_000] * 4)
    leave(contract, mains_share=1_000_000, mains_completed_on=date(2026, 9, 1))

    invoice = approve(settle(FEBRUARY), staff["approver"]).invoice

    # The fee is 262,015 × 8, and the mains are 1,000,000 × 1.1.
    assert (invoice.total, invoice.tax) == (2_096_120 + 209_612 + 1_100_000, 209_612 + 100_000)
