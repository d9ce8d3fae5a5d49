"""The line on a business invoice. Contracts run from November 2026, with a take of 90,000 m³."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.documents.invoices import invoice_pdf
from billing.selectors.inputs import load_month
from contracts.models import Contract
from corrections.services.mistakes import WrongReading
from metering.models import Reading
from settlements.services.life import renewals
from tariffs.months import Month
from tests.settlements.stories import correct, end_on, final_bill, live_months, terms
from tests.support.builders import make_contract, pdf_text

pytestmark = pytest.mark.usefixtures("utility")


def progress(contract):
    return [bill.document.take_progress for bill in contract.invoices.bills().order_by("period_end")]


def test_each_bill_counts_its_year_so_far_and_a_new_year_begins_again():
    contract = make_contract()
    live_months(contract, [8_000] * 12)
    renewals.renew(year=contract.years.get(), quantities=terms("2027-11", take=100_000), today=date(2027, 10, 20))
    live_months(contract, [5_000])
    assert progress(contract)[-2:] == [("2026-11", 12, 96_000, 90_000), ("2027-11", 1, 5_000, 100_000)]
    bills = contract.invoices.bills().order_by("month")
    assert "2か月で16,000m³契約年間引取量90,000m³の17%（あと74,000m³）" in "".join(
        pdf_text(invoice_pdf(bills[1])).split()
    )
    assert "到達済み" in pdf_text(invoice_pdf(bills[11]))


def test_a_corrected_bill_has_the_right_total_and_no_other_is_issued_again_for_it(staff):
    contract = make_contract()
    live_months(contract, [7_000] * 3)
    untouched = contract.invoices.bills().get(month=Month(2027, 1))
    first = Reading.objects.earliest("pk")
    correct(staff, WrongReading(first.pk, first.index - 500), date(2027, 2, 5))
    assert [each.usage for each in progress(contract)] == [6_500, 14_000, 21_000]
    assert contract.invoices.bills().get(month=Month(2027, 1)) == untouched


def test_a_bill_has_no_such_line_where_no_take_binds():
    household, leaving = make_contract("yamanashi-home-cogen"), make_contract()
    live_months(household, [30])
    live_months(leaving, [7_000])
    end_on(leaving, date(2026, 12, 1))
    last = final_bill(leaving, date(2026, 12, 1), 3_000)
    assert (progress(household), progress(leaving)) == ([None], [("2026-11", 1, 7_000, 90_000), None])
    assert "年間の累計" not in pdf_text(invoice_pdf(last))


def test_more_contracts_take_no_more_queries():
    def queries():
        make_contract()
        with CaptureQueriesContext(connection) as made:
            load_month(Contract.objects.all(), Month(2026, 11))
        return len(made)

    assert queries() == queries()
