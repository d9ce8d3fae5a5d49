"""A contract's discount options and own prices, from the day they are entered to the bill."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.urls import reverse
from django.utils import translation

from billing.selectors.impact import Impact
from common.approvals import NeedsApprover
from common.approvals.services import approve, ask
from common.audit import acting_as
from common.dated import Span
from common.errors import Refusal
from common.imports.importing import IMPORTERS, run_import
from common.models import Approval
from contracts.selectors.terms import lapsing_prices
from contracts.services.contracts import save_contract
from corrections.services.mistakes import WrongFacts
from operations.selectors.verification import faults
from payments.services.accounts.month_end import close_month
from settlements.selectors.life.contracts import termination_warnings
from settlements.services.life.changes import succeed
from tariffs.files import read_stored
from tariffs.months import Month
from tariffs.terms import NO_TERMS, Terms
from tests.contracts.held_terms import (
    BATH,
    DEBIT,
    FLOOR_IN_WINTER,
    OPTIONS,
    PLAIN,
    add_version,
    billed,
    hold,
    household,
    totals,
)
from tests.metering.test_interruptions import SIX_DAYS, stopped
from tests.settlements.stories import correct, end_on
from tests.support.builders import bill, draft, issue, make_contract, make_site, read, set_prices

TODAY = date(2027, 1, 25)
AT_120, OWN = {"unit_price": Decimal(120)}, 1_056 + 120 * 30
WITHOUT_BATH = OPTIONS.replace("2026-01-01", "2026-12-01").replace("[options.bath]", "[options.sauna]")


@pytest.fixture(autouse=True)
def in_english():
    with translation.override("en"):
        yield


def needed_by_clerk(contract, *days, **change):
    with acting_as("clerk"), pytest.raises(NeedsApprover) as needed:
        hold(contract, *days, **change)
    return needed.value


def test_the_invoice_names_each_option(utility):
    contract = household(options=["bath", "debit"])
    assert billed(contract, "2026-11") == [PLAIN - BATH - DEBIT]
    lines = contract.invoices.get().lines
    assert [(line.label, line.amount) for line in lines[-2:]] == [
        ("浴室暖房割引", "-149.00"),
        ("口座振替割引", "-55.00"),
    ]


def test_an_ordinary_save_cannot_change_the_terms(utility):
    contract = household(prices={"unit_price": "120.00"})
    contract.terms = None
    contract.save()
    assert billed(contract, "2026-11") == [1_056 + 120 * 30]


def test_each_reading_is_priced_on_what_is_held_on_its_day(staff):
    contract = household()
    with acting_as("clerk"):
        hold(contract, "2026-11-01", "2026-11-10", options={"bath": True})
        hold(contract, "2026-11-11", options={"floor": True, "debit": True})
        hold(contract, "2026-12-11", options={"floor": False})
    expected = [PLAIN - BATH, PLAIN - FLOOR_IN_WINTER - DEBIT, PLAIN - DEBIT]
    assert billed(contract, "2026-11", "2026-12", "2027-01") == expected
    assert not list(faults())


def test_the_invoice_notes_own_prices_and_an_option_that_takes_nothing_off(utility):
    contract = household(options=["bath"], prices={"unit_price": "120.00"})
    assert billed(contract, "2026-11", usage=0) == [759]
    assert contract.invoices.get().document.notes[-2:] == (
        "浴室暖房割引は、今回の料金では割引額がありません。",
        "この料金には、個別のご契約による単価を適用しています。",
    )


@pytest.mark.parametrize(
    ("days", "change", "cause"),
    [
        (["2026-12-01"], {"options": {"floor": True}}, "bath or floor, not both"),
        (["2026-12-01"], {"options": {"pool": True}}, "does not offer the option pool"),
        (["2026-12-01"], {"prices": {"flow_rate": Decimal(1)}}, "has no price"),
        (["2026-12-01", "2026-11-30"], {"prices": AT_120}, "cannot be before the first"),
        (["2025-12-01", "2026-09-30"], {"prices": AT_120}, "does not start until"),
        (["2026-12-01"], {}, "Give an option or a price"),
        (["2026-11-10"], {"options": {"debit": True}}, "has been billed"),
    ],
)
def test_what_cannot_be_held_is_refused_and_nothing_is_saved(utility, days, change, cause):
    contract = household(options=["bath"])
    billed(contract, "2026-11")
    with pytest.raises(Refusal, match=cause):
        hold(contract, *days, **change)
    contract.refresh_from_db()
    assert contract.spans("terms") == [Span({"options": ["bath"]}, date.max)]


def test_own_prices_wait_for_an_approver_who_sees_the_year(staff):
    contract = make_contract()
    cheaper = needed_by_clerk(contract, "2026-11-01", prices={"unit_price": Decimal(80)})
    # (99.66 − 80) × 120,000 m³.
    assert cheaper.preview.gives_up == 2_359_200
    contract.refresh_from_db()
    assert contract.terms is None
    approval = ask(request=cheaper.request, preview=cheaper.preview, user=staff["clerk"], today=TODAY)
    approve(approval=approval, seen=cheaper.preview.seen, user=staff["approver"], today=TODAY)
    contract.refresh_from_db()
    assert contract.terms_on(TODAY).prices == {"unit_price": 80}
    assert needed_by_clerk(contract, "2027-01-01", prices={"unit_price": None}).preview.gives_up < 0


def test_without_planned_volumes_the_year_goes_by_the_latest_usage(staff):
    contract = household()
    billed(contract, "2026-11")
    [year] = needed_by_clerk(contract, "2026-11-11", prices=AT_120).preview.figures
    assert (year.before, year.after) == (12 * PLAIN, 12 * OWN)
    assert needed_by_clerk(contract, "2026-11-11", "2027-02-10", prices=AT_120).preview.gives_up == 3 * (PLAIN - OWN)


def test_an_option_for_a_reading_already_taken_needs_an_approver_and_outdates_its_draft(staff):
    contract = household()
    set_prices("2026-11", lng=80_000)
    read(contract, "2026-11", 30)
    run = draft("2026-11")
    assert needed_by_clerk(contract, "2026-11-01", options={"bath": True}).preview.gives_up == BATH
    hold(contract, "2026-11-01", options={"bath": True})
    with pytest.raises(Refusal, match="inputs have changed"):
        issue(run)
    bill("2026-11")
    assert totals(contract) == [PLAIN - BATH]


def test_the_approver_sees_a_reading_as_it_will_be_billed(staff):
    contract = household()
    stopped(contract)
    read(contract, "2026-11", 18)
    [reading] = needed_by_clerk(contract, options={"debit": True}).preview.figures
    assert (reading.before, reading.after) == (SIX_DAYS, SIX_DAYS - DEBIT)


def test_a_correction_reaches_closed_months_and_another_undoes_it(staff):
    contract = household(options=["bath"])
    billed(contract, "2026-11", "2026-12")
    for month in (11, 12):
        close_month(month=Month(2026, month), today=TODAY)

    def put_right(**values):
        correct(staff, WrongFacts([{"record": f"contract-terms/{contract.pk}/", "set": values}]), TODAY)
        assert not list(faults())
        return totals(contract)

    assert put_right(option_bath=False, price_unit_price="120", wrong_from="2026-12-01") == [PLAIN - BATH, OWN]
    assert put_right(option_bath=True, plan_prices=True) == [PLAIN - BATH] * 2


def test_a_corrected_plan_keeps_only_what_it_offers(staff):
    add_version(OPTIONS.replace('id = "options"', 'id = "other"').replace("[options.bath]", "[options.sauna]"))
    contract = household(options=["bath", "debit"])
    billed(contract, "2026-11")
    correct(staff, WrongFacts([{"record": f"contracts/{contract.pk}/", "set": {"rate_plan": "other/standard"}}]), TODAY)
    assert totals(contract) == [PLAIN - DEBIT]
    assert not list(faults())


def test_verify_finds_a_bill_that_disagrees_with_the_terms(utility):
    contract = household()
    billed(contract, "2026-11")
    contract.rewrite({"terms": [Span({"options": ["debit"]}, date.max)]})
    [fault] = faults()
    assert f"but {PLAIN - DEBIT} with the contract's options" in fault


def test_a_revision_ends_an_option_that_it_withdraws_and_its_impact_shows_that(utility):
    contract = household(options=["bath"])
    billed(contract, "2026-11")
    hold(contract, "2026-11-11", options={"debit": True})
    [effect] = Impact(old=read_stored(OPTIONS), new=read_stored(WITHOUT_BATH), today=date(2026, 11, 20))
    assert (effect.old, effect.new) == (PLAIN - BATH - DEBIT, PLAIN - DEBIT)
    add_version(WITHOUT_BATH)
    assert billed(contract, "2026-12") == [PLAIN - BATH, PLAIN - DEBIT]
    assert not list(faults())


def test_terms_pass_to_a_successor_but_not_to_a_new_contract(utility):
    contract = household(prices={"unit_price": "120.00"})
    heir = make_site(installed_on=date(2026, 1, 1)).customer
    contract = succeed(contract=contract, successor=heir, effective_on=date(2026, 10, 20), reason="相続", today=TODAY)
    assert billed(contract, "2026-11") == [OWN]
    termination = end_on(contract, date(2026, 12, 10), new=("options", "standard"))
    assert termination.successor.terms_on(TODAY) == NO_TERMS
    assert any("own prices end with it" in each for each in termination_warnings(termination))


def test_approved_prices_cannot_be_taken_to_another_plan_by_an_edit(utility):
    add_version()
    contract = hold(make_contract(), prices=AT_120)
    contract.tariff_code = "options"
    with pytest.raises(Refusal, match="Remove them first"):
        save_contract(contract=contract, quantities=None)


def test_staff_are_reminded_until_further_prices_are_agreed(utility):
    contract = hold(household(), "2026-11-01", "2027-03-31", prices=AT_120)
    hold(contract, "2027-03-01", options={"debit": True})
    days = [date(2027, 1, 29), date(2027, 1, 30), date(2027, 5, 1), date(2027, 5, 2)]
    assert [len(lapsing_prices(day)) for day in days] == [0, 1, 1, 0]
    hold(contract, "2027-04-01", prices={"unit_price": Decimal(121)})
    assert lapsing_prices(date(2027, 3, 1)) == []


def imported(contract, *rows, user=None):
    lines = [
        "供給地点特定番号,項目,単価,適用開始日,適用終了日",
        *(f"{contract.supply_point.number},{row}" for row in rows),
    ]
    report = run_import(
        IMPORTERS["terms"], BytesIO("\n".join(lines).encode("cp932")), user=user, today=TODAY, keep=True
    )
    contract.refresh_from_db()
    return report


def test_a_clerk_imports_options_and_only_an_approver_own_prices(staff):
    contract = household()
    billed(contract, "2026-11")
    option, price = "口座振替割引,,2026/12/1,", "基準単位料金,１２０,2026/12/1,2027/11/30"
    imported(contract, option, user=staff["clerk"])
    assert f"gives up ¥{12 * (PLAIN - OWN):,}" in str(imported(contract, option, price, user=staff["clerk"]))
    assert contract.terms_on(TODAY) == Terms(("debit",))
    imported(contract, option, price, user=staff["approver"])
    assert contract.terms_on(TODAY) == Terms(("debit",), AT_120)
    bad = {
        "unit_price,119,2027/1/1,": "with a different value",
        "bath,,2026/11/1,": "has been billed",
        "bath,5,2026/12/1,": "an option takes none",
        "fixed_charge,1.23456,2026/12/1,": "four decimal places",
        "pool,,2026/12/1,": "no such option or price",
    }
    report = str(imported(contract, "long,,2026/12/1,", *bad))
    assert [cause for cause in bad.values() if cause not in report] == []
    assert contract.terms_on(TODAY) == Terms(("debit",), AT_120)


def test_the_pages_add_end_and_remove_and_hand_billed_days_to_a_correction(client_of):
    contract, clerk = household(), client_of("clerk")

    def post(page, **typed):
        response = clerk.post(reverse(page, args=[contract.pk]), typed, follow=True)
        contract.refresh_from_db()
        return response

    page = post("options-add", options=["bath", "debit"], first_day="2026-11-01")
    assert "debit%402026-11-01" in page.text
    post("terms-end", holding="debit@2026-11-01", by_mistake="on")
    post("terms-end", holding="bath@2026-11-01", last_day="2026-11-30")
    assert billed(contract, "2026-11", "2026-12") == [PLAIN - BATH, PLAIN]

    form = post("terms-end", holding="bath@2026-11-01", by_mistake="on").context["form"]
    assert form[f"contract-terms-{contract.pk}-option_bath"].value() == "False"
    assert contract.terms_on(date(2026, 11, 10)).options == ("bath",)

    typed = {"price_unit_price": "120", "first_day": "2026-12-11"}
    seen = post("own-prices-set", **typed).context["form"].needs_approver.preview.seen
    post("own-prices-set", previewed=seen, **typed)
    assert (Approval.objects.get().gives_up, contract.terms) == (12 * (PLAIN - OWN), None)
