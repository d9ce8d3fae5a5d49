"""Facts that change over time. At 9,000 m³ Bushu's type 2 costs 975,816, and Okayama's usual contract 1,158,955."""

from datetime import date
from decimal import Decimal
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.db import connection
from django.forms import model_to_dict
from django.urls import reverse
from django.utils import translation
from playwright.sync_api import expect

from billing.models import FeedstockFigure, Invoice, Subsidy
from common.dated import Span, overwritten
from common.errors import Refusal
from contracts.models import Contract, Customer, SupplyPoint, Utility
from contracts.services.contracts import save_particulars
from contracts.services.customers import save_customer
from corrections.models import Correction
from corrections.services import mistakes
from metering.models import Meter
from metering.services.readings import ReadingEntry, record_readings
from operations.selectors.verification import faults
from payments.selectors.ledger import balance_of
from tariffs.months import Month
from tests.payments.books import check_books, pay
from tests.settlements.stories import correct, live_months
from tests.support.builders import bill, make_contract, read, set_prices, sign_in

TODAY = date(2027, 2, 5)
NOVEMBER_10 = date(2026, 11, 10)
BUSHU, WITH_FEE = 975_816, 976_036
OKAYAMA, SUBSIDISED = 1_158_955, 1_068_955


@pytest.fixture
def put_right(staff):
    def changing(record, **values):
        return correct(staff, mistakes.WrongFacts([{"record": record, "set": values}]), TODAY)

    yield changing
    check_books()
    assert not list(faults())


def totals(contract):
    return list(contract.invoices.bills().order_by("period_end").values_list("total", flat=True))


def reissue_all(put_right, contract):
    for each in list(contract.invoices.bills()):
        put_right(f"invoices/{each.pk}/", reissue=True)


def subsidised(months, tariff="okayama-cogen"):
    for offset in range(3):
        Subsidy.objects.get_or_create(month=Month(2026, 11) + offset, yen_per_m3=Decimal(10))
    contract = make_contract(tariff)
    if months:
        live_months(contract, [9_000] * months)
    return contract


def paying_by_slip(months):
    Utility.objects.update(slip_fee=220)
    contract = make_contract("bushu-industrial", "type2", payment_method="slip")
    live_months(contract, [9_000] * months)
    return contract


def test_a_value_overwrites_just_its_days_and_equal_neighbours_join():
    spans = [Span("a", date(2026, 1, 31)), Span("b", date.max)]
    february = overwritten(spans, "c", date(2026, 2, 1), date(2026, 2, 28))
    assert february == [("a", date(2026, 1, 31)), ("c", date(2026, 2, 28)), ("b", date.max)]
    assert overwritten(february, "b", date(2026, 1, 10), None) == [("a", date(2026, 1, 9)), ("b", date.max)]
    assert overwritten(february, "b", None, None, sparing=["a"]) == spans


def test_a_price_correction_leaves_the_subsidy_of_a_contract_excluded_since(staff):
    okayama, kambara = subsidised(0), subsidised(0, "kambara-cogen")
    set_prices("2026-11")
    for each in (okayama, kambara):
        read(each, "2026-11", 9_000)
    bill("2026-11")
    kambara.subsidy_excluded = True
    save_particulars(contract=kambara)

    lpg = FeedstockFigure.objects.get(fuel="lpg")
    correction = correct(staff, mistakes.WrongPrices({str(lpg.pk): [None, None, 105_680]}), TODAY)

    # Kambara's tariff weighs no LPG.
    assert [effect.contract for effect in correction.effects.all()] == [okayama]


def test_an_exclusion_from_now_on_reaches_the_next_bill_and_no_reissued_one(put_right):
    contract = subsidised(1)
    contract.subsidy_excluded = True
    save_particulars(contract=contract)
    live_months(contract, [9_000])
    # This copy was loaded before the change, and so has no former values.
    contract.save()

    reissue_all(put_right, contract)

    assert totals(contract) == [SUBSIDISED, OKAYAMA]


def test_an_exclusion_that_was_entered_late_is_moved_back_and_then_undone(put_right):
    contract = subsidised(3)
    Contract.objects.update(subsidy_excluded=True)

    put_right(f"contracts/{contract.pk}/", subsidy_excluded=True, wrong_from="2026-12-01")
    assert totals(contract) == [SUBSIDISED, OKAYAMA, OKAYAMA]

    put_right(f"contracts/{contract.pk}/", subsidy_excluded=False)
    assert totals(contract) == [SUBSIDISED] * 3
    assert Contract.objects.values_list("subsidy_excluded", "former_values").get() == (False, [])


@pytest.mark.parametrize(
    ("model", "edit"),
    [
        (Utility, {"slip_fee": 330}),
        (Utility, {"slip_fee_from": Month(2027, 6)}),
        (Customer, {"slip_fee_exempt": True}),
        (Customer, {"payment_method": "debit"}),
    ],
)
def test_a_fee_rightly_charged_survives_a_later_change_of_terms(put_right, model, edit):
    contract = paying_by_slip(1)
    model.objects.update(**edit)

    reissue_all(put_right, contract)

    new = contract.invoices.bills().get()
    assert (new.total, new.document.payment.method) == (WITH_FEE, edit.get("payment_method", "slip"))


@pytest.mark.parametrize(
    ("record", "values", "expected"),
    [
        ("customers/{customer}/", {"slip_fee_exempt": True}, [BUSHU, BUSHU]),
        ("customers/{customer}/", {"payment_method": "transfer", "wrong_until": "2026-11-30"}, [BUSHU, WITH_FEE]),
        ("utility/1/", {"slip_fee_from": "2026-12"}, [BUSHU, WITH_FEE]),
        ("utility/1/", {"slip_fee": 110}, [BUSHU + 110] * 2),
        ("invoices/{last}/", {"slip_fee_waived": True}, [WITH_FEE, BUSHU]),
    ],
)
def test_a_fee_charged_in_error_is_refunded_for_good(put_right, record, values, expected):
    contract = paying_by_slip(2)
    for each in contract.invoices.order_by("number"):
        pay(each, each.issued_on, invoice_ids=[each.pk])

    put_right(record.format(customer=contract.customer_id, last=each.pk), **values)
    reissue_all(put_right, contract)

    assert totals(contract) == expected
    assert balance_of(contract.customer) == sum(expected) - 2 * WITH_FEE


def test_an_exemption_already_saved_can_be_said_to_have_held_all_along(put_right):
    contract = paying_by_slip(1)
    contract.customer.slip_fee_exempt = True
    save_customer(customer=contract.customer)

    put_right(f"customers/{contract.customer_id}/", slip_fee_exempt=True)

    assert totals(contract) == [BUSHU]


def test_a_fee_taken_off_one_bill_stays_on_the_next_and_can_be_put_back(put_right):
    contract = paying_by_slip(1)
    new = put_right(f"invoices/{Invoice.objects.get().pk}/", slip_fee_waived=True).effects.get().replacement
    live_months(contract, [9_000])
    assert totals(contract) == [BUSHU, WITH_FEE]

    put_right(f"invoices/{new.pk}/", slip_fee_waived=False)
    assert totals(contract) == [WITH_FEE, WITH_FEE]


def test_correcting_the_payment_method_leaves_a_direct_debit_running(put_right):
    contract = paying_by_slip(1)
    Customer.objects.update(payment_method="debit")

    put_right(f"customers/{contract.customer_id}/", payment_method="transfer")

    assert (totals(contract), Customer.objects.get().payment_method) == ([BUSHU], "debit")


@pytest.mark.parametrize(
    ("record", "values", "cause"),
    [
        ("contracts/{c.pk}/", {"wrong_from": "2026-11-01"}, "right value"),
        ("contracts/{c.pk}/", {"subsidy_excluded": "perhaps"}, "true or false"),
        ("utility/1/", {"slip_fee": 1, "wrong_from": "2026-12-01", "wrong_until": "2026-11-01"}, "before the first"),
        ("invoices/{invoice}/", {"slip_fee_waived": True}, "no slip fee"),
        ("meters/{meter}/", {"unmeasurable": True}, "capacity"),
    ],
)
def test_a_contradictory_change_is_refused_with_its_cause(put_right, record, values, cause):
    ids = {"c": subsidised(1), "invoice": Invoice.objects.get().pk, "meter": Meter.objects.get().pk}
    with translation.override("en"), pytest.raises(Refusal, match=cause):
        put_right(record.format(**ids), **values)


def test_a_reading_day_changed_by_mistake_no_longer_moves_the_next_period(put_right, client_of):
    site = subsidised(1).supply_point
    typed = {"number": site.number, "address": site.address, "reading_day": 25}
    answer = {"applies": "from_now_on", "applies_from": "2027-01-01"}
    client_of("clerk").post(f"/supply-points/{site.pk}/edit/", typed | answer)
    site = SupplyPoint.objects.get()
    assert [site.regular_reading(Month(2026, 12) + later).day for later in (0, 1)] == [10, 25]
    assert site.reading_day_changed

    put_right(f"supply-points/{site.pk}/", reading_day=10)

    assert SupplyPoint.objects.values_list("reading_day", "reading_day_changed", "former_values").get() == (
        10,
        False,
        [],
    )


def test_a_rollover_is_counted_on_the_dial_of_its_own_day_until_that_is_corrected(put_right):
    contract = make_contract()
    Meter.objects.update(digits=5, initial_index=99_500)
    meter, site = Meter.objects.get(), contract.supply_point
    set_prices("2026-11")
    entry = ReadingEntry(0, site.number, meter.serial, NOVEMBER_10, 500, rolled_over=True)
    assert not record_readings(entries=[entry], today=NOVEMBER_10).refusals
    bill("2026-11")
    Meter.objects.update(digits=6)

    put_right(f"readings/{meter.readings.get().pk}/", index=600, rolled_over=True)
    assert contract.invoices.bills().get().usage == 1_100

    put_right(f"meters/{meter.pk}/", digits=6)
    assert contract.invoices.bills().get().usage == 901_100


def test_the_edit_page_asks_since_when_and_bills_from_the_chosen_day(client_of):
    contract, clerk = subsidised(1), client_of("clerk")
    page, typed = f"/contracts/{contract.pk}/edit/", {"number": contract.number, "subsidy_excluded": "on"}
    assert clerk.post(page, {"number": contract.number}).status_code == 302

    assert "applies_from" in clerk.post(page, typed).text
    too_early = clerk.post(page, typed | {"applies": "from_now_on", "applies_from": NOVEMBER_10})
    assert "2026" in too_early.context["form"].non_field_errors()[0]
    assert Contract.objects.values_list("subsidy_excluded", "former_values").get() == (False, [])

    assert clerk.post(page, typed | {"applies": "from_now_on", "applies_from": "2027-01-10"}).status_code == 302
    live_months(contract, [9_000] * 2)
    assert totals(contract) == [SUBSIDISED, SUBSIDISED, OKAYAMA]
    assert 'id="former-values"' in clerk.get(contract.get_absolute_url()).text


def test_the_pages_of_the_utility_and_a_meter_hand_a_wrong_value_to_the_correction(client_of):
    paying_by_slip(1)
    admin, utility, meter = client_of("admin"), Utility.objects.get(), Meter.objects.get()
    stored = {name: value for name, value in model_to_dict(utility).items() if value is not None}
    fee = stored | {"extra_holidays": "", "slip_fee": 110, "slip_fee_from": "2026-11"}
    dial = {"serial": meter.serial, "installed_on": meter.installed_on, "initial_index": 1_000, "digits": 6}

    for address, typed in {reverse("utility"): fee, reverse("meter-edit", args=[meter.pk]): dial}.items():
        page = admin.post(address, typed | {"applies": "all_along"}, follow=True)
        admin.post(page.redirect_chain[-1][0], page.context["form"].initial | {"reason": "入力の誤り"})

    assert [each.details["changes"] for each in Correction.objects.order_by("pk")] == [
        [{"record": "utility/1/", "set": {"slip_fee": 110, "slip_fee_from": "2026-11"}}],
        [{"record": f"meters/{meter.pk}/", "set": {"digits": 6}}],
    ]
    assert (Utility.objects.get().slip_fee, Meter.objects.get().digits) == (220, None)


def test_wrong_all_along_leads_from_the_edit_page_to_a_correction(page, live_server, staff):
    customer = paying_by_slip(1).customer
    sign_in(page, live_server, "clerk")
    page.goto(f"{live_server.url}/customers/{customer.pk}/edit/")
    page.get_by_label("Exempt from the slip fee").check()
    page.get_by_label("Phone").fill("03-0000-0001")
    page.get_by_role("button", name="Save").click()
    page.get_by_label("It was wrong all along").check()
    page.get_by_role("button", name="Save").click()
    page.get_by_label("Reason").fill("手数料の誤請求")
    assert page.locator("details.group[open] summary").all_inner_texts() == ["Payment method and slip fee"]
    page.get_by_role("button", name="Show what it changes").click()

    expect(page.locator("main")).to_contain_text("975,816")
    assert Customer.objects.values_list("phone", "slip_fee_exempt").get() == ("03-0000-0001", False)


def test_an_upgrade_learns_from_the_audit_trail_what_old_bills_were_priced_on(put_right):
    contract = paying_by_slip(1)
    for fee in (3_300, 330):
        Utility.objects.update(slip_fee=fee)
    live_months(contract, [9_000])
    Customer.objects.update(slip_fee_exempt=True)
    Utility.objects.update(slip_fee_from=Month(2027, 6))
    Meter.objects.update(digits=7)
    for record in (Utility.objects.get(), Customer.objects.get(), Meter.objects.get()):
        record.former_values = []
        record.rewrite({})

    migration = import_module("billing.migrations.0017_former_values")
    migration.learn_former_values(None, SimpleNamespace(connection=connection))
    reissue_all(put_right, contract)

    assert totals(contract) == [WITH_FEE, BUSHU + 330]
    assert Meter.objects.get().spans("digits") == [(None, date(2026, 12, 10)), (7, date.max)]
