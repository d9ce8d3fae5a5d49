"""Seasons and years end at readings. Contracts run from November 2026, and are read on the 10th."""

from datetime import date

import pytest

from billing.services.pdfs import pdf_of
from common.audit import acting_as
from common.errors import Refusal
from contracts.models import Suspension
from corrections.models import Correction
from metering.services.maxima import set_hourly_maxima
from metering.services.readings import ReadingEntry, record_readings
from operations.selectors import verification
from settlements.models import Settlement, Termination
from settlements.services.life import changes, renewals, terminations
from tariffs.months import Month
from tests.api.caller import Caller
from tests.settlements.stories import all_owed, approve, end_on, final_bill, live_months, settle, terms
from tests.support.builders import BASE_PRICES, bill, make_contract, pdf_text, set_prices

pytestmark = pytest.mark.usefixtures("utility")
BUSHU = ("bushu-industrial", "type2")


@pytest.mark.parametrize("day", [1, 9, 10])
def test_a_year_that_reaches_its_twelfth_month_is_settled_whatever_the_day(day):
    contract = make_contract()
    live_months(contract, [3_000] * 11)
    end_on(contract, date(2027, 10, day))
    final_bill(contract, date(2027, 10, day), 3_000)
    assert all_owed(date(2027, 11, 1)) == {"take_shortfall": 5_381_640}  # (90,000 − 36,000) × 99.66


def test_moving_the_reading_day_afterwards_changes_no_settlement(staff):
    contract = make_contract()
    live_months(contract, [3_000] * 12)
    end_on(contract, date(2027, 10, 10))
    Caller(staff["sales"]).ok("patch", f"supply-points/{contract.supply_point_id}/", {"reading_day": 11})
    assert all_owed(date(2027, 11, 1)) == {"take_shortfall": 5_381_640}


def test_the_days_after_the_last_peak_reading_are_outside_the_season():
    contract = make_contract(*BUSHU)
    live_months(contract, [10_000] * 5)
    end_on(contract, date(2027, 3, 31))
    final_bill(contract, date(2027, 3, 31), 6_500)
    assert all_owed(date(2027, 4, 1)) == {"termination_fee": 75_186 * 7}


def test_the_days_after_the_reading_before_the_season_are_in_it(staff):
    contract = make_contract(*BUSHU)
    live_months(contract, [10_000])
    end_on(contract, date(2026, 11, 30))
    final_bill(contract, date(2026, 11, 30), 6_500)
    assert "hourly maximum of Dec 2026 is missing" in str(settle(date(2026, 12, 1)).statement["blocked"])
    assert not set_hourly_maxima(figures={(contract.pk, Month(2026, 12)): (70, "load_meter")})
    # (70 − 52.5) × 330 × 1.1 × 12
    assert all_owed(date(2026, 12, 1)) == {"termination_fee": 75_186 * 11, "hourly_excess": 76_230}
    approve(settle(date(2026, 12, 1)), staff["approver"])
    assert list(verification.faults()) == []


@pytest.mark.parametrize("order", ["renewed", "not yet renewed", "recorded before the reading"])
def test_leaving_just_after_the_twelfth_reading_bears_the_new_years_fee(order):
    contract, day = make_contract(), date(2027, 10, 25)
    live_months(contract, [7_000] * 11)
    if order == "recorded before the reading":
        end_on(contract, day, today=date(2027, 9, 20))
    live_months(contract, [7_000])
    if order == "renewed":
        renewals.renew(year=contract.years.get(), quantities=terms("2027-11"), today=date(2027, 10, 11))
    if not contract.ends_on:
        with pytest.raises(Refusal, match="the next has begun"):
            end_on(contract, day, "expiry")
        ending = terminations.Ending(Termination(cause="customer", reason="閉鎖", afterwards="nothing"), day)
        assert (
            "new contract year began" in terminations.preview(contract=contract, ending=ending, today=day).warnings[0]
        )
        end_on(contract, day)
    final_bill(contract, day, 5_000)
    assert all_owed(day) == {"termination_fee": 262_015 * 12}
    assert all_owed(date(2027, 11, 1)) == {"termination_fee": 262_015 * 12, "take_shortfall": 597_960}


def test_withdrawing_a_termination_takes_back_the_year_that_it_renewed():
    contract = make_contract()
    termination = end_on(contract, date(2027, 10, 25), today=date(2027, 9, 20))
    assert contract.years.count() == 2
    terminations.withdraw_termination(termination=termination, today=date(2027, 9, 21))
    assert contract.years.count() == 1


def test_a_twelfth_reading_taken_early_does_not_end_the_term_early():
    contract = make_contract()
    live_months(contract, [7_000] * 11)
    final_bill(contract, date(2027, 10, 8), 7_000)
    end_on(contract, date(2027, 10, 10), "expiry")
    final_bill(contract, date(2027, 10, 10), 500)
    assert all_owed(date(2027, 11, 1)) == {"take_shortfall": 548_130}  # 5,500 × 99.66


def first_short_period():
    return make_contract(terms={"starts_on": date(2026, 10, 27), "new_supply": True}), date(2026, 11, 10)


@pytest.mark.parametrize("recorded_first", [True, False])
def test_the_last_basic_charge_is_whole_whichever_is_entered_first(recorded_first, staff):
    """Usage is as planned, so no shortfall is foreseen that would make the termination an approver's."""
    contract, day = first_short_period()
    if not recorded_first:
        live_months(contract, [10_000])
    with acting_as("sales"):
        end_on(contract, day)
    if recorded_first:
        live_months(contract, [10_000])
    assert contract.invoices.bills().get().total == 262_015 + 996_600
    assert all_owed(day) == {"termination_fee": 262_015 * 11}
    assert list(verification.faults()) == []


def test_a_bill_that_a_withdrawal_would_lower_waits_for_an_approver(staff):
    contract, day = first_short_period()
    termination = end_on(contract, day)
    live_months(contract, [5_000])
    with acting_as("sales"):
        terminations.withdraw_termination(termination=termination, today=date(2026, 11, 25))
    assert contract.invoices.bills().get().total == 760_315
    # 262,015 × 15 ÷ 30 + 498,300
    assert Correction.objects.get(state="proposed").effects.get(is_settlement=False).new_total == 629_307


def test_a_suspension_entered_after_the_bill_makes_its_basic_charge_whole():
    contract, _day = first_short_period()
    live_months(contract, [5_000])
    suspension = Suspension(contract=contract, starts_on=date(2026, 11, 5), reason="改装")
    changes.save_suspension(suspension=suspension, today=date(2026, 11, 25))
    assert contract.invoices.bills().get().total == 760_315


def estimate(contract, day):
    entry = ReadingEntry(0, contract.supply_point.number, "M1", day, None)
    assert not record_readings(entries=[entry], today=day).refusals


def test_a_contract_cannot_end_on_an_estimate():
    contract, day = make_contract(), date(2027, 2, 10)
    live_months(contract, [10_000] * 3)
    estimate(contract, day)
    with pytest.raises(Refusal, match="is an estimate"):
        end_on(contract, day)
    assert not Termination.objects.exists()


def test_a_settlement_says_which_months_rest_on_an_estimate(staff, client_of):
    contract = make_contract(*BUSHU)
    live_months(contract, [5_000])
    estimate(contract, date(2026, 12, 10))
    assert not set_hourly_maxima(figures={(contract.pk, Month(2026, 12)): (40, "load_meter")})
    set_prices("2026-12", **BASE_PRICES["bushu-industrial"])
    bill("2026-12")
    live_months(contract, [20_000])
    settlement = settle(date(2027, 2, 1))
    assert settlement.statement["estimated_months"] == ["2026-12", "2027-01"]
    assert "rests on an estimated reading" in client_of("approver").get(settlement.get_absolute_url()).text
    assert "推定にもとづいて" in pdf_text(pdf_of(approve(settlement, staff["approver"]).invoice))
    assert Settlement.objects.count() == 1
