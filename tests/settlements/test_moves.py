"""A household on the made-up 2019 version of Yamanashi's tariff moves out. Unit prices stand at their bases."""

from datetime import date
from uuid import uuid4

import pytest
from playwright.sync_api import expect

from billing.models import Invoice
from billing.services.pdfs import pdf_of
from common.errors import Refusal
from common.jobs.scheduling import run_to_end
from common.models import Approval
from contracts.models import Contract, Customer
from contracts.services.customers import save_customer
from corrections.services.corrections import request_correction
from corrections.services.mistakes import WrongFacts
from metering.models import Meter, OpeningIndex, Reading
from metering.services.meters import remove_meter
from payments.models import Entry
from payments.selectors.ledger import balance_of
from payments.services.ledger.entries import record_receipt
from payments.services.ledger.one_offs import OneOff, enter_one_off, withdraw_one_off
from settlements.models import Move, Termination
from settlements.services.life import moves
from settlements.services.life.terminations import Ending, withdraw_termination
from tests.api.caller import Caller
from tests.corrections.entering import TODAY as LATER
from tests.corrections.entering import approve_latest, correct, verified
from tests.support.builders import bill, make_contract, pdf_text, read, set_prices, sign_in
from worksheets.models import Worksheet
from worksheets.selectors.basis import past_usage

TODAY = date(2026, 12, 20)
OLD_HOME, NEW_HOME = "架空県見本市1-1", "架空県転居町9-9"
# 40 m³ in 28 days, which only the end of supply prorates. Band B: 1,408.21 × 28 ÷ 30 + 141.22 × 40 = 6,963, less 8%.
LAST_BILL = 6_406
# 3 m³ in 2 days on the general tariff. Band B: 1,320 × 2 ÷ 30 + 209 × 3.
FIRST_BILL = 715


@pytest.fixture
def home(utility):
    set_prices("2026-12", "2027-01", lng=78_620, propane=78_620, lpg=187_470)
    return make_contract(
        "yamanashi-home-cogen", first_month="2026-12", reading_day=20, name="転出 太郎", honorific="様"
    )


def leaving(contract, day=date(2026, 12, 18), index=1040):
    ending = Ending(Termination(cause="customer", reason="転居"), day, {"M1": index} if index else {})
    return moves.Leaving(contract, ending, "000-0009", NEW_HOME)


def newcomer():
    return Customer(name="転入 花子", kana="テンニュウ ハナコ", postal_code="000-0001", address=OLD_HOME)


def arriving(day=date(2026, 12, 19), **indexes):
    contract = Contract(tariff_code="sample-general", plan="standard", starts_on=day)
    return moves.Arriving(newcomer(), contract, indexes=indexes)


def move(home, out=None, into=None, today=TODAY):
    return moves.move(site=home.supply_point, leaving=out, arriving=into, today=today)


def holder_and_address(home):
    contract = Contract.objects.get(pk=home.pk)
    return contract.supply_point.customer.name, contract.customer.address


def live_bills():
    return list(Invoice.objects.bills().order_by("period_end").values_list("customer__name", "usage", "total"))


def test_a_clerk_takes_a_move_out_and_in_through_both_customers_bills(home, staff, live_server, page):
    record_receipt(receipt=Entry(customer=home.customer, amount=10_000, paid_on=TODAY, method="transfer"), today=TODAY)
    sign_in(page, live_server, "clerk", language="ja")
    page.goto(live_server.url + home.get_absolute_url())
    page.get_by_role("link", name="転出・転入").click()
    page.get_by_label("供給終了日").fill("2026-12-18")
    page.get_by_label("最終指示数 M1").fill("１０４０")
    page.get_by_label("転居先の郵便番号").fill("0000009")
    page.get_by_label("転居先の住所").fill(NEW_HOME)
    expect(page.get_by_label("料金プラン")).to_be_hidden()
    page.get_by_label("新しいお客さま", exact=True).check()
    page.locator("[name=new-name]").fill("転入 花子")
    page.locator("[name=new-kana]").fill("てんにゅう はなこ")
    page.locator("[name=new-postal_code]").fill("000-0001")
    page.get_by_label("料金プラン").select_option("sample-general/standard")
    page.locator("#form button.primary").click()
    expect(page.get_by_role("row", name="2026/11/21 – 2026/12/18")).to_contain_text("¥6,406")
    assert not Move.objects.exists()
    page.get_by_role("button", name="転出・転入を確定").click()
    expect(page.locator("#moves")).to_contain_text("2026/12/19 転入 花子")

    read(Move.objects.get().entered, "2026-12", 3)
    last, first = bill("2026-12")
    assert live_bills() == [("転出 太郎", 40, LAST_BILL), ("転入 花子", 3, FIRST_BILL)]
    printed = []
    for invoice, amount in ((last, "¥6,406"), (first, "¥715")):
        page.goto(live_server.url + invoice.customer.get_absolute_url())
        expect(page.locator("main")).not_to_contain_text("¥715" if invoice == last else "¥6,406")
        page.goto(live_server.url + invoice.get_absolute_url())
        expect(page.locator("main")).to_contain_text(amount)
        with page.expect_download() as download:
            page.locator(f"a[href='/invoices/{invoice.pk}/pdf/']").first.click()
        printed.append(pdf_text(download.value.path().read_bytes()))
    assert NEW_HOME in printed[0]
    assert "転入 花子" in printed[1]
    assert not any(trace in printed[1] for trace in ("転出", NEW_HOME, "6,406"))
    assert [usage for _month, usage in first.document.history] == [3]
    assert [balance_of(each.customer) for each in (last, first)] == [LAST_BILL - 10_000, FIRST_BILL]
    verified()


def test_gas_that_passed_in_a_vacancy_is_nobodys_whatever_is_corrected(home, staff):
    old_sheet = Worksheet.objects.create(name="試算", supply_point=home.supply_point, contract=home)
    move(home, leaving(home))
    assert holder_and_address(home) == ("転出 太郎", NEW_HOME)
    bill("2026-12")
    day = date(2027, 1, 19)
    for into, cause in (
        (arriving(day), "Enter the index of meter M1"),
        (arriving(day, M1=1039), "1,039, cannot follow the last index before it, 1,040"),
        (arriving(date(2026, 12, 18), M1=1040), "must be after the last day"),
        (arriving(date(2027, 2, 1), M1=1047), "enter the move on its day"),
    ):
        with pytest.raises(Refusal, match=cause):
            move(home, into=into, today=day)
    assert Customer.objects.count() == 1
    entered = move(home, into=arriving(day, M1=1047), today=day).entered
    assert read(entered, "2027-01", 3).readings.get().index == 1050
    bill("2027-01")
    assert live_bills() == [("転出 太郎", 40, LAST_BILL), ("転入 花子", 3, FIRST_BILL)]
    new_sheet = Worksheet.objects.create(name="試算", supply_point=entered.supply_point)
    assert (past_usage(old_sheet), past_usage(new_sheet)) == ({12: 40}, {1: 3})
    assert list(Worksheet.objects.with_customer(entered.customer)) == [new_sheet]

    final = Reading.objects.get(period__contract=home)
    with pytest.raises(Refusal, match="1,047, cannot follow"):
        correct(staff, f"readings/{final.pk}/", index=1048)
    correct(staff, f"readings/{final.pk}/", index=1041)
    correct(staff, f"opening-indexes/{OpeningIndex.objects.get().pk}/", index=1048)
    # 1,314.32 + 141.22 × 41 = 7,104, less 568; and 88 + 209 × 2.
    assert live_bills() == [("転出 太郎", 41, 6_536), ("転入 花子", 2, 506)]


def test_a_meter_exchanged_in_a_vacancy_adds_nothing_to_the_newcomers_bill(home):
    move(home, leaving(home))
    day = date(2027, 1, 19)
    old = home.supply_point.meters.get()
    new = Meter(serial="M2", initial_index=0)
    remove_meter(meter=old, removed_on=date(2027, 1, 5), final_index=1044, replacement=new)
    entered = move(home, into=arriving(day, M2=2), today=day).entered
    assert read(entered, "2027-01", 3).usage == 3


def test_a_mistaken_move_is_undone_until_it_is_billed_and_corrected_after(home, staff):
    home.customer.addressees.create(supply_point=home.supply_point, postal_code="000-0005", address="私書箱5")
    made = move(home, leaving(home), arriving())
    assert holder_and_address(home) == ("転入 花子", NEW_HOME)
    assert not home.customer.addressees.exists()
    with pytest.raises(Refusal, match="Undo the move"):
        withdraw_termination(termination=Termination.objects.get(), today=TODAY)
    moves.undo_move(made=made, today=TODAY)
    assert holder_and_address(home) == ("転出 太郎", OLD_HOME)
    assert list(Contract.objects.values_list("ends_on", "moved_out")) == [(None, False)]
    assert (Reading.objects.count(), home.customer.addressees.get().address) == (0, "私書箱5")

    made = move(home, leaving(home), arriving())
    read(made.entered, "2026-12", 3)
    bill("2026-12")
    with pytest.raises(Refusal, match="The last bill has been issued"):
        moves.undo_move(made=made, today=TODAY)
    never = [
        {"record": f"contracts/{made.entered_id}/", "set": {"voided": True}},
        {"record": f"contracts/{home.pk}/", "set": {"ends_on": None}},
    ]
    request_correction(mistake=WrongFacts(never), reason="誤り", user=staff["clerk"], today=LATER)
    approve_latest(staff)
    assert holder_and_address(home) == ("転出 太郎", OLD_HOME)
    # 1,408.21 + 141.22 × 43 = 7,480, less 598.
    assert live_bills() == [("転出 太郎", 43, 6_882)]


def test_a_one_off_charge_keeps_the_newcomers_contract_until_it_is_withdrawn(home):
    made = move(home, leaving(home), arriving())
    asked = OneOff(made.entered.customer_id, made.entered_id, "開栓手数料", 1_100, True, "誤り", token=str(uuid4()))
    charge = enter_one_off(asked=asked, today=TODAY)
    with pytest.raises(Refusal):
        moves.undo_move(made=made, today=TODAY)
    assert Contract.objects.count() == 2
    withdraw_one_off(one_off=charge, reason="誤り", today=TODAY)
    moves.undo_move(made=made, today=TODAY)
    assert Contract.objects.get() == home


def test_a_move_entered_ahead_changes_the_address_on_its_day(home):
    with pytest.raises(Refusal, match="final index"):
        move(home, leaving(home, index=None))
    day = date(2026, 12, 28)
    entered = move(home, leaving(home, day, index=None), arriving(date(2026, 12, 29))).entered
    read(home, "2026-12", 40)
    run_to_end(name="forwarding", today=TODAY)
    assert bill("2026-12")[0].document.recipient.address == OLD_HOME
    read(home, "2026-12", 10, on=day)
    run_to_end(name="forwarding", today=day)
    last = bill("2026-12", day)[-1]
    # 8 days: 1,408.21 × 8 ÷ 30 + 141.22 × 10 = 1,787, less 142.
    assert (last.total, last.document.recipient.address) == (1_645, NEW_HOME)
    assert NEW_HOME in pdf_text(pdf_of(last))
    assert read(entered, "2027-01", 5).readings.get().previous_index == 1050


def test_programs_set_maxima_terminate_and_move_and_a_waived_fee_waits_for_an_approver(utility, staff):
    clerk, approver, works = Caller(staff["clerk"]), Caller(staff["approver"]), make_contract()
    set_prices("2026-11", "2026-12")
    figure = {"contract": works.pk, "month": "2026-12", "volume": 48}
    too_early = {"maxima": [figure, figure | {"month": "2020-01"}]}
    assert list(clerk.faults(409, "put", "hourly-maxima/", too_early)) == ["maxima[1]"]
    assert clerk.ok("get", "hourly-maxima/")["results"] == []
    clerk.ok("put", "hourly-maxima/", {"maxima": [figure]})
    assert clerk.ok("get", "hourly-maxima/?month=2026-12")["results"][0]["volume"] == 48

    read(works, "2026-11", 10_000)
    ending = {"contract": works.pk, "requested_for": "2026-12-10", "reason": "閉鎖", "afterwards": "nothing"}
    unknown = ending | {"cause": "customer", "indexes": [{"meter": "X", "index": 1}]}
    assert list(clerk.faults(400, "post", "terminations/", unknown)) == ["indexes[0].meter"]
    ended = approver.ok("post", "terminations/", ending | {"cause": "unavoidable"})
    assert (ended["ends_on"], ended["moved_out"]) == ("2026-12-10", False)
    clerk.ok("delete", f"terminations/{ended['id']}/")

    tenant = save_customer(customer=newcomer())
    body = {
        "supply_point": works.supply_point_id,
        "move_out": {"ends_on": "2026-12-10", "cause": "unavoidable", "indexes": [{"meter": "M1", "index": 21_000}]},
        "move_in": {"customer": tenant.pk, "rate_plan": "sample-general/standard"},
    }
    waiting = clerk.send("post", "moves/", body)
    assert (waiting.status_code, Move.objects.count()) == (202, 0)
    asked = approver.ok("get", f"approvals/{Approval.objects.get(kind='move').pk}/")
    approver.ok("post", f"approvals/{asked['id']}/approve/", {"seen": asked["seen"]})
    (made,) = clerk.ok("get", f"moves/?supply_point={works.supply_point_id}")["results"]
    assert (made["left"], made["left_on"], made["entered_on"]) == (works.pk, "2026-12-10", "2026-12-11")
    assert holder_and_address(works)[0] == "転入 花子"
    clerk.ok("delete", f"moves/{made['id']}/")
    assert (holder_and_address(works)[0], works.periods.count()) == (works.customer.name, 1)
