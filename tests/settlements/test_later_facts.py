"""What a revision, a correction or a late fact does to a settlement that is proposed, decided or closed."""

from datetime import date

import pytest

from billing.selectors.inputs import load_shared_inputs
from common.audit import acting_as
from common.jobs import scheduling
from common.models import Approval
from contracts.services.tariffs import approve_version, enter_version
from corrections.services import mistakes
from metering.models import Reading
from metering.services.maxima import set_hourly_maxima
from metering.services.readings import save_period_reason
from operations.selectors import verification
from settlements.models import ClosedYear, Settlement
from settlements.selectors.settling.actuals import general_charge
from settlements.selectors.settling.facts import load_year
from settlements.services.life import changes, renewals, terminations
from settlements.services.settling import proposals
from tariffs.files import example_sources
from tariffs.months import Month
from tests.api.caller import Caller
from tests.common.clerk import submit, text
from tests.settlements.stories import all_owed, approve, correct, end_on, live_months, revise, settle, terms
from tests.support.builders import bill, make_contract, make_site, read, set_prices

pytestmark = pytest.mark.usefixtures("staff")
OKAYAMA, COGEN_1, COGEN_2 = ("okayama-cogen", "standard"), ("cogen-2022", "type1"), ("cogen-2022", "type2")
FEBRUARY = date(2027, 2, 1)


def flow_rate_from(staff, since, rate):
    revise(staff, "okayama-cogen", since, ("flow_rate = 1346.30", f"flow_rate = {rate}"))


def set_maximum(contract, month, volume, source="load_meter", by="clerk"):
    with acting_as(by):
        assert not set_hourly_maxima(figures={(contract.pk, Month.parse(month)): (volume, source)})


def with_an_excess():
    """7.5 × 1,346.30 × 1.1 × 12 = 133,283 is proposed."""
    contract = make_contract()
    live_months(contract, [10_000] * 3, hourly=[40, 40, 60])
    assert all_owed(FEBRUARY) == {"hourly_excess": 133_283}
    return contract


@pytest.mark.parametrize("rate", ["1500.00", "1200.00"])
@pytest.mark.parametrize("since", ["2027-03-01", "2027-01-05"])
def test_a_revision_never_reprices_an_excess_already_billed(staff, rate, since):
    contract = with_an_excess()
    approve(settle(FEBRUARY), staff["approver"])
    flow_rate_from(staff, since, rate)
    live_months(contract, [10_000] * 2)
    assert all_owed(date(2027, 4, 1)) == {}


# Okayama 11(4): a later excess is billed as far as its own amount is above what has been billed.
@pytest.mark.parametrize(
    ("rate", "hourly", "more"),
    [("1500.00", 70, {"hourly_excess": 346_500 - 133_283}), ("1000.00", 61, {})],
)
def test_an_excess_after_a_revision_is_priced_on_it(staff, rate, hourly, more):
    contract = with_an_excess()
    approve(settle(FEBRUARY), staff["approver"])
    flow_rate_from(staff, "2027-03-01", rate)
    live_months(contract, [10_000] * 2, hourly=[40, hourly])
    assert all_owed(date(2027, 4, 1)) == more
    if more:
        approve(settle(date(2027, 4, 1)), staff["approver"])
    assert list(verification.faults()) == []


@pytest.mark.parametrize(("agreed", "to_first"), [({}, 133_283), ({"hourly_excess": 200_000}, 200_000 - 177_712)])
def test_each_holder_is_refunded_no_more_than_they_were_billed(staff, agreed, to_first):
    contract, april = with_an_excess(), date(2027, 4, 1)
    first, second = contract.customer, make_site(name="新名産業", installed_on=FEBRUARY).customer
    approve(settle(FEBRUARY), staff["approver"])
    contract = changes.succeed(
        contract=contract, successor=second, effective_on=FEBRUARY, reason="合併", today=FEBRUARY
    )
    live_months(contract, [10_000] * 2, hourly=[40, 70])
    # 17.5 × 1,346.30 × 1.1 × 12 = 310,995, less what the first holder was billed.
    assert approve(settle(april), staff["approver"]).invoice.total == 177_712
    with acting_as("approver"):
        wrong = {(contract.pk, month): (40, "load_meter") for month in (Month(2027, 1), Month(2027, 3))}
        assert not set_hourly_maxima(figures=wrong)

    notes = [approve(settle(april), staff["approver"], april, "協議", **agreed).credit_note]
    notes += [approve(Settlement.objects.get(state="proposed"), staff["approver"], april).credit_note]

    assert [(note.customer, note.total) for note in notes] == [(second, -177_712), (first, -to_first)]
    assert all_owed(april) == {}
    assert list(verification.faults()) == []


@pytest.mark.parametrize(("since", "excess"), [("2027-01-11", 133_283), ("2027-01-10", 148_500)])
def test_an_excess_is_priced_by_its_reading(staff, since, excess):
    contract = make_contract()
    flow_rate_from(staff, since, "1500.00")
    live_months(contract, [10_000] * 3, hourly=60)
    assert all_owed(FEBRUARY) == {"hourly_excess": excess}


@pytest.mark.parametrize(("since", "basic"), [("2027-02-11", 262_015), ("2027-02-10", 269_700)])
def test_a_fee_is_priced_by_the_last_day_of_supply(staff, since, basic):
    contract = make_contract()
    flow_rate_from(staff, since, "1500.00")
    live_months(contract, [10_000] * 4)
    end_on(contract, date(2027, 2, 10))
    assert all_owed(date(2027, 2, 10)) == {"termination_fee": basic * 8}


def test_a_general_tariff_that_splits_a_period_still_caps_the_year(staff):
    source = example_sources()["sample-general"].replace("effective_from = 2022-04-01", "effective_from = 2027-04-15")
    version = enter_version(source=source + '\n[changeover]\nrule = "split"\nclause = "付則2"\n', user=staff["clerk"])
    approve_version(version=version, user=staff["approver"])
    contract = make_contract(max_hourly=100, take=84_000)
    live_months(contract, [7_500] * 12)
    statement = settle(date(2027, 11, 1)).statement
    assert statement["blocked"] == []
    # The two versions have the same prices, so splitting May's period can cost a yen of truncation at most.
    april, may = (row["general"] for row in statement["months"][5:7])
    assert april > 0
    assert 0 <= april - may <= 1


@pytest.mark.parametrize(
    ("contracted", "proposed"),
    [
        (53, {}),  # The limit is (60 − 55.65) × 17,771.16 = 77,304, so the 50,000 stands.
        (55, {"hourly_excess": 39_985 - 50_000}),  # (60 − 57.75) × 17,771.16
        (49, {"hourly_excess": 151_943 - 133_283}),  # (60 − 51.45) × 17,771.16
    ],
)
def test_after_a_lowering_a_correction_only_proposes_and_the_agreed_sum_stands(staff, contracted, proposed):
    contract, day = with_an_excess(), date(2027, 2, 5)
    approve(settle(FEBRUARY), staff["approver"], reason="協議", hourly_excess=50_000)
    correct(staff, mistakes.WrongQuantities(contract.years.get().pk, terms("2026-11", contracted).to_json()), day)
    assert contract.invoices.filter(source__startswith="settlement:").count() == 1
    assert all_owed(day) == proposed
    if proposed:
        approve(settle(day), staff["approver"], day, reason="協議", hourly_excess=0)
        assert all_owed(day) == {}
    assert list(verification.faults()) == []


def test_a_correction_issues_nothing_of_a_waived_settlement(staff):
    contract, day = make_contract(), date(2027, 11, 5)
    live_months(contract, [7_000] * 12)
    approve(settle(date(2027, 11, 1)), staff["approver"], reason="協議", take_shortfall=0)
    last = Reading.objects.latest("pk")
    correct(staff, mistakes.WrongReading(last.pk, last.index - 100), day)
    assert not contract.invoices.filter(kind="settlement").exists()
    assert all_owed(day) == {"take_shortfall": 9_966}


@pytest.mark.parametrize("other_plan", [False, True])
def test_condition_i_remembers_last_year_on_any_plan_of_the_tariff(staff, other_plan):
    contract, day = make_contract(*COGEN_1), date(2027, 10, 10)
    live_months(contract, [10_000] * 12, hourly=60)
    approve(settle(day), staff["approver"], day, reason="協議", hourly_excess=0)
    if other_plan:
        contract = end_on(contract, day, "expiry", COGEN_2, terms("2027-11")).successor
    else:
        renewals.renew(year=contract.years.get(), quantities=terms("2027-11"), today=day)
    live_months(contract, [10_000] * 2, hourly=60)
    day = date(2028, 1, 5)
    renewals.renew(year=contract.years.latest("first_month"), quantities=terms("2028-11", 60), today=day)
    assert all_owed(day) == {"hourly_excess": 111_540}  # (60 − 50) × 929.50 × 12


@pytest.mark.parametrize(
    ("edit", "fee"),
    [
        ({"max_hourly": 40, "monthly": [8_000] * 12, "take": 70_000}, 46_903 * 8),
        ({"rate_plan": "sample-general/standard"}, 262_015 * 8),
    ],
)
def test_rewriting_the_contract_that_spared_a_fee_brings_the_fee_back(staff, edit, fee):
    contract = make_contract()
    live_months(contract, [10_000] * 4)
    successor = end_on(contract, date(2027, 2, 10), new=OKAYAMA, quantities=terms("2027-03")).successor
    assert ClosedYear.objects.filter(year__contract=contract).exists()
    Caller(staff["sales"]).ok("patch", f"contracts/{successor.pk}/", edit)
    assert all_owed(date(2027, 3, 1)) == {"termination_fee": fee}


def test_a_closed_year_is_passed_by_until_one_of_its_facts_changes():
    contract, day = make_contract(), date(2027, 12, 1)
    live_months(contract, [10_000] * 12)
    first = contract.years.get()
    scheduling.run_to_end(name="renewals", today=date(2027, 10, 20))
    live_months(contract, [10_000])
    assert all_owed(day) == {}
    live_months(contract, [10_000])
    assert first not in proposals.years_to_settle(day)
    set_maximum(contract, "2027-02", 80)
    assert all_owed(day) == {"hourly_excess": 488_706}  # 27.5 × 17,771.16


def test_a_load_meters_figure_stands_when_the_meter_is_later_called_unmeasurable(staff):
    contract, day = make_contract(*COGEN_2), date(2027, 1, 5)
    live_months(contract, [10_000] * 2, hourly=60)
    meter = contract.supply_point.meters.get()
    Caller(staff["sales"]).ok("patch", f"meters/{meter.pk}/", {"unmeasurable": True, "capacity": "50"})
    assert all_owed(day) == {"hourly_excess": 111_540}


def test_a_proposal_that_new_facts_remove_stays_until_an_approver_has_seen_who_did_what(client_of):
    contract, approver = with_an_excess(), client_of("approver")
    set_maximum(contract, "2027-01", None, "failed")
    assert all_owed(FEBRUARY) == {}

    settlement, notice = Settlement.objects.get(), Approval.objects.get()
    assert (settlement.state, settlement.proposed) == ("lapsed", 133_283)
    assert (notice.state, notice.gives_up) == ("waiting", 133_283)
    for url in (settlement.get_absolute_url(), notice.get_absolute_url()):
        page = approver.get(url)
        assert "clerk: Actual hourly maximum" in text(page)
        assert "60 →" in text(page)
    assert "No longer due" in approver.get("/settlements/").text
    submit(page)
    assert Approval.objects.get().state == "seen"
    assert list(verification.faults()) == []


def test_deleting_the_figure_first_hides_nothing():
    contract = with_an_excess()
    set_maximum(contract, "2027-01", None)
    assert settle(FEBRUARY).state == "held"
    set_maximum(contract, "2027-01", 40)
    assert settle(FEBRUARY) is None
    notice = Approval.objects.get()
    assert (Settlement.objects.get().state, notice.state, notice.gives_up) == ("lapsed", "waiting", 133_283)
    assert "(Deleted)" in str(notice.preview)


def test_a_lowered_proposal_is_shown_to_whoever_decides_it(client_of, settings):
    contract, settings.YAKKAN_TODAY = with_an_excess(), str(FEBRUARY)
    set_maximum(contract, "2027-01", 55)
    page = client_of("approver").get(settle(FEBRUARY).get_absolute_url())
    assert Approval.objects.get().gives_up == 133_283 - 44_427
    assert "was lowered" in page.text
    submit(page)
    assert (Settlement.objects.get().amount, Approval.objects.get().state) == (44_427, "seen")


def test_the_notice_goes_when_the_figure_is_put_back():
    contract = with_an_excess()
    set_maximum(contract, "2027-01", 40)
    assert all_owed(FEBRUARY) == {}
    set_maximum(contract, "2027-01", 60)
    assert all_owed(FEBRUARY) == {"hourly_excess": 133_283}
    assert Approval.objects.get().state == "withdrawn"


@pytest.mark.parametrize(("actor", "state"), [("sales", "waiting"), ("approver", "seen")])
def test_withdrawing_a_termination_reports_its_fee_unless_an_approver_did_it(actor, state):
    contract, day = make_contract(), date(2027, 2, 10)
    live_months(contract, [10_000] * 4)
    termination = end_on(contract, day)
    with acting_as(actor):
        terminations.withdraw_termination(termination=termination, today=day)
    assert list(Approval.objects.values_list("state", "gives_up")) == [(state, 262_015 * 8)]


def test_an_undertaking_is_reported_too():
    contract = with_an_excess()
    with acting_as("sales"):
        proposals.record_undertaking(year=contract.years.get(), kind="hourly_excess", note="電話", today=FEBRUARY)
    assert "sales: Undertaking" in str(Approval.objects.get(state="waiting").preview)


def test_the_cap_prices_a_period_on_the_general_tariff_as_a_run_would(staff):
    """The reading day moves from the 10th to the 28th, so one period of 49 days is lengthened by the utility."""
    business, general = make_contract(), make_contract("sample-general")
    for contract in (business, general):
        period = read(contract, "2026-11", 9_000, on=date(2026, 11, 28))
        period.rescheduled = period.lengthened_by_utility = True
        save_period_reason(period=period)
    set_prices("2026-11")
    bill("2026-11", date(2026, 11, 30))
    facts = load_year(business.years.get())
    assert general_charge(load_shared_inputs(), facts, facts.periods[0]) == general.invoices.get().charge
