"""Large bank files, with "large" set to anything and parts of two records. Each Okayama bill is 1,158,955."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError

from common.errors import Refusal
from common.jobs import scheduling
from common.models import AuditEntry
from payments.models import BankJob, BankJobPart, BankRecord, DebitBatch, Entry
from payments.selectors.ledger import balance_of
from payments.services.banks import bank_jobs, debits
from payments.services.ledger import entries as ledger
from tests.payments.bank import active_mandate, answer, notice, set_up_originator, transfer
from tests.payments.books import check_books
from tests.support.builders import bill, make_contract, read, set_prices

BILL, TODAY = 1_158_955, date(2026, 12, 20)


@pytest.fixture
def customers(utility, monkeypatch):
    for name, size in {"MOST_BYTES_IN_REQUEST": 0, "MOST_INVOICES_IN_REQUEST": 0, "RECORDS_AT_ONCE": 2}.items():
        monkeypatch.setattr(bank_jobs, name, size)
    monkeypatch.setattr(debits, "CUSTOMERS_AT_ONCE", 2)
    set_up_originator()
    set_prices("2026-11")
    contracts = [make_contract() for _ in range(3)]
    for contract in contracts:
        active_mandate(contract.customer)
        read(contract, "2026-11", 9_000)
    bill("2026-11")
    yield [contract.customer for contract in contracts]
    check_books()
    assert not BankJobPart.objects.exists()
    assert not BankJob.objects.exclude(content=b"").exists()


def upload(client, url, content):
    return client.post(url, {"file": SimpleUploadedFile("bank.txt", content)}).url


def step(times=1):
    for _step in range(times):
        scheduling.step_job(name=bank_jobs.JOB)


def finish():
    scheduling.run_to_end(name=bank_jobs.JOB, today=TODAY)


def step_failing_after_booking(monkeypatch, error):
    def fail(**_arguments):
        raise error

    with monkeypatch.context() as patch:
        patch.setattr(ledger, "invoice_former_holders", fail)
        step()


def test_a_request_and_its_result_are_worked_in_parts_and_survive_a_crash(customers, client_of, settings, monkeypatch):
    clerk, settings.YAKKAN_TODAY = client_of("clerk"), "2026-11-24"
    assert len({clerk.post("/debits/new/", {"debit_on": "2026-12-10"}).url for _twice in range(2)}) == 1
    assert not DebitBatch.objects.exists()
    step()
    batch, settings.YAKKAN_TODAY = DebitBatch.objects.get(), str(TODAY)
    assert bytes(batch.content).splitlines()[-2].startswith(b"8000003000003476865")

    first, again = (upload(clerk, "/debits/results/", answer(batch.content, "100")) for _twice in range(2))
    step(2)
    step_failing_after_booking(monkeypatch, OperationalError("The connection was lost."))
    assert "Records done: 2 of 3." in clerk.get(first).text
    assert "Waiting for an earlier file." in clerk.get(again).text
    assert [balance_of(each) for each in customers] == [BILL, 0, BILL]
    with pytest.raises(Refusal, match="being imported"):
        debits.withdraw(batch=batch)
    finish()

    assert "Debited: 2. Failed: 1. Imported before: 0." in clerk.get(first).text
    assert "Debited: 0. Failed: 0. Imported before: 3." in clerk.get(again).text
    assert [balance_of(each) for each in customers] == [BILL, 0, 0]
    assert set(AuditEntry.objects.filter(table="payments_entry").values_list("actor", flat=True)) == {"clerk"}


def test_a_wrong_last_record_books_nothing_and_holds_up_no_other_file(customers, client_of, monkeypatch):
    clerk, paid = client_of("clerk"), [transfer(BILL, code=each.number) for each in customers]
    wrong = upload(clerk, "/transfers/import/", notice(*paid, transfer(1, on=date(2044, 1, 5))))
    monkeypatch.setattr(bank_jobs, "MOST_BYTES_IN_REQUEST", 10_000)
    small = upload(clerk, "/transfers/import/", notice(paid[0]))
    assert not Entry.objects.exists()

    finish()

    assert "Record 5: The date is in the future." in clerk.get(wrong).text
    assert "Booked: 1." in clerk.get(small).text
    assert [balance_of(each) for each in customers] == [0, BILL, BILL]


def test_a_file_stopped_halfway_is_completed_by_importing_it_again(customers, client_of, monkeypatch):
    clerk, paid = client_of("clerk"), [transfer(BILL, code=each.number) for each in customers]
    content = notice(*paid, transfer(5, "ﾀﾞﾚｶ"), transfer(BILL, code=customers[0].number, cancelled=True))
    stopped = upload(clerk, "/transfers/import/", content)
    step(2)
    step_failing_after_booking(monkeypatch, ValueError())
    assert "Booked: 2. For a clerk: 0. Cancelled: 2. Imported before: 0. The rest was not" in clerk.get(stopped).text

    again = upload(clerk, "/transfers/import/", content)
    finish()

    assert "Booked: 0. For a clerk: 1. Cancelled: 0. Imported before: 4." in clerk.get(again).text
    assert ([balance_of(each) for each in customers], BankRecord.objects.count()) == ([BILL, 0, 0], 5)
