"""What a termination's ground and circumstances bring besides its fee: notice, debts, warnings and later years.

cogen-2022 type 2 bills 133,975 + 94.02 × 10,000 = 1,074,175 a month.
"""

from datetime import date

import pytest
from django.urls import reverse

from common.errors import Refusal
from contracts.models import ContractYear
from contracts.services.contracts import save_contract
from settlements.models import Change, Renewal, Termination
from settlements.selectors.life.contracts import application_warnings, termination_warnings
from settlements.selectors.life.debts import debts_called_in
from settlements.services.life import mid_term, renewals, terminations
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.common.clerk import submit
from tests.payments.books import pay
from tests.settlements.stories import approve, live_months, settle
from tests.settlements.test_terminations import (
    COGEN_2,
    FEBRUARY,
    GENERAL,
    HOME,
    KAMBARA,
    OKAYAMA,
    SAME,
    SMALLER,
    end,
    owed,
    until_february,
)
from tests.support.builders import make_contract, pdf_text

pytestmark = pytest.mark.usefixtures("utility")


def previewed(client, contract, **fields):
    form = {"requested_for": "2027-02-10", "cause": "customer", "reason": "閉鎖", "afterwards": "nothing", **fields}
    return client.post(reverse("terminate", args=[contract.pk]), form)


def test_a_switch_needs_45_days_notice_unless_the_new_retailer_gives_it(client_of, settings):
    settings.YAKKAN_TODAY = "2027-02-12"
    contract, clerk = make_contract(*COGEN_2), client_of("clerk")
    switch = {"afterwards": "other_retailer"}
    # 27 December is 45 days before 10 February.
    for fields, in_time_for in [
        ({**switch, "notified_on": "2026-12-27"}, None),
        ({**switch, "notified_on": "2026-12-28"}, "2027/02/11"),
        ({**switch, "notified_on": "2027-02-09", "notified_by_retailer": "on"}, None),
        ({"notified_on": "2027-02-10"}, None),
        ({"notified_on": "2027-02-12"}, "2027/02/12"),
        ({"cause": "breach"}, None),
        ({"requested_for": "2027-10-10"}, None),
    ]:
        warnings = previewed(clerk, contract, **fields).context["preview"].warnings
        late = f"which may be declined (9(5)). It is in time for {in_time_for} or later."
        assert [each.endswith(late) for each in warnings] == [True] * bool(in_time_for), (fields, warnings)
    for fields, message in [
        ({}, "needs notice (9(5))"),
        ({"notified_on": "2027-02-13"}, "after today"),
        ({"notified_on": "2027-02-01", "notified_by_retailer": "on"}, "only of a switch"),
    ]:
        assert message in previewed(clerk, contract, confirm="", **fields).text
    page = previewed(clerk, contract, **switch, notified_on="2026-12-28")
    assert "came too late" in page.text
    submit(page, confirm="")
    assert (Termination.objects.get().notified_on, Termination.objects.get().notified_by_retailer) == (
        date(2026, 12, 28),
        False,
    )


# 10(6) lists the grounds with a fee, and 12 those without a refund. 10(4) is 10 × 929.50 × 12, and by 12 × 4.
@pytest.mark.parametrize(
    ("cause", "dues"),
    [("change_of_law", {"hourly_excess": 37_180 - 111_540}), ("breach", {"termination_fee": 133_975 * 8})],
)
def test_a_change_of_law_refunds_without_a_fee_and_a_breach_does_the_reverse(cause, dues, staff):
    contract = until_february(COGEN_2, hourly=60)
    approve(settle(date(2027, 2, 1)), staff["approver"], date(2027, 2, 1))
    end(contract, cause=cause)
    assert owed() == dues


def test_a_change_of_law_is_a_ground_for_a_mid_term_change_only_where_the_tariff_says_so(staff, client_of):
    contract = until_february(COGEN_2, hourly=60)
    approve(settle(date(2027, 2, 1)), staff["approver"], date(2027, 2, 1))
    page = client_of("approver").get(reverse("contract-change", args=[contract.pk]))
    submit(page, cause="change_of_law", reason="託送約款の変更")
    assert owed(date(2027, 3, 1)) == {"hourly_excess": 37_180 - 111_540}
    with pytest.raises(Refusal, match="does not have this ground"):
        mid_term.change_quantities(
            contract=make_contract(), quantities=SAME, cause="change_of_law", reason="法改正", today=FEBRUARY
        )


def test_insolvency_calls_in_what_the_customer_owes_under_every_contract(client_of, settings):
    contract = make_contract(*COGEN_2)
    other, stranger = make_contract(customer=contract.customer), make_contract()
    for each in (contract, other, stranger):
        live_months(each, [10_000])
    paid_in_part = contract.invoices.get()
    pay(paid_in_part, date(2026, 11, 25), 74_175, invoice_ids=[paid_in_part.pk])
    termination = end(contract, date(2026, 11, 26), "insolvency")
    live_months(other, [10_000])  # Gas used after the last day is no debt of that day.
    url, viewer = reverse("termination-demand", args=[termination.pk]), client_of("viewer")

    letter = "".join(pdf_text(viewer.get(url).getvalue()).split())

    # Okayama's November is 262,015 + 99.66 × 10,000.
    for printed in ("約款9(4)", "2026年11月26日をもって", "1,074,1751,000,000", "1,258,615", "合計2,258,615円"):
        assert printed in letter
    page = viewer.get(contract.get_absolute_url()).text
    assert ("¥2,258,615" in page, url in page) == (True, True)
    settings.YAKKAN_TODAY = "2026-11-25"
    assert "fall due when the contract ends" in viewer.get(url).text
    termination.cause = "customer"
    assert debts_called_in(termination) is None


def test_the_debts_called_in_count_an_opening_balance_and_credit_not_yet_applied():
    termination = end(make_contract(*COGEN_2), cause="breach")
    for kind, amount in (("opening", -50_000), ("receipt", 8_000)):
        days = {"paid_on": FEBRUARY, "booked_on": FEBRUARY}
        termination.contract.customer.entries.create(kind=kind, amount=amount, unapplied=amount, **days)
    debts = debts_called_in(termination)
    assert (debts.brought_forward, debts.credit, debts.total) == (50_000, 8_000, 42_000)


def test_a_households_move_to_another_optional_tariff_in_mid_term_is_warned_of():
    def warnings(plan, on, new, quantities=None):
        return termination_warnings(
            end(
                make_contract(*plan, terms={"rated_output_kw": 2, "gas_consumption_m3h": 5}),
                on,
                new=new,
                quantities=quantities,
            )
        )

    assert warnings(HOME, FEBRUARY, OKAYAMA, SAME) == [
        "A move to another optional tariff before the term ends may be declined (5(6))."
    ]
    assert warnings(HOME, FEBRUARY, GENERAL) == []
    next_year = Quantities(Month(2027, 11), 50, SAME.monthly, SAME.take)
    assert warnings(HOME, date(2027, 10, 1), OKAYAMA, next_year) == []
    assert warnings(OKAYAMA, FEBRUARY, HOME) == []


def test_a_termination_under_any_tariff_can_be_temporary(client_of):
    contract, clerk = make_contract(*KAMBARA), client_of("clerk")
    assert "Gas is not unused" in previewed(clerk, contract, temporary="on", afterwards="other_retailer").text
    submit(previewed(clerk, contract, temporary="on"), confirm="")
    assert Termination.objects.get().temporary
    assert application_warnings(contract.supply_point, date(2027, 6, 1)) == []
    Termination.objects.update(temporary=False)
    assert len(application_warnings(contract.supply_point, date(2027, 6, 1))) == 1


def life():
    tables = (ContractYear.objects.values(), Renewal.objects.values("year", "renewed_on", "automatic", "parties"))
    return [list(rows.order_by("pk")) for rows in (*tables, Change.objects.values("year", "cause", "reason"))]


def test_withdrawing_a_termination_brings_back_a_change_and_the_renewal_after_it(client_of):
    contract = make_contract()
    changed = mid_term.change_quantities(
        contract=contract, quantities=SMALLER, cause="customer", reason="縮小", today=FEBRUARY
    )
    agreed = Quantities(Month(2028, 3), 45, (9_000,) * 12, 80_000)
    renewals.renew(year=changed, quantities=agreed, today=date(2027, 3, 1))
    before, clerk = life(), client_of("clerk")
    page = previewed(clerk, contract)
    assert "What was agreed from Mar 2027 is dropped" in page.text
    submit(page, confirm="")
    termination = Termination.objects.get()
    assert contract.years.get().last_month == Month(2027, 10)

    clerk.post(reverse("termination-withdraw", args=[termination.pk]))

    assert life() == before
    assert [year.max_hourly for year in contract.years.order_by("first_month")] == [50, 40, 45]
    with pytest.raises(Refusal, match="has been withdrawn"):
        terminations.withdraw_termination(termination=termination, today=FEBRUARY)


def test_a_contract_rewritten_since_its_termination_gets_no_year_back():
    contract = make_contract(*HOME)
    renewals.renew(year=contract.years.get(), quantities=None, today=FEBRUARY)
    termination = end(contract, today=date(2027, 1, 20))
    termination.contract.new_supply = True
    save_contract(contract=termination.contract, quantities=None)
    terminations.withdraw_termination(termination=termination, today=FEBRUARY)
    assert contract.years.get().last_month == Month(2027, 11)
