"""Bills issued on or after their deadline. November's are due on 10 December (Bushu) and 30 November (Kambara)."""

from datetime import date

import pytest
from django.db import connection

from billing.documents.slips import barcode_of
from billing.models import Invoice
from billing.services.documents import issue_bills
from billing.services.pdfs import pdf_of
from contracts.models import Utility
from corrections.services import mistakes
from corrections.services.corrections import approve_correction, request_correction
from metering.models import Reading
from operations.selectors import verification
from payments.models import Entry
from payments.services.ledger.entries import book
from tariffs.months import Month
from tests.operations.test_verify import assert_caught
from tests.payments.books import pay, waiting_charges
from tests.support.builders import BASE_PRICES, bill, draft, issue, make_contract, pdf_text, read, set_prices

NOVEMBER, LATE = Month(2026, 11), date(2027, 1, 28)


@pytest.fixture(autouse=True)
def books_verify(utility):
    yield
    assert list(verification.faults()) == []


def read_in_november(tariff="bushu-industrial", plan="type2", usage=10_000, **options):
    contract = make_contract(tariff, plan, **options)
    set_prices(NOVEMBER, **BASE_PRICES[tariff])
    read(contract, NOVEMBER, usage)
    return contract


def deadlines_in(invoice):
    return [(key, value) for key, *_rest, value in invoice.content["working"] if "due" in key or "deadline" in key]


@pytest.mark.parametrize("in_a_run", [True, False])
@pytest.mark.parametrize(
    ("issued_on", "due_on"),
    [
        (date(2026, 12, 9), date(2026, 12, 10)),
        (date(2026, 12, 10), date(2027, 1, 12)),  # 9 January is a Saturday, and the 11th a holiday.
        (LATE, date(2027, 3, 1)),  # 27 February is a Saturday.
    ],
)
def test_the_term_counts_from_the_issue_once_the_deadline_is_reached(in_a_run, issued_on, due_on):
    contract = read_in_november()

    if in_a_run:
        bill(NOVEMBER, issued_on)
    else:
        issue_bills(contract=contract, month=NOVEMBER, today=issued_on)

    invoice = Invoice.objects.get()
    assert (invoice.total, invoice.due_on, invoice.open_item.due_on) == (1_075_886, due_on, due_on)
    assert deadlines_in(invoice)[-1][1] == f"{due_on:%Y/%m/%d}"
    pay(invoice, due_on)
    assert waiting_charges() == []


def test_each_bill_of_a_run_has_its_own_tariffs_term_and_credit_follows_the_new_deadlines():
    Utility.objects.update(extra_holidays=[date(2026, 12, 21)])
    kambara = read_in_november("kambara-cogen", "standard")
    bushu = read_in_november(customer=kambara.customer)
    advance = Entry(customer=kambara.customer, kind="receipt", amount=500, paid_on=date(2026, 11, 1))
    book(entries=[advance], today=LATE)

    bills = bill(NOVEMBER, date(2026, 12, 1))

    assert [(each.contract, each.due_on, each.content.get("prepaid")) for each in bills] == [
        (kambara, date(2026, 12, 22), None),
        (bushu, date(2026, 12, 10), 500),
    ]


def test_the_paper_and_its_barcode_give_the_new_deadline(client_of, settings):
    Utility.objects.update(slip_company_code="912345")
    read_in_november(usage=100, payment_method="slip")
    run, settings.YAKKAN_TODAY = draft(NOVEMBER), str(LATE)
    assert "count its term from the day of issue" in client_of("clerk").get(run.drafts.get().get_absolute_url()).text

    invoice = issue(run, LATE).invoices.get()

    text = pdf_text(pdf_of(invoice))
    assert ("2027年3月1日" in text, "2026年12月10日" in text) == (True, False)
    assert barcode_of(invoice).caption[1].startswith("270301")
    assert "Deadline counted again from the issue date" in client_of("clerk").get(invoice.get_absolute_url()).text


def test_a_corrected_bill_keeps_the_deadlines_that_were_given(staff):
    read_in_november()
    bill(NOVEMBER, LATE)
    Utility.objects.update(obligation_days=5)

    for index, today in ((12_000, date(2027, 3, 10)), (11_500, date(2027, 5, 10))):
        mistake = mistakes.WrongReading(Reading.objects.get().pk, index)
        correction = request_correction(mistake=mistake, reason="x", user=staff["clerk"], today=today)
        approve_correction(correction=correction, user=staff["approver"], today=today)

    new = Invoice.objects.bills().get()
    assert (new.content["terms"][0], new.due_on) == ([1_075_886, "2027-03-01"], date(2027, 4, 9))
    assert deadlines_in(new) == [
        ("early_deadline", "2026/12/10"),
        ("due_from_issue", "2027/03/01"),
        ("increase_due_date", "2027/04/09"),
    ]


def test_verify_holds_the_deadline_to_the_day_of_issue():
    read_in_november()
    bill(NOVEMBER, LATE)

    assert_caught(
        [
            ("UPDATE billing_invoice SET due_on = '2026-12-10'", "not the deadline in its working"),
            ("UPDATE billing_invoice SET issued_on = '2026-12-09'", "start of its term", "before its deadline"),
        ]
    )


def test_a_bill_that_an_earlier_release_issued_already_due_still_verifies():
    read_in_november()
    bill(NOVEMBER)

    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL session_replication_role = replica")
        cursor.execute("UPDATE billing_invoice SET issued_on = %s; RESET session_replication_role", [LATE])

    assert (Invoice.objects.get().issued_on, list(verification.faults())) == (LATE, [])
