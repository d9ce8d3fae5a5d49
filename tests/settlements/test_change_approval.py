"""A mid-term change, and a termination that gives up money, from the asking to the decision."""

from datetime import date

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from common.approvals import NeedsApprover
from common.approvals import services as approvals
from common.audit import acting_as
from common.errors import Refusal
from common.models import Approval
from contracts.forms.contracts import quantities_initial
from contracts.models import Contract
from operations.selectors import verification
from settlements.models import Change, Termination
from settlements.services.life import mid_term, mid_term_edits, renewals
from tariffs.months import Month
from tests.api.caller import Caller
from tests.common.clerk import shown, submit, text
from tests.settlements.stories import all_owed, approve, end_on, final_bill, live_months, settle, terms
from tests.support.builders import make_contract, pdf_text, sign_in

TODAY = date(2027, 2, 20)
# Its basic charge is 27,500 + 40 × 1,346.30 + 32,000 × 4.18 = 215,112, against 262,015.
SMALLER = terms("2027-03", 40, 8_000, 70_000)


@pytest.fixture
def contract(staff, settings):
    settings.YAKKAN_TODAY = str(TODAY)
    made = make_contract()
    live_months(made, [10_000] * 4)
    return made


def post_change(client, contract, quantities, **more):
    form = {**quantities_initial(quantities), "first_month": str(quantities.first_month), "cause": "customer"}
    return client.post(reverse("contract-change", args=[contract.pk]), form | {"reason": "縮小"} | more, follow=True)


def change(contract, quantities, today=TODAY, **options):
    mid_term.change_quantities(
        contract=contract, quantities=quantities, cause="customer", reason="変更", today=today, **options
    )
    return Change.objects.latest("pk")


def figures():
    return [figure.given_up for figure in approvals.preview_of(Approval.objects.latest("pk")).figures]


def test_a_change_goes_from_sales_through_the_approver_to_the_next_invoice(worker, contract, live_server, page):
    sign_in(page, live_server, "sales")
    page.goto(live_server.url + contract.get_absolute_url())
    page.get_by_role("link", name="Mid-term change").click()
    for name, value in quantities_initial(SMALLER).items():
        page.fill(f"[name={name}]", str(value))
    page.get_by_label("Reason").fill("生産の縮小")
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("row", name="Total")).to_contain_text("¥375,224")
    assert not Approval.objects.exists()
    page.get_by_role("button", name="Send for approval").click()
    page.get_by_role("link", name="Home").click()
    expect(page.get_by_role("link", name="1 Your requests awaiting approval")).to_be_visible()
    assert contract.years.count() == 1

    sign_in(page, live_server, "approver")
    page.get_by_role("link", name="Approvals that wait for you").click()
    page.get_by_role("link", name="Mid-term change").click()
    expect(page.get_by_role("row", name="Total").first).to_contain_text("¥375,224")
    page.get_by_role("button", name="Approve", exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Approved")

    live_months(contract, [8_000])
    page.goto(live_server.url + contract.invoices.get(month=Month(2027, 3)).get_absolute_url())
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the PDF").click()
    assert "1,012,392円" in pdf_text(download.value.path().read_bytes())  # 215,112 + 8,000 × 99.66


def test_sales_cannot_shrink_a_contract_and_then_end_it_cheaply(contract, client_of):
    post_change(client_of("sales"), contract, terms("2027-03", 1, 100, 840))
    live_months(contract, [10_000])
    end_on(contract, date(2027, 3, 10))
    assert all_owed(date(2027, 4, 1)) == {"termination_fee": 262_015 * 7}
    assert "has been terminated" in text(submit(client_of("approver").get(Approval.objects.get().get_absolute_url())))


def test_the_service_itself_asks_for_an_approver(contract):
    with acting_as("clerk"), pytest.raises(NeedsApprover, match="¥375,224"):
        change(contract, SMALLER)
    assert contract.years.get().last_month == Month(2027, 10)


def test_the_approver_sees_the_shortfall_that_a_late_change_would_wipe_out(staff, client_of, settings):
    contract, settings.YAKKAN_TODAY = make_contract(), "2027-10-09"
    live_months(contract, [3_000] * 11)
    post_change(client_of("sales"), contract, terms("2027-10", 51))
    assert figures() == [262_015 - 263_361, 0, 5_381_640]


def test_a_change_that_changes_nothing_is_refused(staff):
    contract = make_contract(monthly=(10_000, 11_000) * 6)
    same = mid_term.same_from(contract.years.get().quantities, Month(2027, 2))
    assert same.monthly[0] == 11_000
    with pytest.raises(Refusal, match="nothing to change"):
        change(contract, same)


def test_the_approver_may_have_it_done_as_a_termination_and_a_new_contract(contract, client_of):
    post_change(client_of("sales"), contract, SMALLER)
    page = client_of("approver").get(Approval.objects.get().get_absolute_url())
    submit(page, instead=page.context["alternative"]()["preview"].seen)
    assert figures() == [375_224, -375_224, 0]
    assert Termination.objects.get().successor.years.get().quantities == SMALLER
    assert all_owed(TODAY) == {"termination_fee": 375_224}


def test_going_below_the_floor_that_waived_an_excess_brings_it_back(staff, client_of, settings):
    contract, settings.YAKKAN_TODAY = make_contract(), "2027-11-20"
    live_months(contract, [10_000] * 12, hourly=60)
    renewals.renew(year=contract.years.get(), quantities=terms("2027-11", 60), today=date(2027, 10, 20))
    live_months(contract, [10_000])
    assert all_owed(date(2027, 11, 20)) == {}
    post_change(client_of("sales"), contract, terms("2027-12", 50))
    assert figures() == [13_463 * 11, -133_283, 0]
    submit(client_of("approver").get(Approval.objects.get().get_absolute_url()))
    assert all_owed(date(2027, 12, 1)) == {"hourly_excess": 133_283}


@pytest.mark.parametrize(
    ("extended", "last_day", "cause", "months"),
    [
        (False, date(2027, 10, 10), "expiry", 0),
        (False, date(2027, 10, 10), "customer", 0),
        (False, date(2027, 6, 10), "customer", 4),
        (False, date(2027, 10, 25), "customer", 4),
        (True, date(2027, 10, 10), "customer", 4),
    ],
)
def test_the_day_first_agreed_stays_free_unless_the_term_is_extended(
    contract, staff, extended, last_day, cause, months
):
    change(contract, terms("2027-03", 60), extends_term=extended)
    live_months(contract, [10_000] * (last_day.month - 2))
    if extended:
        with pytest.raises(Refusal, match="does not end in that month"):
            end_on(contract, last_day, "expiry")
    end_on(contract, last_day, cause)
    if last_day.day > 10:
        final_bill(contract, last_day, 1_000)
    assert all_owed(date(2027, 11, 1)) == ({"termination_fee": 275_478 * months} if months else {})
    if months:
        approve(settle(date(2027, 11, 1)), staff["approver"], date(2027, 11, 1))
        assert list(verification.faults()) == []


def test_sales_withdraw_a_change_at_once_only_if_that_gives_up_nothing(contract, client_of):
    sales = client_of("sales")
    sales.post(reverse("change-withdraw", args=[change(contract, SMALLER).pk]))
    assert contract.years.get().last_month == Month(2027, 10)

    sales.post(reverse("change-withdraw", args=[change(contract, terms("2027-03", 60)).pk]))
    assert (contract.years.count(), Approval.objects.get().gives_up) == (2, 13_463 * 8)
    submit(client_of("approver").get(Approval.objects.get().get_absolute_url()))
    assert contract.years.get().max_hourly == 50


def test_a_change_that_has_billed_cannot_be_withdrawn(contract):
    made = change(contract, SMALLER)
    live_months(contract, [8_000])
    with pytest.raises(Refusal, match="rests on this change"):
        mid_term_edits.withdraw_change(change=made, today=date(2027, 3, 20))
    assert contract.years.latest("first_month").last_month == Month(2028, 2)


def test_sales_cannot_edit_what_the_approver_agreed_before_it_bills(contract, staff):
    change(contract, SMALLER)
    year = contract.years.latest("first_month")
    tiny = {"max_hourly": 1, "monthly": [100] * 12, "take": 840}
    answer = Caller(staff["sales"]).send("put", reverse("api-year", args=[year.pk]), tiny)
    assert (answer.status_code, answer.json()["approval"]["state"]) == (202, "waiting")
    assert contract.years.latest("first_month").max_hourly == 40


def terminate_as(client, contract, **fields):
    url = reverse("terminate", args=[contract.pk])
    preview = client.post(url, {"cause": "customer", "reason": "理由", "afterwards": "nothing"} | fields)
    return client.post(url, shown(preview) | {"confirm": ""}, follow=True)


def test_a_ground_that_waives_the_fee_waits_with_the_fee_as_its_amount(contract, client_of):
    terminate_as(client_of("clerk"), contract, requested_for="2027-02-10", cause="unavoidable")
    assert (Termination.objects.count(), Approval.objects.get().gives_up) == (0, 262_015 * 8)
    page = client_of("sales").get(contract.get_absolute_url()).text
    assert page.index("waiting for an approver") < page.index(contract.supply_point.number)
    submit(client_of("approver").get(Approval.objects.get().get_absolute_url()))
    assert (Termination.objects.get().cause, all_owed(TODAY)) == ("unavoidable", {})


def test_starting_again_on_the_same_terms_cannot_wipe_out_a_shortfall_unseen(staff, client_of, settings):
    contract, settings.YAKKAN_TODAY = make_contract(), "2027-09-20"
    live_months(contract, [3_000] * 11)
    again = {
        "afterwards": "new_contract",
        "rate_plan": "okayama-cogen/standard",
        **quantities_initial(terms("2027-10")),
    }
    terminate_as(client_of("sales"), contract, requested_for="2027-09-10", **again)
    assert (Termination.objects.count(), Approval.objects.get().gives_up) == (0, 5_381_640)


def test_leaving_needs_an_approver_only_where_the_lost_shortfall_is_above_the_fee(staff, client_of, settings):
    contract, settings.YAKKAN_TODAY = make_contract(), "2027-09-20"
    live_months(contract, [3_000] * 11)
    terminate_as(client_of("sales"), contract, requested_for="2027-09-10")
    assert (Termination.objects.count(), Approval.objects.get().gives_up) == (0, 5_381_640 - 262_015)
    # In the twelfth month the shortfall is still owed, so nothing is given up.
    terminate_as(client_of("sales"), contract, requested_for="2027-10-09")
    assert Termination.objects.count() == 1


def test_a_second_termination_cannot_escape_the_fee_through_a_fresh_cap(staff):
    contract, plan = make_contract("cogen-2022", "type2"), ("cogen-2022", "type2")
    live_months(contract, [10_000] * 4)
    with acting_as("sales"):
        successor = end_on(contract, date(2027, 2, 10), new=plan, quantities=terms("2027-03")).successor
        with pytest.raises(NeedsApprover) as needed:
            end_on(successor, date(2027, 3, 1))
    assert "since the change or new contract" in needed.value.preview.figures[0].label.en


def test_putting_off_the_twelfth_reading_to_leave_later_needs_an_approver(staff):
    contract = make_contract()
    live_months(contract, [10_000] * 11)
    Caller(staff["sales"]).ok("patch", f"supply-points/{contract.supply_point_id}/", {"reading_day": 31})
    with acting_as("sales"), pytest.raises(NeedsApprover, match="¥3,144,180"):
        end_on(Contract.objects.get(), date(2027, 10, 31), "expiry")


def test_the_preview_of_a_later_change_counts_the_refund_that_it_will_bring(staff, client_of, settings):
    contract, settings.YAKKAN_TODAY = make_contract(), "2027-02-05"
    live_months(contract, [10_000] * 3, hourly=60)
    approve(settle(date(2027, 2, 1)), staff["approver"])
    asked = mid_term.ChangeRequest(contract.pk, terms("2027-06", 51).to_json(), "unavoidable", "災害")
    # Seven months stand for the twelve: 7.5 × 1,346.30 × 1.1 × 7 = 77,748.
    assert asked.preview(date(2027, 2, 5)).figures[1].given_up == 133_283 - 77_748


def test_only_an_approver_takes_back_an_extension_of_the_term(contract):
    made = change(contract, SMALLER, extends_term=True)
    with acting_as("sales"), pytest.raises(NeedsApprover):
        mid_term_edits.withdraw_change(change=made, today=TODAY)
