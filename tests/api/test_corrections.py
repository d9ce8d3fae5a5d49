"""Corrections as an integrator writes them: in each record's own paths and field names."""

from datetime import date
from decimal import Decimal

import pytest

from billing.documents.slips import amount_to_pay
from billing.models import Subsidy
from common.jobs import scheduling
from contracts.services.contracts import save_particulars
from metering.models import Meter
from operations.selectors.verification import faults
from payments.selectors.ledger import balance_of
from tariffs.months import Month
from tests.payments.books import check_books, pay, still_open
from tests.settlements.stories import approve, live_months, settle
from tests.support.builders import make_contract, make_site

TODAY = date(2027, 2, 20)
# Okayama: 262,015 and 99.66 a m³.
BILL = 1_158_955


def asking(*pairs):
    return {"reason": "誤り", "changes": [{"record": record, "set": values} for record, values in pairs]}


@pytest.fixture
def put_right(api, settings):
    """Takes pairs of a record's path and its right values, and returns the applied correction."""
    settings.YAKKAN_TODAY = str(TODAY)

    def changing(*pairs):
        address = f"corrections/{api['clerk'].ok('post', 'corrections/', asking(*pairs))['id']}/"
        scheduling.run_to_end(name="corrections", today=TODAY)
        api["approver"].ok("post", f"{address}approve/", {"seen": api["approver"].ok("get", address)["seen"]})
        scheduling.run_to_end(name="corrections", today=TODAY)
        check_books()
        assert not list(faults())
        return api["clerk"].ok("get", address)

    return changing


def billed(usages, *plan, hourly=40, **options):
    contract = make_contract(*plan, **options)
    live_months(contract, usages, hourly)
    return contract


def test_a_plan_is_named_as_the_contract_shows_it(put_right):
    contract = billed([9_000], "bushu-industrial", "type1")
    assert put_right((f"contracts/{contract.pk}/", {"plan": "type2"}))["difference"] == 975_816 - 1_043_786


def test_a_whole_record_sent_back_changes_only_what_differs(api, put_right):
    Subsidy.objects.create(month=Month(2026, 11), yen_per_m3=Decimal(10))
    contract = billed([8_000], terms={"new_supply": True})
    contract.subsidy_excluded = True
    save_particulars(contract=contract)
    address = f"contracts/{contract.pk}/"
    done = put_right((address, api["clerk"].ok("get", address) | {"starts_on": "2026-10-21"}))
    assert done["changes"] == [{"record": address, "set": {"starts_on": "2026-10-21"}}]
    # 21 days of the basic charge, and November keeps its subsidy.
    assert done["difference"] == 262_015 * 21 // 30 - 262_015


def test_a_changed_field_that_cannot_be_corrected_is_not_passed_over(api):
    address = f"contracts/{make_contract().pk}/"
    body = api["clerk"].ok("get", address) | {"starts_on": "2026-10-21", "supply_point": 0}
    assert list(api["clerk"].faults(400, "post", "corrections/", asking((address, body)))) == [
        "changes[0].set.supply_point"
    ]


def test_a_name_is_corrected_with_its_kana(put_right):
    customer = billed([9_000]).customer
    put_right((f"customers/{customer.pk}/", {"name": "見本産業", "kana": "みほんさんぎょう"}))
    customer.refresh_from_db()
    assert (customer.kana, customer.invoices.bills().get().document.recipient.name) == ("ミホンサンギョウ", "見本産業")


def test_a_name_must_be_text(api):
    body = asking((f"customers/{make_contract().customer_id}/", {"name": {"ja": "見本"}}))
    assert list(api["clerk"].faults(400, "post", "corrections/", body)) == ["changes[0].set.name"]


def test_the_right_plan_is_judged_on_the_corrected_facts_of_the_site(api, put_right):
    contract = billed([9_000], "bushu-industrial", "type2", terms={"has_cogeneration": False})
    address, plan = f"contracts/{contract.pk}/", {"rate_plan": "okayama-cogen/standard"}
    assert api["clerk"].faults(409, "post", "corrections/", asking((address, plan)))
    put_right((address, plan | {"has_cogeneration": True}))
    assert contract.invoices.bills().get().document.priced_from.plan == "standard"


def test_a_wrong_meter_number_is_printed_again(put_right):
    contract = billed([9_000])
    assert put_right((f"meters/{Meter.objects.get().pk}/", {"serial": "X9"}))["difference"] == 0
    assert [each.serial for each in contract.invoices.bills().get().document.meters] == ["X9"]


def test_a_missing_meter_and_its_reading_are_given_as_they_are_ordinarily(put_right):
    site = billed([8_000]).supply_point
    meter = {"serial": "M2", "installed_on": "2026-10-11", "initial_index": 0, "certified_until": "2030-01"}
    reading = {"meter": "M2", "read_on": "2026-11-10", "index": 2_000, "estimated": False}
    done = put_right(
        ("meters/", {"supply_point": site.pk, "unmeasurable": False, **meter}),
        ("readings/", {"supply_point": site.number, **reading}),
    )
    assert done["difference"] == 199_320


def test_a_refusal_is_in_the_callers_language(api):
    body = asking(("readings/", {"meter": 0, "read_on": "2026-11-10", "index": 1}))
    assert api["clerk"].faults(409, "post", "corrections/", body) == {"meter": "There is no record meters/0/."}


def test_a_months_subsidy_and_prices_are_found_where_they_are_shown(api, put_right):
    billed([9_000])
    assert put_right(("prices/2026-11/", {"subsidy": "10"}))["difference"] == -90_000
    lng = next(each for each in api["clerk"].ok("get", "prices/2026-11/")["figures"] if each["fuel"] == "lng")
    assert put_right((f"feedstock-figures/{lng['id']}/", lng | {"yen_per_ton": 95_680}))["difference"] > 0


def test_a_settlement_that_is_only_proposed_is_no_part_of_the_difference(put_right):
    contract = billed([9_000, 9_000, 0])
    done = put_right((f"contracts/{contract.pk}/", {"ends_on": "2026-12-10"}))
    assert [each["is_separate"] for each in done["effects"]] == [False, True]
    assert (done["difference"], balance_of(contract.customer)) == (-262_015, 2 * BILL)


@pytest.mark.parametrize("bills_paid", [False, True])
def test_no_paper_asks_for_what_the_same_correction_refunds_on_a_settlement(put_right, staff, bills_paid):
    contract = billed([9_000] * 3, hourly=60)
    for each in contract.invoices.all() if bills_paid else ():
        pay(each, each.issued_on, invoice_ids=[each.pk])
    approve(settle(date(2027, 2, 1)), staff["approver"])
    put_right(
        (f"customers/{contract.customer_id}/", {"name": "見本"}), (f"contracts/{contract.pk}/", {"max_hourly": 60})
    )
    papers = list(contract.invoices.filter(cancelled=False, kind__in=("bill", "settlement"), total__gt=0))
    assert [amount_to_pay(each) for each in papers] == [still_open(each) for each in papers]
    # No excess is left, and each month has 1,346.30 more for each of 10 m³/h.
    assert sum(map(amount_to_pay, papers)) == 3 * (13_463 if bills_paid else BILL + 13_463)


def test_a_missed_succession_may_name_its_former_holder(api, put_right):
    contract = billed([9_000] * 2)
    heir = make_site(installed_on=contract.starts_on).customer
    missed = {"contract": contract.pk, "successor": heir.pk, "effective_on": "2026-12-01"}
    wrong = asking(("successions/", missed | {"predecessor": heir.pk}))
    assert list(api["clerk"].faults(409, "post", "corrections/", wrong)) == ["predecessor"]
    put_right(("successions/", missed | {"predecessor": contract.customer_id}))
    assert (balance_of(contract.customer), balance_of(heir)) == (BILL, BILL)


def test_an_unpaid_settlement_that_changes_hands_takes_nothing_off_the_former_holders_bill(put_right, staff):
    contract = billed([9_000] * 3, hourly=60)
    approve(settle(date(2027, 2, 1)), staff["approver"])
    heir, first = make_site(installed_on=contract.starts_on).customer, contract.periods.earliest("ends_on")
    put_right(
        ("successions/", {"contract": contract.pk, "successor": heir.pk, "effective_on": "2026-12-01"}),
        (f"readings/{first.readings.get().pk}/", {"index": 11_000}),
    )
    november = first.invoices.get(cancelled=False)
    assert amount_to_pay(november) == balance_of(contract.customer) == BILL + 99_660
