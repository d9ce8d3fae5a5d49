"""Wrong holders, misprinted names and duplicate customers. Okayama's usual contract bills 1,158,955 for 9,000 m³."""

from datetime import date

import pytest
from django.db import DatabaseError, transaction
from django.urls import reverse

from billing.models import Invoice
from billing.services.pdfs import pdf_of
from common.errors import Refusal
from contracts.models import Contract, Customer
from contracts.selectors.customers import find_customers
from contracts.services.customers import save_customer
from corrections.models import Correction
from corrections.services.corrections import approve_correction, request_correction
from corrections.services.mistakes import WrongFacts
from operations.selectors import verification
from payments.models import BankRecord, Entry, Mandate, PayerAlias
from payments.selectors.accounts import receivables
from payments.selectors.ledger import balance_of
from payments.services.accounts.month_end import close_month
from payments.services.banks.mandates import activate
from payments.services.ledger.matching import Payers
from settlements.models import Succession
from settlements.services.life.changes import succeed
from tariffs.months import Month
from tests.api.caller import Caller
from tests.common.import_files import bring
from tests.payments.books import check_books, pay, waiting_charges
from tests.settlements.stories import approve, end_on, live_months, settle, terms
from tests.support.builders import make_contract, make_site, pdf_text

TODAY = date(2027, 2, 5)
BILL = 1_158_955
# For November's bill, paid on 21 December.
LATE = 3_175


@pytest.fixture
def correct(staff):
    def correct(*changes):
        mistake = WrongFacts([{"record": record, "set": values} for record, values in changes])
        correction = request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=TODAY)
        done = approve_correction(correction=correction, user=staff["approver"], today=TODAY)
        check_books()
        assert list(verification.faults()) == []
        return done

    return correct


def customer(name="架空承継"):
    return save_customer(customer=Customer(name=name, kana="カクウ", postal_code="000-0002", address="架空県見本市2-2"))


def billed(months=3, hourly=40):
    contract = make_contract()
    live_months(contract, [9_000] * months, hourly)
    return contract, contract.customer


def bills(contract):
    return list(contract.invoices.bills().order_by("month"))


def holders(contract):
    return [each.customer for each in bills(contract)]


def holder_is(contract, right):
    return f"contracts/{contract.pk}/", {"customer": right.pk}


def missed(contract, heir, day):
    return "successions/", {"contract": contract.pk, "successor": heir.pk, "effective_on": day}


def test_bills_go_to_the_right_holder_and_the_wrong_one_keeps_what_they_paid(correct):
    (contract, wrong), right = billed(1), customer()
    pay(bills(contract)[0], date(2026, 12, 21))
    live_months(contract, [9_000] * 2)
    assert bills(contract)[2].total == BILL + LATE
    close_month(month=Month(2026, 12), today=TODAY)

    correct(holder_is(contract, right))

    contract.refresh_from_db()
    assert (contract.customer, contract.supply_point.customer) == (right, right)
    assert [(each.customer, each.total, each.due_on > TODAY) for each in bills(contract)] == [(right, BILL, True)] * 3
    assert (balance_of(wrong), balance_of(right), waiting_charges()) == (-BILL, 3 * BILL, [])

    correct(holder_is(contract, wrong))

    assert (holders(contract), balance_of(right)) == ([wrong] * 3, 0)
    assert balance_of(wrong) == 2 * BILL


def test_a_missed_succession_moves_later_bills_but_not_the_former_holders_late_charge(correct):
    (contract, former), heir = billed(1), customer()
    pay(bills(contract)[0], date(2026, 12, 21))
    live_months(contract, [9_000] * 2)

    correct(missed(contract, heir, "2026-11-11"))

    assert holders(contract) == [former, heir, heir]
    assert (balance_of(former), balance_of(heir), waiting_charges()) == (LATE, 2 * BILL, [])


def test_a_late_charge_invoiced_alone_goes_back_with_the_bill_that_it_was_for(correct):
    (contract, former), heir = billed(1), customer()
    succeed(contract=contract, successor=heir, effective_on=date(2026, 11, 20), reason="合併", today=TODAY)
    pay(bills(contract)[0], date(2026, 12, 21))
    Invoice.objects.get(kind="charges", total=LATE)

    correct((f"successions/{Succession.objects.get().pk}/", {"effective_on": "2026-10-11"}))

    assert (balance_of(former), balance_of(heir), waiting_charges()) == (-BILL, BILL, [])


def test_a_succession_is_moved_given_to_another_and_struck_out(correct):
    (contract, first), heir, other = billed(1), customer(), customer("架空別人")
    succeed(contract=contract, successor=heir, effective_on=date(2026, 11, 20), reason="合併", today=TODAY)
    live_months(contract, [9_000] * 2)
    record = f"successions/{Succession.objects.get().pk}/"

    assert correct((record, {"effective_on": "2026-12-11"})).effects.count() == 2
    assert holders(contract) == [first, first, heir]
    correct((record, {"successor": other.pk}))
    assert holders(contract) == [first, first, other]
    correct(holder_is(contract, heir))
    assert holders(contract) == [first, first, heir]
    correct((record, {"void": True}))

    contract.refresh_from_db()
    assert (holders(contract), contract.customer, Succession.objects.count()) == ([first] * 3, first, 0)
    assert [balance_of(each) for each in (first, heir, other)] == [3 * BILL, 0, 0]


def test_bills_issued_before_a_backdated_succession_move_only_when_that_is_asked(correct):
    (contract, first), heir = billed(2), customer()
    succeed(contract=contract, successor=heir, effective_on=date(2026, 11, 20), reason="合併", today=TODAY)

    correct((f"invoices/{bills(contract)[1].pk}/", {"reissue": True}))
    assert holders(contract) == [first, first]
    correct((f"successions/{Succession.objects.get().pk}/", {"entered_late": True}))
    assert holders(contract) == [first, heir]


def test_the_contract_that_a_termination_opened_follows_the_right_holder(correct):
    (contract, wrong), right = billed(1), customer()
    end_on(contract, date(2026, 11, 10), new=("okayama-cogen", "standard"), quantities=terms("2026-12"))
    following = wrong.contracts.exclude(pk=contract.pk).get()
    live_months(following, [9_000])

    correct(holder_is(contract, right))

    assert (holders(contract), holders(following), balance_of(wrong)) == ([right], [right], 0)
    assert (right.contracts.count(), right.supply_points.count()) == (2, 1)


def test_holders_that_contradict_each_other_are_refused(correct):
    (contract, first), heir = billed(1), customer()
    succeed(contract=contract, successor=heir, effective_on=date(2026, 11, 20), reason="合併", today=TODAY)
    record = f"successions/{Succession.objects.get().pk}/"
    for change, cause in (
        (holder_is(contract, first), "succeed themselves"),
        (missed(contract, heir, "2026-11-01"), "succeed themselves"),
        ((record, {"effective_on": "2026-10-10"}), "within the contract"),
        ((record, {"effective_on": "2027-02-06"}), "once it has taken effect"),
    ):
        with pytest.raises(Refusal, match=cause):
            correct(change)
    with pytest.raises(Refusal, match="before the one that it follows"):
        succeed(contract=contract, successor=first, effective_on=date(2026, 11, 19), reason="合併", today=TODAY)
    assert (Correction.objects.count(), Invoice.objects.count()) == (0, 1)


def test_a_settlement_and_its_refund_change_hands(correct, staff):
    (contract, wrong), right = billed(3, hourly=60), customer()
    settlement = approve(settle(date(2027, 2, 1)), staff["approver"])
    pay(settlement.invoice, TODAY, invoice_ids=[settlement.invoice_id])
    correct((f"contract-years/{contract.years.get().pk}/", {"max_hourly": 52}))
    owed = balance_of(wrong) + settlement.amount
    assert Invoice.objects.filter(reduces=settlement.invoice).exists()

    correct(holder_is(contract, right))

    settlement.refresh_from_db()
    assert (balance_of(wrong), balance_of(right)) == (-settlement.amount, owed)
    assert (settlement.invoice.reductions.get().customer, settlement.invoice.due_on > TODAY) == (right, True)
    assert right.name in pdf_text(pdf_of(settlement.invoice))
    assert "取り消す" in pdf_text(pdf_of(Invoice.objects.get(cancels__kind="settlement")))


def test_a_settlement_changes_hands_and_is_refunded_in_one_correction(correct, staff):
    """At 60 m³/h no excess is left, and each month costs 13,463 more."""
    (contract, wrong), right = billed(3, hourly=60), customer()
    approve(settle(date(2027, 2, 1)), staff["approver"])

    correct(holder_is(contract, right), (f"contract-years/{contract.years.get().pk}/", {"max_hourly": 60}))

    assert (balance_of(wrong), balance_of(right)) == (0, 3 * (BILL + 13_463))


def test_a_late_charge_for_days_never_supplied_goes_back_to_the_customer_who_stayed(correct):
    (contract, duplicate), survivor = billed(2), customer()
    pay(bills(contract)[0], date(2026, 12, 21))
    live_months(contract, [9_000])
    correct((f"customers/{duplicate.pk}/", {"merged_into": survivor.pk}))

    correct((f"contracts/{contract.pk}/", {"starts_on": "2026-11-11"}))
    live_months(Contract.objects.get(), [9_000])

    assert waiting_charges() == []
    assert bills(contract)[-1].total == BILL - LATE


def test_only_invoices_that_print_the_wrong_address_are_issued_again(correct, staff):
    contract, holder = billed(1, hourly=60)
    holder.address = "架空県誤記市9-9"
    save_customer(customer=holder)
    live_months(contract, [9_000] * 2, hourly=60)
    approve(settle(date(2027, 2, 1)), staff["approver"])
    before, owed = bills(contract), balance_of(holder)

    correct((f"customers/{holder.pk}/", {"address": "架空県正記市9-9"}))

    standing = contract.invoices.live().exclude(kind="credit").order_by("month", "kind")
    assert [each.document.recipient.address for each in standing] == ["架空県見本市1-1", *["架空県正記市9-9"] * 3]
    assert ([each.due_on for each in bills(contract)], balance_of(holder)) == ([each.due_on for each in before], owed)


def test_a_site_that_was_edited_already_can_still_have_its_bills_printed_again(correct):
    contract, _holder = billed(1)
    site = contract.supply_point
    site.name = "第二工場"
    site.save()
    live_months(contract, [9_000])

    correction = correct((f"supply-points/{site.pk}/", {"reissue": True}))

    assert (correction.effects.count(), {each.document.site.name for each in bills(contract)}) == (1, {"第二工場"})


def merged(duplicate, survivor):
    return f"customers/{duplicate.pk}/", {"merged_into": survivor and survivor.pk}


def test_a_duplicate_gives_all_it_has_to_the_customer_who_stays(correct):
    (contract, duplicate), stays = billed(2), customer()
    pay(bills(contract)[0], date(2026, 11, 20))
    pay(Invoice(customer=stays), date(2026, 12, 1), 1_000)
    account = {"bank_code": "0001", "branch_code": "001", "account_number": "1234567", "holder": "ｶｸｳ"}
    activate(mandate=Mandate.objects.create(customer=duplicate, **account))
    PayerAlias.objects.bulk_create(PayerAlias(customer=each, name_key="ｶｸｳ") for each in (duplicate, stays))
    close_month(month=Month(2026, 12), today=TODAY)
    december, papers = receivables(Month(2026, 12)), list(Invoice.objects.order_by("pk").values_list("content"))

    correct(merged(duplicate, stays))

    stays.refresh_from_db()
    assert (balance_of(duplicate), balance_of(stays), stays.open_items.get().outstanding) == (0, *[BILL - 1_000] * 2)
    assert (stays.contracts.get(), stays.supply_points.get()) == (contract, contract.supply_point)
    assert (stays.payment_method, stays.mandates.get().state, stays.payer_aliases.count()) == ("debit", "active", 1)
    assert receivables(Month(2026, 12)) == december
    assert list(Invoice.objects.order_by("pk").values_list("content")) == papers
    assert list(find_customers(duplicate.number)) == [stays]
    assert Payers().find(BankRecord(payer_code=duplicate.number, payer_name="ﾀﾞﾚｶ"))[0] == [stays.pk]


def test_a_merged_customer_takes_nothing_new_until_the_merge_is_undone(correct):
    (contract, duplicate), stays = billed(1), customer()
    pay(bills(contract)[0], date(2026, 11, 20), 1_000)
    for model in (Invoice, Entry):
        with pytest.raises(DatabaseError), transaction.atomic():
            model.objects.update(customer=stays)
    with pytest.raises(Refusal, match="into itself"):
        correct(merged(stays, stays))
    with pytest.raises(Refusal, match="has been merged"):
        correct(merged(duplicate, stays), merged(stays, duplicate))
    correct(merged(duplicate, stays))
    for attempt in (
        lambda: correct(holder_is(contract, duplicate)),
        lambda: make_site(customer=duplicate, installed_on=TODAY),
        lambda: succeed(contract=contract, successor=duplicate, effective_on=TODAY, reason="合併", today=TODAY),
        lambda: pay(Invoice(customer=duplicate), TODAY, 1),
    ):
        with pytest.raises(Refusal, match="has been merged"):
            attempt()

    correct(merged(duplicate, None), holder_is(contract, duplicate))

    assert (balance_of(duplicate), balance_of(stays)) == (BILL, -1_000)


def test_a_file_of_receipts_finds_the_survivor_and_is_not_booked_twice(correct):
    (_contract, duplicate), stays = billed(1), customer()
    rows = [["お客さま番号", "入金日", "入金額"], [duplicate.number, "2026/12/1", "1000"]]
    bring("receipts", rows)
    correct(merged(duplicate, stays))

    assert bring("receipts", [*rows, [duplicate.number, "2026/12/2", "500"]])["saved"] == 1
    assert balance_of(stays) == BILL - 1_500


def test_a_program_finds_a_succession_on_its_contract_and_corrects_it(staff):
    (contract, first), heir = billed(1), customer()
    succeed(contract=contract, successor=heir, effective_on=date(2026, 11, 20), reason="合併", today=TODAY)
    clerk, approver = Caller(staff["clerk"]), Caller(staff["approver"])
    [succession] = clerk.ok("get", f"contracts/{contract.pk}/")["successions"]
    changes = [{"record": f"successions/{succession['id']}/", "set": {"effective_on": "2026-11-10"}}]

    made = clerk.ok("post", "corrections/", {"reason": "誤り", "changes": changes})
    approver.ok("post", f"corrections/{made['id']}/approve/", {"seen": made["seen"]})

    assert (made["difference"], balance_of(first), balance_of(heir)) == (0, 0, BILL)


def test_the_pages_ask_which_change_it_is_and_take_customer_numbers(client_of):
    (contract, wrong), right, clerk = billed(1), customer(), client_of("clerk")
    url, merging = reverse("correct-holder", args=[contract.pk]), f"customers/{wrong.pk}/"
    assert url in clerk.get(contract.get_absolute_url()).text
    assert url in clerk.get(reverse("contract-edit", args=[contract.pk])).text
    assert reverse("succession", args=[contract.pk]) in clerk.get(url).text
    assert reverse("correct-record", args=[merging]) in clerk.get(wrong.get_absolute_url()).text

    for page, typed in (
        (url, {f"contracts-{contract.pk}-customer": right.number}),
        (url, {"successions-successor": right.number, "successions-effective_on": "2026-11-01"}),
        (reverse("correct-record", args=[merging]), {f"customers-{wrong.pk}-merged_into": right.number}),
    ):
        shown = clerk.post(page, {"reason": "誤り", **typed}, follow=True)
        assert (bool(shown.redirect_chain), right.name in shown.text) == (True, True)
