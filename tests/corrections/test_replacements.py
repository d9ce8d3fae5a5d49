"""Which bills a correction replaces, and what the new documents say. Okayama's November bill is 1,158,955."""

from datetime import date

import pytest

from billing.models import FeedstockFigure
from billing.services.pdfs import pdf_of
from common.jobs import scheduling
from contracts.services.tariffs import install_tariffs
from corrections.services import mistakes
from corrections.services.corrections import approve_correction, request_correction
from metering.models import Reading
from payments.selectors.accounts import Sales, sales_by_tariff
from payments.services.banks import debits
from payments.services.ledger.entries import write_off
from tariffs.editing import edited
from tariffs.months import Month
from tests.payments.bank import active_mandate, answer, set_up_originator
from tests.payments.books import check_books, pay, still_open, waiting_charges
from tests.settlements.stories import live_months
from tests.support.builders import make_contract, pdf_text
from tests.tariffs.builders import KAMBARA, source

TODAY = date(2027, 2, 5)


@pytest.fixture
def correct(staff):
    """Request and approve a correction, and return its effects."""

    def carry_out(mistake):
        correction = request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=TODAY)
        scheduling.run_to_end(name="corrections", today=TODAY)
        correction.refresh_from_db()
        approve_correction(correction=correction, user=staff["approver"], today=TODAY)
        scheduling.run_to_end(name="corrections", today=TODAY)
        return list(correction.effects.order_by("pk"))

    yield carry_out
    check_books()


def okayama_bills(months):
    live_months(contract := make_contract(), [9_000] * months)
    return list(contract.invoices.order_by("number"))


def test_a_wrong_price_also_rebills_the_next_months_days_before_a_revision(correct):
    changes = {
        ("effective_from",): date(2026, 11, 20),
        ("changeover",): {"rule": "split", "clause": "付則"},
        ("plans", "standard", "unit_price"): 120,
    }
    install_tariffs(sources=[edited(source(KAMBARA), changes)])
    live_months(make_contract(KAMBARA), [9_000] * 2)
    lng = FeedstockFigure.objects.get(month="2026-11", fuel="lng")

    november, december = correct(mistakes.WrongPrices({str(lng.pk): [None, None, 102_320]}))

    # 116.24 + 0.074 × 100 × 1.1 = 124.38. Nine of December's 30 days, and so 2,700 m³, are on the old version.
    assert (november.old_total, november.new_total) == (59_400 + 1_046_160, 59_400 + 1_119_420)
    assert (december.old_total, december.new_total) == (59_400 + 313_848 + 756_000, 59_400 + 335_826 + 756_000)


def test_a_replacement_does_not_call_what_was_written_off_paid(correct):
    [november] = okayama_bills(1)
    pay(november, date(2026, 12, 1), 158_955)
    write_off(customer=november.customer, amount=400_000, invoice_ids=[], note="x", today=TODAY)

    [effect] = correct(mistakes.WrongReading(Reading.objects.get().pk, 9_000))

    assert "お支払い済みの158,955円は" in effect.replacement.content["notes"][0]


@pytest.mark.parametrize(
    ("paid", "written_off", "left"), [(158_955, 400_000, 500_340), (0, 400_000, 659_295), (158_955, 1_000_000, 0)]
)
def test_a_replacement_does_not_ask_for_what_was_written_off(correct, paid, written_off, left):
    """1,000 m³ less make the bill 1,059,295."""
    [november] = okayama_bills(1)
    if paid:
        pay(november, date(2026, 12, 1), paid)
    write_off(customer=november.customer, amount=written_off, invoice_ids=[], note="x", today=TODAY)

    [effect] = correct(mistakes.WrongReading(Reading.objects.get().pk, 9_000))

    new = effect.replacement
    assert (new.total, new.total - new.content["prepaid"], still_open(new)) == (1_059_295, left, left)
    assert (f"額は{left:,}円です" if left else "お支払いは不要です") in new.content["payment"]["instructions"]
    assert "当社で処理済みの額" in "".join(pdf_text(pdf_of(new)).split())


def test_a_replacement_takes_only_as_much_credit_as_it_needs(correct):
    [november] = okayama_bills(1)
    pay(november, date(2026, 12, 1), 1_300_000)

    [effect] = correct(mistakes.WrongReading(Reading.objects.get().pk, 11_000))

    # Of 141,045 in credit, 1,000 m³ more take 99,660.
    assert "お預かりしている99,660円も充当します" in effect.replacement.content["notes"][0]


def test_reissuing_a_bill_that_carries_interest_adds_nothing_to_the_months_sales(correct):
    [november] = okayama_bills(1)
    pay(november, date(2026, 12, 21))
    live_months(november.contract, [9_000, 9_000])  # January's is the first bill read after the payment.

    [effect] = correct(mistakes.Reissue(november.contract.invoices.latest("number").pk))

    assert effect.credit_note.content["untaxed"] == -3_175  # 1,053,596 × 11 days × 0.0274%
    assert sales_by_tariff(Month.of(TODAY)) == {"okayama-cogen": Sales(count=2, total=0, tax=0, untaxed=0)}


def test_a_debit_that_failed_still_makes_the_replacement_of_its_bill_late(correct):
    def debit(on, code, today):
        batch = debits.request_debits(debit_on=on, today=today)
        debits.import_results(content=answer(batch.content, code), today=on)

    set_up_originator()
    contract = make_contract()
    active_mandate(contract.customer)
    live_months(contract, [9_000])
    debit(date(2026, 12, 10), "1", today=date(2026, 11, 24))
    correct(mistakes.Reissue(contract.invoices.get().pk))

    debit(date(2027, 2, 8), "0", today=TODAY)

    assert waiting_charges() == [17_321]  # 1,053,596 × 60 days × 0.0274%
