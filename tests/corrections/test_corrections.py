"""Okayama's usual contract costs 262,015 + 99.66 a m³; its meter opens at 1,000."""

from datetime import date
from importlib import import_module

import pytest
from django.db import connection
from playwright.sync_api import expect

from billing.models import FeedstockFigure, Invoice
from billing.services.pdfs import pdf_of
from common.errors import Refusal
from common.jobs import scheduling
from contracts.models import Customer, Utility
from corrections.models import Correction
from corrections.services import batches, mistakes
from corrections.services import corrections as services
from metering.models import Curtailment, Reading
from payments.documents.reminders import reminder_letter
from payments.models import BillPart
from payments.selectors.ledger import balance_of
from payments.services.ledger.entries import write_off
from settlements.services.life.changes import succeed
from tariffs.months import Month
from tariffs.quantities import Quantities
from tests.payments.books import check_books, pay, receivables_on, still_open, waiting_charges
from tests.settlements.stories import approve, live_months, settle
from tests.support.builders import bill, make_contract, pdf_text, read, set_prices, sign_in

TODAY = date(2027, 2, 5)


@pytest.fixture
def office(staff):
    class Office:
        def request(self, mistake):
            correction = services.request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=TODAY)
            return self.after_work(correction)

        def approve(self, correction, role="approver"):
            return self.after_work(services.approve_correction(correction=correction, user=staff[role], today=TODAY))

        def after_work(self, correction):
            scheduling.run_to_end(name="corrections", today=TODAY)
            return Correction.objects.get(pk=correction.pk)

        def correct(self, mistake):
            return self.approve(self.request(mistake))

    yield Office()
    check_books()


def amounts(correction):
    return [(effect.old_total, effect.new_total) for effect in correction.effects.order_by("pk")]


def live_totals():
    return list(Invoice.objects.bills().order_by("month", "contract").values_list("total", flat=True))


def okayama(*usages, **options):
    contract = make_contract()
    live_months(contract, usages, **options)
    return contract


def wrong_first_reading(index):
    return mistakes.WrongReading(Reading.objects.earliest("pk").pk, index)


def test_a_wrong_reading_rebills_its_month_and_the_next_and_carries_the_payments(office):
    contract = okayama(9_000, 9_000, 9_000)
    november, december, _january = contract.invoices.order_by("number")
    pay(november, date(2026, 12, 1))

    correction = office.request(wrong_first_reading(9_000))
    assert amounts(correction) == [(1_158_955, 1_059_295), (1_158_955, 1_258_615)]
    assert (Invoice.objects.count(), Reading.objects.earliest("pk").index) == (3, 10_000)
    first, second = office.approve(correction).effects.order_by("pk")

    assert live_totals() == [1_059_295, 1_258_615, 1_158_955]
    assert (still_open(first.replacement), balance_of(contract.customer)) == (0, 2 * 1_158_955)
    assert (first.replacement.due_on, second.replacement.due_on) == (november.due_on, date(2027, 3, 8))
    assert second.replacement.content["terms"] == [[1_158_955, str(december.due_on)], [99_660, "2027-03-08"]]
    note = pdf_text(pdf_of(first.credit_note))
    for printed in ("適格返還請求書", "1,158,955", "105,359", "2026年11月10日", november.reference):
        assert printed in note
    assert "1,059,295円" in pdf_text(pdf_of(first.replacement))
    assert "差額は1,158,955円です" in second.replacement.content["payment"]["instructions"]
    assert "お支払いは不要です。差額の99,660円" in first.replacement.content["payment"]["instructions"]


def test_late_interest_is_worked_again_on_the_right_amount_and_billed_once(office):
    contract = okayama(9_000)
    pay(contract.invoices.get(), date(2026, 12, 21))
    Utility.objects.update(obligation_days=12)  # December's duty to pay arises after the payment.
    live_months(contract, [9_000])

    office.correct(wrong_first_reading(9_000))

    # December keeps the 3,175 that it carried; 962,996 × 11 × 0.0274% is 2,902.
    assert live_totals() == [1_059_295, 1_258_615 + 3_175]
    assert waiting_charges() == [2_902 - 3_175]


def test_an_increase_paid_by_its_own_deadline_is_not_late(office):
    contract = okayama(9_000)
    pay(contract.invoices.get(), date(2026, 12, 1))
    [effect] = office.correct(wrong_first_reading(11_000)).effects.all()

    pay(effect.replacement, date(2027, 3, 1), 99_660)

    assert (still_open(effect.replacement), waiting_charges()) == (0, [])


def test_each_part_of_a_raised_bill_ages_from_its_own_deadline(office, client_of, settings):
    contract, viewer, settings.YAKKAN_TODAY = okayama(9_000), client_of("viewer"), str(TODAY)
    pay(contract.invoices.get(), date(2026, 12, 1), 158_955)
    [effect] = office.correct(wrong_first_reading(11_000)).effects.all()
    stored = set(BillPart.objects.values_list("invoice", "due_on", "amount", "later"))
    BillPart.objects.all().delete()
    with connection.cursor() as cursor:
        cursor.execute(import_module("payments.migrations.0005_bill_parts").PARTS_OF_RAISED_BILLS)
    assert set(BillPart.objects.values_list("invoice", "due_on", "amount", "later")) == stored

    def overdue_page():
        return viewer.get("/receivables/?show=overdue").context

    # 10 December is 57 days ago, and the increase of 99,660 is due on 8 March.
    [row] = overdue_page()["page"].rows
    assert (row.not_due, row.days_60, row.balance) == (99_660, 1_000_000, 1_099_660)
    assert overdue_page()["totals"]() == [99_660, 0, 1_000_000, 0, 0, 0, 1_099_660]
    letter = pdf_text(reminder_letter(contract.customer, TODAY))
    assert ("2026年12月10日" in letter, "1,000,000円" in letter) == (True, True)

    pay(effect.replacement, TODAY, 1_000_660)

    [aged] = receivables_on(TODAY)
    assert (overdue_page()["page"].rows, aged.not_due) == ([], 99_000)


def test_a_debt_written_off_and_then_lowered_leaves_no_credit(office):
    customer = okayama(9_000).customer
    write_off(customer=customer, amount=1_158_955, invoice_ids=[], note="x", today=TODAY)

    office.correct(wrong_first_reading(9_000))

    assert balance_of(customer) == 0


def test_a_wrong_hourly_maximum_rebills_the_year_and_refunds_its_settlement(office, staff):
    contract = okayama(9_000, 9_000, 9_000, hourly=60)
    excess = approve(settle(date(2027, 2, 1)), staff["approver"]).invoice
    right = Quantities(contract.first_month, 60, (10_000,) * 12, 90_000)

    correction = office.request(mistakes.WrongQuantities(contract.years.get().pk, right.to_json()))
    assert amounts(correction) == [(1_158_955, 1_158_955 + 13_463)] * 3 + [(133_283, 0)]
    refund = office.approve(correction).effects.get(is_settlement=True)

    assert (refund.original, refund.credit_note.total) == (excess, -133_283)
    assert settle(TODAY) is None


def test_a_month_billed_on_a_wrong_price_is_rebilled_where_the_price_counts(office, monkeypatch):
    monkeypatch.setattr(batches, "CONTRACTS_AT_ONCE", 2)
    contracts = [make_contract(), make_contract("kambara-cogen"), make_contract(), make_contract()]
    set_prices("2026-11")
    for contract in contracts:
        read(contract, "2026-11", 9_000)
    kambara = bill("2026-11")[1].total
    lpg = FeedstockFigure.objects.get(fuel="lpg")

    correction = office.request(mistakes.WrongPrices({str(lpg.pk): [None, None, 105_680]}))
    # 85,680 × 0.9513 + 105,680 × 0.0529 → 87,100; 99.66 + 0.081 × 10 × 1.1 → 100.55. Kambara weighs no LPG.
    assert (correction.state, amounts(correction)) == ("proposed", [(1_158_955, 1_166_965)] * 3)
    assert FeedstockFigure.objects.get(fuel="lpg").yen_per_ton == 85_680
    correction = office.approve(correction)

    assert (correction.state, live_totals()) == ("applied", [1_166_965, kambara, 1_166_965, 1_166_965])
    assert correction.effects.filter(is_done=True).count() == correction.effects.count() == 3


def test_a_forgotten_subsidy_and_curtailment_are_put_right(office):
    contract = okayama(9_000)
    event = Curtailment.objects.create(starts_at="2026-11-01T00:00+09:00", ends_at="2026-11-02T07:00+09:00", cause="x")

    office.correct(mistakes.WrongSubsidy("2026-11", "10"))
    office.correct(mistakes.WrongReduction(event.pk, contract.pk, "50"))

    assert live_totals() == [1_058_037]  # 1,158,955 − 90,000 − 262,015 × 31 ÷ 744


def test_a_rebill_after_a_succession_goes_to_the_former_holder(office):
    contract = okayama(9_000)
    former = contract.customer
    heir = Customer.objects.create(number="9", name="架空承継", postal_code="000-0000")
    succeed(contract=contract, successor=heir, effective_on=TODAY, reason="合併", today=TODAY)

    office.correct(wrong_first_reading(9_000))

    assert (balance_of(former), balance_of(heir)) == (1_059_295, 0)


def test_what_cannot_be_right_or_is_out_of_date_is_refused(office, staff):
    okayama(9_000, 9_000)
    for index, cause in ((10_000, "already recorded"), (999, "below the previous"), (19_001, "next index")):
        with pytest.raises(Refusal, match=cause):
            office.request(wrong_first_reading(index))
    first, second = office.request(wrong_first_reading(9_000)), office.request(wrong_first_reading(9_500))
    with pytest.raises(Refusal, match="second person"):
        office.approve(first, "clerk")
    office.approve(first)

    for correction, cause in ((first, "not waiting"), (second, "have changed")):
        with pytest.raises(Refusal, match=cause):
            office.approve(correction)
    assert live_totals() == [1_059_295, 1_258_615]


def test_a_wrong_price_is_corrected_in_the_browser_by_the_worker(worker, staff, live_server, page):
    invoice = okayama(9_000).invoices.get()
    page.on("dialog", lambda dialog: dialog.accept())

    sign_in(page, live_server, "clerk")
    page.goto(live_server.url + invoice.get_absolute_url())
    page.get_by_role("link", name="A wrong feedstock price").click()
    page.get_by_label("LPG Nov 2026 Yen per ton").fill("105680")
    page.get_by_label("Reason").fill("転記誤り")
    page.get_by_role("button", name="Show what it changes").click()
    expect(page.get_by_role("heading", name="Awaiting approval")).to_be_visible()
    expect(page.get_by_role("row", name=invoice.reference)).to_contain_text("¥1,166,965")
    sign_in(page, live_server, "approver")
    page.get_by_role("link", name="Corrections awaiting approval").click()
    page.get_by_role("link", name="A wrong feedstock price").click()
    page.get_by_role("button", name="Approve and issue").click()

    expect(page.get_by_role("link", name="00000003")).to_be_visible()
    assert Invoice.objects.bills().get(month=Month(2026, 11)).total == 1_166_965


def test_a_settlement_written_off_and_then_refunded_leaves_no_credit(office, staff):
    contract = okayama(9_000, 9_000, 9_000, hourly=60)
    excess = approve(settle(TODAY), staff["approver"], TODAY).invoice
    write_off(customer=contract.customer, amount=excess.total, invoice_ids=[excess.pk], note="x", today=TODAY)
    year = contract.years.get()
    raised = Quantities(contract.first_month, 60, (10_000,) * 12, 90_000)

    office.correct(mistakes.WrongQuantities(year.pk, raised.to_json()))

    assert balance_of(contract.customer) == sum(live_totals())


def test_a_receipt_that_names_a_corrected_bill_pays_its_replacement(office):
    november, december = okayama(9_000, 9_000).invoices.order_by("number")
    [effect] = office.correct(mistakes.Reissue(december.pk)).effects.all()

    pay(december, date(2027, 1, 5), invoice_ids=[december.pk])

    assert (still_open(november), still_open(effect.replacement)) == (1_158_955, 0)


def test_a_raised_bill_keeps_its_place_in_the_queue_and_only_the_increase_waits(office):
    contract = okayama(9_000)
    [effect] = office.correct(wrong_first_reading(11_000)).effects.all()
    live_months(contract, [9_000])
    december = contract.invoices.latest("number")

    pay(december, date(2026, 12, 10), 1_158_955 + 1_000)

    assert (still_open(effect.replacement), december.total - still_open(december)) == (99_660, 1_000)


def test_a_correction_of_a_correction_carries_a_late_charge_once(office):
    contract = okayama(9_000)
    pay(contract.invoices.get(), date(2026, 12, 21))
    Utility.objects.update(obligation_days=12)  # December's duty to pay arises after the payment.
    live_months(contract, [9_000])

    office.correct(wrong_first_reading(9_000))
    office.correct(wrong_first_reading(10_000))

    # The 99,660 taken off and put back has a new deadline, so the interest stays on the lower charge.
    assert (live_totals(), waiting_charges()) == ([1_158_955, 1_158_955 + 3_175], [2_902 - 3_175])


@pytest.mark.parametrize("paid_first", [True, False])
def test_a_former_holders_late_charge_is_not_put_on_the_successors_bill(office, paid_first):
    contract = okayama(9_000)
    november, heir = (
        contract.invoices.get(),
        Customer.objects.create(number="9", name="架空承継", postal_code="000-0000"),
    )

    if paid_first:
        pay(november, date(2026, 12, 21))
    succeed(contract=contract, successor=heir, effective_on=TODAY, reason="合併", today=TODAY)
    if paid_first:
        # The successor's first bill comes before the daily job does.
        live_months(contract, [9_000])
        assert heir.invoices.get().total == november.total
        scheduling.run_to_end(name="unbilled-charges", today=TODAY)
    else:
        pay(november, date(2026, 12, 21))

    own = Invoice.objects.get(kind="charges")
    assert (own.customer_id, own.total, waiting_charges()) == (november.customer_id, 3_175, [])
    assert own.content["recipient"] == november.content["recipient"]


def test_a_raised_bill_prints_the_late_amount_that_will_be_charged(office):
    contract = make_contract("kambara-cogen")
    live_months(contract, [9_000])
    pay(contract.invoices.get(), date(2026, 11, 25))
    [effect] = office.correct(wrong_first_reading(11_000)).effects.all()

    pay(effect.replacement, date(2027, 4, 1), 116_240)

    assert (effect.replacement.late_total, waiting_charges()) == (1_105_560 + 116_240 + 3_487, [3_487])
