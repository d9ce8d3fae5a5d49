"""Money that is reported twice, or paid twice. Each Okayama bill is 1,158,955."""

import io
from datetime import date
from uuid import uuid4

import pytest
from django.urls import reverse

from common.errors import Refusal
from common.imports.importing import IMPORTERS, run_import
from payments.models import BankRecord, Entry
from payments.selectors.credit import idle_credit
from payments.selectors.ledger import balance_of
from payments.services.accounts.month_end import close_month
from payments.services.banks import transfers
from payments.services.ledger import entries
from settlements.models import Termination
from settlements.services.life.terminations import Ending, terminate
from tariffs.months import Month
from tests.payments.bank import notice, transfer
from tests.payments.books import check_books, pay
from tests.payments.reported import movement, statement
from tests.settlements.stories import live_months
from tests.support.builders import make_contract

PAID, TODAY, BILL = date(2026, 11, 25), date(2026, 12, 20), 1_158_955


@pytest.fixture
def customer(utility, settings):
    """Owes two bills."""
    settings.YAKKAN_TODAY = str(TODAY)
    live_months(contract := make_contract(), [9_000] * 2)
    yield contract.customer
    check_books()


def load(content):
    return transfers.import_transfers(content=content, today=TODAY)


def doubts():
    return list(transfers.waiting_transfers().order_by("pk").values_list("doubt", flat=True))


def insist(client, url, data):
    """Post, and post again with the tick under the warnings. Gives those."""
    form = client.post(url, data).context["form"]
    assert client.post(url, data | {"despite": form.warnings_key}).status_code == 302
    return " ".join(form.warnings)


def test_a_transfer_like_a_typed_receipt_waits_and_then_stands_for_it(customer, client_of):
    clerk, typed = client_of("clerk"), pay(customer.invoices.earliest("pk"), date(2026, 11, 27))
    assert (load(notice(transfer(BILL))), doubts(), balance_of(customer)) == ((0, 1, 0, 0), ["entered"], BILL)
    record = BankRecord.objects.get()
    assert f'name="receipt" value="{typed.pk}"' in clerk.get(record.get_absolute_url()).text
    with pytest.raises(Refusal, match="Choose the receipt"):
        transfers.mark_as_entered(record=record, receipt=None)

    clerk.post(reverse("transfer-entered", args=[record.pk]), {"receipt": typed.pk})
    assert (doubts(), balance_of(customer)) == ([], BILL)
    # The typed receipt is accounted for, so the next like transfer is a second payment.
    assert load(notice(transfer(BILL), transfer(BILL, on=date(2026, 11, 26)))) == (1, 0, 0, 1)
    assert balance_of(customer) == 0

    load(notice(transfer(BILL, cancelled=True)))
    assert (Entry.objects.get(reverses__isnull=False).reverses, balance_of(customer)) == (typed, BILL)


def test_a_clerk_who_took_a_second_payment_for_the_first_can_still_book_it(customer, client_of):
    typed = pay(customer.invoices.earliest("pk"), PAID)
    load(notice(transfer(BILL), transfer(BILL - 440)))
    record, less_a_fee = BankRecord.objects.order_by("pk")
    assert doubts() == ["entered"] * 2
    with pytest.raises(Refusal, match="another amount"):
        transfers.mark_as_entered(record=less_a_fee, receipt=typed)
    transfers.mark_as_entered(record=record, receipt=typed)

    assert client_of("clerk").post(record.get_absolute_url(), {"customer": customer.pk}).status_code == 302
    assert balance_of(customer) == 0


def test_a_typed_receipt_is_questioned_if_it_is_there_already_or_far_too_large(customer, client_of):
    clerk, url = client_of("clerk"), reverse("receipt-new", args=[customer.pk])
    load(notice(transfer(BILL)))

    def typed(amount):
        return {"amount": amount, "paid_on": PAID, "method": "cash", "token": uuid4()}

    assert "already in this customer's ledger" in insist(clerk, url, typed(BILL))
    assert clerk.post(url, typed(4_999)).status_code == 302
    assert "¥11,589,550 is far above the ¥0 that is owed" in insist(clerk, url, typed(10 * BILL))
    assert balance_of(customer) == -4_999 - 10 * BILL


def test_a_preview_counts_the_receipts_that_are_booked_after_a_closed_month(customer, staff):
    close_month(month=Month(2026, 11), today=TODAY)
    text = f"お客さま番号,入金日,入金額\n{customer.number},2026-11-30,100\n{customer.number},2026-12-01,200\n"
    report = run_import(IMPORTERS["receipts"], io.BytesIO(text.encode()), user=staff["clerk"], today=TODAY, keep=False)
    [(row, column, warning)] = report["warnings"]
    assert (row, column) == (None, "入金日")
    assert warning == "Receipts dated in a closed month: 1. They keep their dates, and are booked on 2026/12/01."


def test_rows_of_a_receipts_file_are_neither_doubled_nor_dropped(customer, staff):
    def bring(*rows):
        text = "お客さま番号,入金日,入金額,支払方法,備考\n" + "".join(f"{customer.number},{row}\n" for row in rows)
        file = io.BytesIO(text.encode())
        report = run_import(IMPORTERS["receipts"], file, user=staff["clerk"], today=TODAY, keep=True)
        return report["saved"], report["already_there"], [row for row, *_rest in report["warnings"] if row]

    pay(customer.invoices.earliest("pk"), PAID)
    cash, slip, typed = "2026-12-01,100000,現金,窓口 1", "2026-12-01,100000,コンビニ,収納代行 2", f"{PAID},{BILL},,"
    assert bring(typed, cash) == (2, 0, [2])
    assert bring(slip, "2026-12-02,100000,現金,") == (2, 0, [2])
    assert bring(slip, cash, typed) == (0, 3, [])
    assert (doubts(), balance_of(customer)) == (["entered"] * 2, BILL - 200_000)

    doubled, second = transfers.waiting_transfers().order_by("pk")
    transfers.mark_as_entered(record=doubled, receipt=Entry.objects.get(amount=BILL))
    transfers.assign(record=second, customer=customer, today=TODAY)
    assert Entry.objects.values_list("method", "note").latest("pk") == ("slip", "収納代行 2")
    assert (bring(slip, cash, typed), doubts(), balance_of(customer)) == ((0, 3, []), [], BILL - 300_000)
    assert bring("2026-12-03,8589550,現金,") == (1, 0, [2])


@pytest.mark.parametrize("step", [1, -1])
def test_a_statement_and_a_notice_of_the_same_transfers_book_them_once(customer, step):
    others = movement(5_000, direction=2), movement(12, "ﾘｿｸ", kind=18)
    once = [notice(transfer(BILL)), statement(movement(BILL), *others)][::step]
    twice = [
        statement(movement(BILL), movement(BILL, reference=502)),
        notice(transfer(BILL), transfer(BILL, reference=2)),
    ]

    assert [load(each) for each in once] == [(1, 0, 0, 0), (0, 0, 0, 1)]
    assert [load(each) for each in twice[::step] * 2] == [(1, 0, 0, 1), *[(0, 0, 0, 2)] * 3]
    assert (balance_of(customer), doubts()) == (0, [])


def test_what_may_be_a_second_payment_in_a_statement_is_not_dropped(customer):
    load(notice(transfer(BILL)))
    assert load(statement(movement(BILL), made="081125")) == (0, 1, 0, 0)
    transfers.mark_as_entered(record=transfers.waiting_transfers().get(doubt="repeat"), receipt=None)
    assert load(statement(movement(BILL, on=TODAY), account=1111111)) == (1, 0, 0, 0)

    corrections = movement(BILL, on=TODAY, direction=2, kind=19), movement(7, kind=19)
    assert load(statement(*corrections, account=1111111)) == (0, 1, 1, 0)
    assert (balance_of(customer), doubts()) == (BILL, ["correction"])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"8000001", b"8000002", "Record 3: The trailer says 2"),
        (b"081125111", b"081125311", "Record 2: Bytes 22 to 22"),
        (b"1030", b"1910", "Record 1: .* type 01 / 03"),
    ],
)
def test_a_damaged_statement_is_refused(utility, old, new, cause):
    with pytest.raises(Refusal, match=cause):
        load(statement(movement(BILL)).replace(old, new))
    assert not BankRecord.objects.exists()


def test_home_counts_credit_that_no_bill_will_take(utility, client_of):
    live_months(contract := make_contract(), [9_000])
    customer, approver = contract.customer, client_of("approver")
    pay(contract.invoices.get(), PAID, 2 * BILL)
    assert idle_credit() == {}
    cause = Termination(cause="unavoidable", reason="x", afterwards="nothing")
    terminate(contract=contract, ending=Ending(cause, date(2026, 11, 10)), today=PAID)

    assert "Credit that no bill will take: ¥1,158,955" in approver.get("/").text
    assert customer.name in approver.get(reverse("ageing"), {"show": "idle_credit"}).text
    entries.refund(customer=customer, amount=BILL, method="transfer", paid_on=TODAY, note="x", today=TODAY)
    assert idle_credit() == {}
