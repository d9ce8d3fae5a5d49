"""Each Okayama bill is 1,158,955. Kambara's is 1,105,560, and 33,166 more after 30 November."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from common.errors import Refusal
from payments.models import BankRecord, Entry, PayerAlias
from payments.selectors.ledger import balance_of
from payments.services.banks import transfers
from payments.services.ledger.entries import reverse
from tests.payments.bank import notice, transfer
from tests.payments.books import check_books, still_open, waiting_charges
from tests.settlements.stories import live_months
from tests.support.builders import make_contract
from tests.support.racing import at_once

TODAY, BILL = date(2026, 12, 20), 1_158_955


@pytest.fixture(autouse=True)
def books_hold(utility):
    yield
    check_books()


def billed(usages=(9_000,), tariff="okayama-cogen", **options):
    live_months(contract := make_contract(tariff, **options), list(usages))
    return contract.customer


def load(*records):
    return transfers.import_transfers(content=notice(*records), today=TODAY)


def doubts():
    return list(transfers.waiting_transfers().order_by("pk").values_list("doubt", flat=True))


# December's 8,000 m³ cost 262,015 + 797,280 = 1,059,295.
@pytest.mark.parametrize(
    ("amount", "left"),
    [(BILL, [0, 1_059_295]), (1_059_295, [BILL, 0]), (BILL + 1_059_295, [0, 0]), (1_059_295 - 440, [BILL, 0])],
)
def test_the_amount_picks_the_invoices_allowing_for_a_bank_fee(amount, left):
    customer = billed([9_000, 8_000])

    assert load(transfer(amount)) == (1, 0, 0, 0)
    assert [still_open(each) for each in customer.invoices.order_by("number")] == left


def test_the_late_amount_leaves_credit_for_the_surcharge():
    customer = billed(tariff="kambara-cogen")

    load(transfer(1_138_726, on=date(2026, 12, 1)))

    assert (balance_of(customer), waiting_charges()) == (-33_166, [33_166])


def test_what_is_not_certain_waits_with_its_reason():
    first, _namesake, other = billed(), billed(), billed(kana="ベツジン")

    load(
        transfer(BILL, "ﾀﾞﾚｶ"),
        transfer(BILL),
        transfer(BILL, "ﾍﾞﾂｼﾞﾝ", code=first.number),
        transfer(BILL - 1, "ﾍﾞﾂｼﾞﾝ"),
        transfer(BILL, "ﾍﾞﾂｼﾞﾝ", cheques=BILL),
    )
    assert doubts() == ["payer", "several", "several", "amount", "cheque"]
    assert not Entry.objects.exists()

    load(transfer(BILL, code=first.number), transfer(BILL, f"{other.number} ﾀﾞﾚｶ"))
    assert (balance_of(first), balance_of(other)) == (0, 0)


def test_overlapping_files_book_nothing_twice_yet_twin_payments_both_count():
    customer, twin = billed([9_000] * 3), transfer(BILL)

    assert load(twin) == (1, 0, 0, 0)
    assert load(twin, twin) == (1, 0, 0, 1)
    assert load(twin, twin) == (0, 0, 0, 2)
    assert load(transfer(BILL, reference=7)) == (0, 1, 0, 0)
    assert (balance_of(customer), doubts()) == (BILL, ["repeat"])


def test_two_clerks_importing_one_file_book_it_once(transactional_db):
    billed([9_000] * 2)

    assert sorted(at_once(*[lambda: load(transfer(BILL))] * 2)) == [(0, 0, 0, 1), (1, 0, 0, 0)]


@pytest.mark.parametrize(
    "files", [["paid", "undone"], ["paid undone"], ["undone", "paid"], ["paid", "paid undone"] * 2]
)
def test_a_cancellation_undoes_its_transfer_and_fee_in_any_order(files):
    customer = billed()
    records = {"paid": transfer(BILL - 440), "undone": transfer(BILL - 440, cancelled=True)}

    for names in files:
        load(*(records[name] for name in names.split()))

    assert (balance_of(customer), doubts()) == (BILL, [])


def test_a_clerk_ties_a_cancellation_of_another_day_to_its_transfer(client_of):
    customer, clerk = billed(), client_of("clerk")
    load(transfer(BILL), transfer(BILL, cancelled=True, on=date(2026, 11, 26)))
    original, cancellation = BankRecord.objects.order_by("pk")
    assert doubts() == ["original"]

    clerk.post(cancellation.get_absolute_url(), {"original": original.pk})

    assert (balance_of(customer), doubts()) == (BILL, [])


def test_a_name_is_learned_and_forgotten_when_its_match_is_reversed(client_of):
    wrong, right, clerk = billed(), billed([9_000] * 2, kana="ベツジン"), client_of("clerk")
    load(transfer(BILL - 440, "ﾀﾞﾚｶ"))
    url = BankRecord.objects.get().get_absolute_url()
    assert right.number in clerk.get(url, {"q": "べつじん"}).text
    clerk.post(url, {"customer": wrong.pk, "remember": "on"})
    assert "already been dealt with" in clerk.post(url, {"customer": wrong.pk}).text

    reverse(entry=Entry.objects.get(), note="誤り", today=TODAY)
    assert transfers.waiting_transfers().count() == 1
    too_much = clerk.post(f"{url}?q={wrong.number}", {"customer": wrong.pk, "bank_fee": "441"})
    assert "the fee cannot be more" in too_much.text
    clerk.post(url, {"customer": right.pk, "bank_fee": "440", "remember": "on"})
    load(transfer(BILL, "ﾀﾞﾚｶ", reference=2))

    assert (balance_of(wrong), balance_of(right), PayerAlias.objects.get().customer) == (BILL, 0, right)


def test_other_money_is_set_aside_for_good():
    load(transfer(500, "ﾘｿｸ"))
    transfers.ignore(record=BankRecord.objects.get(), note="利息")

    assert (load(transfer(500, "ﾘｿｸ")), doubts()) == ((0, 0, 0, 1), [])


def test_a_date_in_the_future_refuses_the_whole_file():
    with pytest.raises(Refusal, match=r"Record 3: .* Reiwa"):
        load(transfer(1), transfer(2, on=date(2044, 11, 25)))
    assert not BankRecord.objects.exists()


def test_more_records_take_no_more_queries():
    # Each leaves a late charge and some credit, besides closing its invoice.
    customers, counts, late = [billed(tariff="kambara-cogen") for _ in range(4)], [], 1_138_726

    for some in (customers[:1], customers[1:]):
        records = [transfer(amount, code=each.number, on=TODAY) for each in some for amount in (late - 440, 5)]
        with CaptureQueriesContext(connection) as queries:
            assert load(*records) == (len(some), len(some), 0, 0)
        counts.append(len(queries))

    assert counts[1] <= counts[0]
    assert waiting_charges() == [33_166] * 4
