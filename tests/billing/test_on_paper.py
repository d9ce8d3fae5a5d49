"""What new invoices and credit notes print. At 9,000 m³ Okayama's usual contract costs 1,158,955 yen."""

from datetime import date

from billing.documents.invoices import invoice_context
from billing.models import Invoice
from billing.services.documents import issue_bills
from corrections.services import mistakes
from metering.models import Reading
from payments.models import Entry
from payments.services.ledger.entries import book
from tests.billing.test_printing import business_bill, longest_bill, pages_of, text_of
from tests.payments.books import pay
from tests.settlements.stories import correct, end_on, live_months
from tests.support.builders import bill, draft, issue, make_contract, month, read, set_prices


def printed(invoice):
    [page] = pages_of(invoice)
    return text_of(page)


def test_a_bill_says_what_was_unpaid_at_issue_and_when_the_next_reading_is(utility):
    first = make_contract()
    second = make_contract(customer=first.customer, first_month="2026-12", reading_day=5)
    day = date(2026, 11, 1)
    book(entries=[Entry(customer=first.customer, kind="opening", amount=-5_000, paid_on=day)], today=day)
    live_months(first, [9_000])
    november = Invoice.objects.get()
    set_prices("2026-12")
    read(first, "2026-12", 9_000)
    run = draft("2026-12")
    pay(november, date(2026, 12, 1), 1_000_000)
    december = issue(run).invoices.get()
    read(second, "2026-12", 9_000)
    end_on(second, date(2026, 12, 5))
    [final], _held = issue_bills(contract=second, month=month("2026-12"), today=december.issued_on)

    # The other site's bill of the same day is not an earlier one.
    assert [each.document.earlier_unpaid for each in (november, december, final)] == [5_000, 163_955, 163_955]
    assert [each.document.next_reading for each in (november, december, final)] == ["2026-12-10", "2027-01-10", ""]
    assert (december.total, december.tax) == (1_158_955, 105_359)
    pay(november, date(2026, 12, 21), 5_000_000)
    text = printed(Invoice.objects.get(pk=december.pk))
    assert "未入金額が163,955円あります" in text
    assert "次回検針予定日2027年1月10日" in text
    set_prices("2027-01")
    read(first, "2027-01", 9_000)
    assert "earlier_unpaid" not in bill("2027-01")[0].content


def test_a_credit_note_has_no_minus_and_a_corrected_bill_counts_the_corrected_months_before_it(staff):
    live_months(make_contract(), [9_000, 9_000])
    correct(staff, mistakes.WrongReading(Reading.objects.earliest("pk").pk, 11_000), date(2026, 12, 25))

    november, december = Invoice.objects.bills().order_by("month")
    assert [each.document.earlier_unpaid for each in (november, december)] == [0, 1_258_615]
    assert [invoice_context(each)["next_reading"] for each in (november, december)] == ["", "2027-01-10"]
    note = Invoice.objects.filter(kind="credit").earliest("number")
    text = printed(note)
    assert "返還金額（税込）1,158,955円" in text
    assert "10%対象1,158,955円105,359円" in text
    assert "従量料金9,000m³99.66896,940" in text
    assert (note.total, note.content["taxes"]) == (-1_158_955, [["10", -1_158_955, -105_359]])
    del note.content["layout"]
    assert invoice_context(note)["to_pay"] == -1_158_955


def test_a_basic_charge_is_counted_only_for_several_meters_or_on_a_bill_issued_earlier():
    def shown(quantity, unit, **content):
        invoice = business_bill({"lines": [["basic", "基本料金", quantity, unit, "900", "900"]], **content}, total=900)
        return invoice_context(invoice)["lines"][0][2:5]

    assert shown("1", "個", layout=2) == shown("1", "月", layout=2) == ("", "", "")
    assert shown("2", "個", layout=2) == ("2", "台（メーター）", "900")
    assert shown("1", "個") == ("1", "個", "900")


def test_the_longest_bill_still_fits_one_page():
    invoice = longest_bill()
    invoice.content |= {"layout": 2, "earlier_unpaid": 9_876_543_210, "next_reading": "2027-01-10"}
    assert "未入金額が9,876,543,210円" in printed(invoice)


def test_someone_who_pays_for_one_site_is_not_told_the_customers_balance():
    assert "未入金額" not in printed(business_bill({"layout": 2, "earlier_unpaid": 5_000, "paid_by_other": True}))
