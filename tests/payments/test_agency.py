"""Payments at convenience stores. Okayama's bill for 100 m³ is 262,015 + 9,966 = 271,981."""

from datetime import date
from itertools import permutations

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.forms.models import model_to_dict
from django.urls import reverse

from billing.documents.slips import barcode_of
from common.approvals import trial
from common.errors import Refusal
from common.jobs.scheduling import run_to_end
from contracts.models import Utility
from payments.forms.agency import AgencyLayoutForm
from payments.models import AgencyLayout, AgencyReport, BankJob, BankRecord, Entry
from payments.selectors.ledger import balance_of
from payments.services.accounts.month_end import close_month
from payments.services.banks import agency, bank_jobs, transfers
from tests.payments.books import check_books, pay
from tests.payments.reported import FINAL, PROVISIONAL, WITHDRAWN, agency_file, report, with_check_digit
from tests.settlements.stories import live_months
from tests.support.builders import make_contract, month

PAID, TODAY, BILL = date(2026, 11, 25), date(2026, 12, 20), 271_981


@pytest.fixture
def invoice(utility, settings):
    """Issued before the utility had a client code."""
    settings.YAKKAN_TODAY = str(TODAY)
    Utility.objects.update(slip_company_code="912345")
    live_months(contract := make_contract(payment_method="slip"), [100])
    Utility.objects.update(slip_client_code="7001")
    yield contract.invoices.get()
    check_books()


def load(*reports):
    return agency.import_reports(content=agency_file(*reports), today=TODAY)


def slip(number, amount=BILL, *, codes="9123457001", reissues=0):
    return with_check_digit(f"91{codes}{number:017d}{reissues}2612101{amount:06d}")


@pytest.mark.parametrize(
    ("stages", "payments"),
    [
        ([(PROVISIONAL, "1230"), (FINAL, "1230")], 1),
        ([(PROVISIONAL, "1230"), (WITHDRAWN, "1231")], 0),
        ([(PROVISIONAL, "1230"), (WITHDRAWN, "1230"), (FINAL, "1230")], 1),
        ([(PROVISIONAL, "1230"), (PROVISIONAL, "1745"), (FINAL, "1230")], 2),
    ],
)
def test_reports_in_any_order_and_read_twice_leave_the_payments_that_stand(invoice, stages, payments):
    reports = [report(stage, barcode_of(invoice).digits, at=at) for stage, at in stages]
    for files in [[reports], *([[each] for each in order] for order in permutations(reports))]:
        with trial():
            for file in files:
                load(*file)
            assert load(*reports) == (0, 0, 0, 0, len(reports))
            assert balance_of(invoice.customer) == BILL * (1 - payments)
            assert not transfers.waiting_transfers().exists()


def test_a_payment_of_a_closed_month_is_withdrawn_today_even_if_a_clerk_typed_it(invoice):
    typed = pay(invoice, PAID)
    close_month(month=month("2026-11"), today=TODAY)
    assert load(report(PROVISIONAL, slip(invoice.number))) == (0, 1, 0, 0, 0)
    transfers.mark_as_entered(record=BankRecord.objects.get(doubt="entered"), receipt=typed)
    assert agency.provisional_payments().count() == 1

    assert load(report(WITHDRAWN, slip(invoice.number))) == (0, 0, 0, 1, 0)
    assert (Entry.objects.get(reverses=typed).booked_on, balance_of(invoice.customer)) == (TODAY, BILL)


def test_the_other_layout_is_a_setting_and_a_large_file_goes_to_a_worker(invoice, client_of, monkeypatch):
    barcodes = slip(invoice.number, 1_000, reissues=1), slip(invoice.number, 2_000), slip(999)
    content = agency_file(*(report(FINAL, each, places=(16, 63, 78)) for each in barcodes))
    clerk = client_of("clerk")

    def upload():
        return clerk.post(reverse("agency-import"), {"file": SimpleUploadedFile("cvs.txt", content)})

    assert "its layout in the settings" in upload().text
    typed = model_to_dict(AgencyLayout())
    assert set(AgencyLayoutForm(typed | {"store_at": 60, "remitted_at": 114}).errors) == {"store_at", "remitted_at"}
    assert set(AgencyLayoutForm(typed | {"final_code": "０１"}).errors) == {"final_code"}
    AgencyLayoutForm(typed | {"barcode_at": 16, "store_at": 63, "remitted_at": 78}).save()
    monkeypatch.setattr(bank_jobs, "MOST_BYTES_IN_REQUEST", 0)
    upload()
    run_to_end(name=bank_jobs.JOB, today=TODAY)

    assert BankJob.objects.get().counts == {"booked": 1, "doubtful": 2, "final": 3}
    assert list(Entry.objects.values_list("method", "amount", "invoice_ids")) == [("slip", 1_000, [invoice.pk])]
    waiting = transfers.waiting_transfers().order_by("pk")
    assert [each.doubt for each in waiting] == ["amount", "payer"]
    assert "0012345" in clerk.get(waiting[1].get_absolute_url()).text
    clerk.post(waiting[0].get_absolute_url(), {"customer": invoice.customer_id})
    assert balance_of(invoice.customer) == BILL - 3_000


def test_a_damaged_or_foreign_file_is_refused_by_record_and_cause(invoice):
    digits = slip(invoice.number)
    good = report(FINAL, digits)
    causes = {
        agency_file(good, report(FINAL, digits.replace("271981", "271982"))): "Record 3: .* check digit",
        agency_file(good, report(FINAL, slip(1, codes="9999997001"))): "Record 3: .* another company's",
        agency_file(good, report(FINAL, slip(1, codes="9123457002"))): "Record 3: .* another client's",
        agency_file(good, report("04", digits)): "Record 3: Bytes 2 to 3",
        agency_file(good, report(FINAL, digits, at="2560")): "Record 3: Bytes 12 to 15",
        agency_file(good, report(FINAL, digits, on=date(2027, 1, 1))): "Record 3: .* future",
        agency_file(good, good)[:-122]: "Record 4: .* without an end record",
        agency_file(good + "0" * 40): "Record 2: It has 128 bytes",
        b"PK\x03\x04": "Record 1: .* collection agency's file",
    }
    for content, cause in causes.items():
        with pytest.raises(Refusal, match=cause):
            agency.import_reports(content=content, today=TODAY)
    assert (AgencyReport.objects.count(), Entry.objects.count()) == (0, 0)
