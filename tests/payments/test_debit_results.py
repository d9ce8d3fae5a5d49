"""Result files as banks really send them. Three Okayama bills of 262,015 + 99.66 a m³ are debited on 10 December."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from common.errors import Refusal
from common.jobs import scheduling
from payments.models import DebitItem, Entry
from payments.selectors.ledger import balance_of
from payments.services.banks import bank_jobs, debits
from payments.services.ledger import entries as ledger
from tests.payments.bank import active_mandate, answer, failures_only, set_up_originator
from tests.payments.books import check_books, waiting_charges
from tests.support.builders import bill, make_contract, read, set_prices

BILLS = {8_000: 1_059_295, 9_000: 1_158_955, 10_000: 1_258_615}
FIRST, SECOND, THIRD = BILLS.values()
DUE, TODAY = date(2026, 12, 10), date(2026, 12, 20)


@pytest.fixture
def sent(utility):
    set_up_originator()
    set_prices("2026-11")
    for usage in BILLS:
        active_mandate((contract := make_contract()).customer)
        read(contract, "2026-11", usage)
    bill("2026-11")
    yield debits.request_debits(debit_on=DUE, today=date(2026, 11, 24)).content
    check_books()


def balances():
    return [balance_of(item.mandate.customer) for item in DebitItem.objects.order_by("pk")]


def load(content, today=TODAY):
    return debits.import_results(content=content, today=today)


def runs(*files):
    """One file with the groups of several."""
    return b"".join(each[:-122] for each in files) + files[0][-122:]


def test_failures_alone_leave_the_rest_debited_but_only_if_the_totals_are_the_requests(sent):
    good = failures_only(answer(sent, "010"))
    header, failure, trailer, end = good.splitlines(keepends=True)
    another_total = trailer.replace(b"3476865", b"3476866").replace(b"2317910", b"2317911")
    none_failed = failures_only(answer(sent, "000"))
    for content, cause in (
        (header + failure + another_total + end, "Record 3: Only failures .* 2, for ¥2,317,911"),
        (header + trailer + end, "Record 2: The trailer says 3, but the records add up to 2"),
        (header + failure + trailer, "Record 3: .* without an end record"),
        (good.replace(b"1234567890", b"1234567891"), "Record 2: No request has this originator"),
        (none_failed.replace(b"1210", b"1211"), "Record 2: No request has this originator and debit date"),
        (runs(good, good.replace(b"1234567890", b"1234567891")), "Record 5: No request"),
    ):
        with pytest.raises(Refusal, match=cause):
            load(content)
    with pytest.raises(Refusal, match=r"Record 2: .* in the future"):
        load(none_failed, date(2026, 12, 9))
    assert not Entry.objects.exists()
    assert not DebitItem.objects.exclude(result="").exists()

    assert [load(good), load(good), load(answer(sent, "010"))] == [(2, 1, 0), (0, 0, 3), (0, 0, 3)]
    with pytest.raises(Refusal, match="Record 2: Another result"):
        load(none_failed)
    assert balances() == [0, SECOND, 0]


def test_a_debit_run_twice_is_credit_with_a_warning_and_its_file_books_once(sent, client_of):
    content = runs(answer(sent, "001"), answer(sent, "011"))

    def upload():
        page = client_of("clerk").post("/debits/results/", {"file": SimpleUploadedFile("r", content)}, follow=True)
        return [(each.level_tag, str(each)) for each in page.context["messages"]], page.text

    (counts, (level, warning)), page = upload()
    assert counts == ("success", "Debited: 2. Failed: 1. Imported before: 0.")
    assert (level, "booked as credit: 1." in warning, "¥1,059,295" in page) == ("warning", True, True)
    assert (balances(), waiting_charges()) == ([-FIRST, 0, THIRD], [])

    # The bank puts the money back.
    ledger.reverse(entry=Entry.objects.latest("pk"), note="組戻し", today=TODAY)
    assert upload()[0] == [("success", "Debited: 0. Failed: 0. Imported before: 3.")]
    assert balances() == [0, 0, THIRD]


def test_a_worker_books_only_the_second_run_of_a_file_whose_first_is_known(sent, client_of, monkeypatch):
    load(first := answer(sent, "011"))
    monkeypatch.setattr(bank_jobs, "MOST_BYTES_IN_REQUEST", 0)
    clerk, content = client_of("clerk"), runs(first, failures_only(answer(sent, "001")))

    url = clerk.post("/debits/results/", {"file": SimpleUploadedFile("r", content)}).url
    scheduling.run_to_end(name=bank_jobs.JOB, today=TODAY)

    assert "booked as credit: 1." in clerk.get(url).text
    assert balances() == [-FIRST, 0, THIRD]
    assert debits.failed_debits().get().amount == THIRD
