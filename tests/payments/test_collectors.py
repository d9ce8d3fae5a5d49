"""A file and a debit day for each bank. November's Okayama bill is issued on the 20th, and due on 10 December."""

from datetime import date

import pytest

from billing.documents.invoices import invoice_pdf
from common.errors import Refusal
from common.jobs import scheduling
from corrections.services import corrections, mistakes
from metering.models import Reading
from payments.domain.debit_days import debit_day_from
from payments.models import Collector, DebitBatch, Mandate, PaymentSettings
from payments.selectors.collectors import next_debit_day
from payments.selectors.ledger import balance_of
from payments.selectors.reminders import standings
from payments.services.banks import debits
from tests.payments.bank import ACCOUNT, active_mandate, answer, failures_only, set_up_originator
from tests.payments.books import waiting_charges
from tests.settlements.stories import live_months
from tests.support.builders import bill, make_contract, pdf_text, read, set_prices

TODAY = date(2026, 11, 24)
POST = ACCOUNT | {"bank_code": "9900", "originator_code": "0000000042", "originator_name": "みほんがす"}


@pytest.mark.parametrize(
    ("earliest", "day", "expected"),
    [
        ("2026-11-27", 27, "2026-11-27"),
        ("2026-11-28", 27, "2026-12-28"),  # The 27th is a Sunday.
        ("2027-01-02", 31, "2027-01-04"),  # December's, moved past the New Year.
        ("2028-02-01", 31, "2028-02-29"),
    ],
)
def test_a_debit_day_moves_to_the_next_banking_day(earliest, day, expected):
    assert str(debit_day_from(date.fromisoformat(earliest), day)) == expected


def test_each_bank_has_its_own_file_and_the_date_that_its_invoices_printed(utility, client_of, settings):
    settings.YAKKAN_TODAY, admin, clerk = str(TODAY), client_of("admin"), client_of("clerk")
    set_up_originator()
    PaymentSettings.objects.update(debit_day=5)
    admin.post("/debits/banks/new/", POST | {"name": "ゆうちょ", "bank_codes": "９９００", "debit_day": 25})
    twice = admin.post("/debits/banks/new/", POST | {"name": "架空収納", "bank_codes": "0001, 9900"})
    assert "ゆうちょ already debits accounts at 9900" in twice.text
    post = Collector.objects.get()
    set_prices("2026-11")
    for bank_code in ("9999", "9900"):
        active_mandate((contract := make_contract()).customer, bank_code=bank_code)
        read(contract, "2026-11", 9_000)

    invoices = bill("2026-11")

    # 5 December is a Saturday, and 25 November is less than ten days after the issue.
    days = [date(2026, 12, 7), date(2026, 12, 25)]
    assert [each.document.payment.debit_on for each in invoices] == [str(day) for day in days]
    assert [next_debit_day(each.customer, TODAY) for each in invoices] == days
    assert "2026年12月25日" in pdf_text(invoice_pdf(invoices[1]))
    # Both are overdue on 15 December, but the second customer was told the 25th.
    assert [bool(each.hold) for each in standings(date(2026, 12, 15))] == [False, True]
    with pytest.raises(Refusal, match="never debited before"):
        debits.request_debits(debit_on=date(2026, 11, 25), today=TODAY, collector=post)
    url = f"/debits/new/?collector={post.pk}"
    assert 'value="2026-12-25"' in clerk.get(url).text
    assert "The agreed debit date" in clerk.post(url, {"debit_on": "2026-12-28"}).text
    clerk.post(url, {"debit_on": "2026-12-25"})
    assert debits.needs_a_request(TODAY)
    clerk.post("/debits/new/", {"debit_on": "2026-12-07"})
    assert not debits.needs_a_request(TODAY)

    files = [bytes(each.content) for each in DebitBatch.objects.order_by("debit_on")]
    assert [(each[4:14], each[54:62], [line[:5] for line in each.splitlines()[1:-2]]) for each in files] == [
        (b"1234567890", b"12079999", [b"29999"]),
        (b"0000000042", b"12259900", [b"29900"]),
    ]
    for each in files:
        assert debits.import_results(content=failures_only(answer(each, "0")), today=days[1]) == (1, 0, 0)
    assert ([balance_of(each.customer) for each in invoices], waiting_charges()) == ([0, 0], [])
    assert next_debit_day(invoices[0].customer, days[1]) is None


@pytest.mark.parametrize(("index", "printed"), [(9_900, "2026-12-07"), (10_100, None)])
def test_a_corrected_bill_keeps_its_debit_date_unless_it_is_raised(utility, staff, index, printed):
    set_up_originator()
    PaymentSettings.objects.update(debit_day=5)
    active_mandate((contract := make_contract()).customer)
    live_months(contract, [9_000])
    mistake = mistakes.WrongReading(Reading.objects.get().pk, index)
    correction = corrections.request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=TODAY)
    scheduling.run_to_end(name="corrections", today=TODAY)
    correction.refresh_from_db()

    corrections.approve_correction(correction=correction, user=staff["approver"], today=TODAY)
    scheduling.run_to_end(name="corrections", today=TODAY)

    new = correction.effects.get().replacement
    assert new.document.payment.debit_on == printed


def test_japan_posts_symbol_and_number_become_a_branch_and_an_account(utility, client_of):
    url, clerk = f"/customers/{make_contract().customer_id}/mandates/new/", client_of("clerk")
    passbook = {"holder": "かくう", "account_type": "1", "post_symbol": "１２３４０", "post_number": "12345671"}
    for typed, cause in (
        ({"post_symbol": "238"}, "has five digits"),
        ({"post_number": "1234567"}, "ends with 1"),
        ({"post_number": ""}, "ends with 1"),
        ({"branch_code": "238"}, "does not agree"),
        (ACCOUNT | {"bank_code": "9900", "branch_code": "238", "post_symbol": "", "post_number": ""}, "wrong for a"),
    ):
        assert cause in clerk.post(url, passbook | typed).text

    clerk.post(url, passbook)

    stored = Mandate.objects.values_list("bank_code", "branch_code", "account_type", "account_number")
    assert stored.get() == ("9900", "234", "1", "1234567")
