import csv
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction
from django.db.models import F
from django.forms.models import model_to_dict

from billing.domain.content import Taxed
from billing.models import BillRun, OpenItem
from billing.selectors.inputs import load_shared_inputs
from billing.services.documents import issue_document
from common.errors import Refusal
from payments.documents.journal import journal_csv
from payments.models import ClosedMonth, Entry, PaymentSettings
from payments.selectors.accounts import receivables, sales_by_tariff
from payments.services.accounts.month_end import close_month
from payments.services.ledger.entries import book, reverse, write_off
from tariffs.working import Line
from tests.payments.books import pay
from tests.support.builders import make_contract, month
from tests.support.racing import on_own_connection, wait_for_a_blocked_connection

OCTOBER, NOVEMBER, DECEMBER = month("2026-10"), month("2026-11"), month("2026-12")
TODAY = date(2026, 12, 20)


def document(contract, day, taxed, untaxed=0):
    shared, total = load_shared_inputs(), taxed + untaxed
    return issue_document(
        shared=shared,
        contract=contract,
        tariff=shared.catalog.nearest(contract.tariff_code, day),
        lines=[Line("other", "見本", "", "", "", str(total))],
        amounts=[Taxed(taxed, Decimal("0.1")), Taxed(untaxed, None)],
        printed={"title": "請求書"},
        kind="credit" if total < 0 else "charges",
        source=f"{day}:{total}",
        month=OCTOBER,
        issued_on=day,
        due_on=None if total < 0 else day,
    )


@pytest.fixture
def first(utility):
    """Owed: 11,000 after October, 51,500 after November and 50,600 after December."""
    first = make_contract(name="甲工業")
    plan = next(iter(load_shared_inputs().catalog.versions["bushu-industrial"][-1].plans))
    second = make_contract("bushu-industrial", plan, name="乙食品")
    old = document(first, date(2026, 10, 31), 11_000)
    new = document(first, date(2026, 11, 1), 22_000, untaxed=500)
    document(first, date(2026, 11, 15), -2_200)
    other = document(second, date(2026, 11, 30), 33_000)
    document(second, date(2026, 12, 1), 1_100)
    pay(old, date(2026, 11, 5), 10_560, bank_fee=440)
    day = date(2026, 11, 30)
    wrong = Entry(customer=new.customer, kind="receipt", method="cash", amount=7_000, paid_on=day)
    book(entries=[wrong, Entry(customer=other.customer, kind="opening", amount=-200, paid_on=day)], today=day)
    reverse(entry=wrong, note="wrong", today=day)
    write_off(customer=other.customer, amount=2_000, invoice_ids=[], note="gone", today=day)
    pay(other, date(2026, 12, 1), 2_000)
    return first


def journal(of_month):
    return list(csv.reader(journal_csv(of_month).decode("utf-8-sig").splitlines()))[1:]


def test_sales_count_by_issue_date_less_credit_notes_with_the_untaxed_apart(first):
    found = {code: (s.count, s.net, s.tax, s.untaxed, s.total) for code, s in sales_by_tariff(NOVEMBER).items()}
    assert found == {
        "okayama-cogen": (2, 18_000, 1_800, 500, 20_300),
        "bushu-industrial": (1, 30_000, 3_000, 0, 33_000),
    }


def test_receivables_run_from_opening_to_closing_and_agree_with_the_open_items(first, client_of):
    books = receivables(NOVEMBER)
    assert {str(each.label): each.change for each in books.movements if each.count} == {
        "Other charges": 55_500,
        "Credit note": -2_200,
        "Receipt": -17_560,
        "Bank fee deducted": -440,
        "Write-off": -2_000,
        "Balances brought in": 200,
        "Reversal": 7_000,
    }
    assert (books.opening, books.closing, books.open_items.found, books.agrees) == (11_000, 51_500, 51_500, True)
    assert (receivables(DECEMBER).opening, receivables(DECEMBER).closing) == (51_500, 50_600)
    page = client_of("viewer").get("/month-end/?month=2026-11").text
    assert all(figure in page for figure in ("¥48,000", "¥4,800", "¥53,300", "¥51,500"))


def test_the_journal_balances_and_a_reversal_mirrors_its_entry(first):
    PaymentSettings.objects.create(sales_account="製品売上")
    rows, balances = journal(NOVEMBER), Counter()
    for _day, debit, debited, credit, credited, _description in rows:
        assert int(debited) == int(credited) > 0
        balances.update({debit: int(debited)})
        balances.subtract({credit: int(credited)})
    assert dict(balances) == {
        "売掛金": 51_500 - 11_000,
        "製品売上": -48_000,
        "仮受消費税等": -4_800,
        "雑収入": -500,
        "普通預金": 10_560,
        "支払手数料": 440,
        "現金": 0,
        "貸倒損失": 2_000,
        "移行勘定": -200,
    }
    assert [row[1:4] for row in rows if "現金" in row] == [["現金", "7000", "売掛金"], ["売掛金", "7000", "現金"]]


def test_a_closed_month_takes_nothing_more_and_a_later_reversal_leaves_it_alone(first, client_of):
    client_of("approver").post("/month-end/close/?month=2026-11")
    assert ClosedMonth.objects.get().closing_balance == 51_500
    before = journal(NOVEMBER)
    for day in (date(2026, 10, 1), date(2026, 11, 30)):
        assert pay(first.invoices.first(), day, 100).booked_on == date(2026, 12, 1)
        with pytest.raises(IntegrityError, match="closed"), transaction.atomic():
            document(first, day, 110)
    reverse(entry=Entry.objects.get(amount=10_560), note="wrong", today=TODAY)
    assert journal(NOVEMBER) == before
    assert ["売掛金", "440", "支払手数料"] in [row[1:4] for row in journal(DECEMBER)]
    assert receivables(NOVEMBER).agrees
    assert receivables(DECEMBER).agrees
    with pytest.raises(Refusal, match="already closed"):
        close_month(month=OCTOBER, today=TODAY)


def test_closing_waits_for_a_receipt_that_is_being_booked(transactional_db, first):
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        pay(first.invoices.first(), date(2026, 11, 30), 500)
        closing = pool.submit(on_own_connection(lambda: close_month(month=NOVEMBER, today=TODAY)))
        wait_for_a_blocked_connection()
    assert closing.result().closing_balance == 51_000


def test_a_month_is_not_closed_before_its_end_or_while_a_run_is_issuing(first):
    with pytest.raises(Refusal, match="after it has ended"):
        close_month(month=DECEMBER, today=date(2026, 12, 31))
    BillRun.objects.create(month=NOVEMBER, state="issuing", actor="approver")
    with pytest.raises(Refusal, match="is issuing"):
        close_month(month=NOVEMBER, today=TODAY)


def test_one_yen_astray_in_the_open_items_stops_the_closing(first):
    OpenItem.objects.filter(pk=OpenItem.objects.first().pk).update(outstanding=F("outstanding") + 1)
    assert receivables(NOVEMBER).open_items.difference == 1
    with pytest.raises(Refusal, match="do not reconcile"):
        close_month(month=NOVEMBER, today=TODAY)


def test_a_stored_balance_that_the_records_no_longer_give_stops_the_closing(first):
    ClosedMonth.objects.create(month=OCTOBER, closed_on=TODAY, closing_balance=10_999)
    assert receivables(NOVEMBER).last_closed.difference == -1
    with pytest.raises(Refusal, match="do not reconcile"):
        close_month(month=NOVEMBER, today=TODAY)


def test_after_two_closings_the_balances_count_on_from_the_earlier_one(first):
    for each in (OCTOBER, NOVEMBER):
        close_month(month=each, today=TODAY)
    for each, expected in {NOVEMBER: (11_000, 51_500), DECEMBER: (51_500, 50_600)}.items():
        books = receivables(each)
        assert (books.opening, books.closing, books.last_closed.computed, books.agrees) == (*expected, 51_500, True)

    # October's check passes over November by its stored balance, and still finds a yen astray.
    books = receivables(OCTOBER)
    assert (books.opening, books.closing, books.open_items.found, books.agrees) == (0, 11_000, 11_000, True)
    OpenItem.objects.filter(pk=OpenItem.objects.first().pk).update(outstanding=F("outstanding") + 1)
    assert receivables(OCTOBER).open_items.difference == 1


def test_invoices_are_found_by_date_amount_and_customer_by_range_and_combined(first, client_of):
    viewer = client_of("viewer")
    for query, totals in {
        "issued_from=2026-11-01&issued_to=2026-11-30": [-2_200, 22_500, 33_000],
        "issued_from=2026-10-31&issued_to=2026-10-31": [11_000],
        "total_from=11,000&total_to=22500": [11_000, 22_500],
        "total_from=-2200&total_to=-2200": [-2_200],
        "total_to=0": [-2_200],
        "q=乙食品": [1_100, 33_000],
        "q=甲工業&issued_from=2026-11-01&total_from=0": [22_500],
    }.items():
        assert sorted(row.total for row in viewer.get(f"/invoices/?{query}").context["page"].rows) == totals, query


def test_the_settings_store_what_a_bank_file_can_hold_and_refuse_the_rest(client_of):
    admin = client_of("admin")
    typed = model_to_dict(PaymentSettings()) | {"bank_fees": "440, １１０", "bank_code": "０００１"}
    typed = {name: value for name, value in typed.items() if value is not None}
    bad = {"branch_code": "12", "originator_name": "見本ガス", "bank_name": "ガ" * 8, "bank_fees": "x"}
    assert set(admin.post("/payment-settings/", typed | bad).context["form"].errors) == set(bad)
    assert not PaymentSettings.objects.exists()
    for name in ("みほん", "キャッシュガス(カ"):  # The second save changes the row that the first made.
        admin.post("/payment-settings/", typed | {"originator_name": name})
    saved = PaymentSettings.objects.get()
    assert (saved.originator_name, saved.bank_code, saved.bank_fees) == ("ｷﾔﾂｼﾕｶﾞｽ(ｶ", "0001", [110, 440])
