from datetime import date
from decimal import Decimal

import pypdfium2
import pytest
import zxingcpp
from django.forms.models import model_to_dict

from billing.documents.slips import Barcode
from billing.domain.content import Taxed
from billing.models import PendingCharge
from billing.selectors.inputs import load_shared_inputs
from billing.selectors.runs import issuable_drafts
from billing.services.documents import issue_document
from billing.services.pdfs import pdf_of
from common.jobs import scheduling
from contracts.forms.utility import UtilityForm
from contracts.models import Customer, Utility
from corrections.services import mistakes
from corrections.services.corrections import approve_correction, request_correction
from metering.models import Reading
from tariffs.working import Line
from tests.payments.books import pay, still_open, waiting_charges
from tests.support.builders import BASE_PRICES, bill, draft, issue, make_contract, month, pdf_text, read, set_prices

BUSHU = "bushu-industrial"


@pytest.fixture(autouse=True)
def _slip_settings(utility):
    Utility.objects.update(slip_fee=220, slip_fee_from=month("2026-11"), slip_company_code="912345")
    set_prices("2026-11", "2026-12", **BASE_PRICES[BUSHU])


def read_contract(tariff=BUSHU, **customer):
    plan = next(iter(load_shared_inputs().catalog.versions[tariff][-1].plans))
    contract = make_contract(tariff, plan, **{"payment_method": "slip", **customer})
    read(contract, "2026-11", 100)
    return contract


def scanned(invoice):
    page = pypdfium2.PdfDocument(pdf_of(invoice))[0].render(scale=300 / 72).to_pil()
    return [(code.symbology_identifier, code.bytes.decode()) for code in zxingcpp.read_barcodes(page)]


def document(contract, total, kind="charges", **printed):
    shared = load_shared_inputs()
    return issue_document(
        shared=shared,
        contract=contract,
        tariff=shared.catalog.versions[BUSHU][-1],
        lines=[Line("other", "見本", "", "", "", str(total))],
        amounts=[Taxed(total, Decimal("0.1"))],
        printed={"title": "請求書", **printed},
        kind=kind,
        source="test",
        month=month("2026-12"),
        issued_on=date(2026, 12, 20),
        due_on=date(2027, 1, 19),
    )


def test_the_published_number_is_reproduced():
    barcode = Barcode("912345", "012345678901234567890", date(2001, 3, 31), 123_000, needs_stamp=False, reissues=1)
    assert barcode.digits == "91912345012345678901234567890101033101230003"
    assert barcode.caption == ("(91)912345-0123456789012345678901", "010331-0-123000-3")


def test_the_fee_is_taxed_with_the_bill_and_bears_no_surcharge():
    read_contract()
    read_contract(slip_fee_exempt=True)
    charged, exempt = bill("2026-11")
    assert (charged.charge, charged.total) == (exempt.total, exempt.total + 220)
    assert charged.tax == exempt.tax + 20
    assert charged.late_total == exempt.total * 103 // 100 + 220
    assert ["slip_fee", "10(3)", "", "", "220"] in charged.content["working"]
    assert not PendingCharge.objects.exists()
    pay(charged, date(2027, 2, 1))
    assert waiting_charges() == [exempt.total * 3 // 100]


def test_the_fee_needs_the_clause_a_slip_and_its_first_month():
    Utility.objects.update(slip_fee_from=month("2026-12"))
    contracts = [read_contract(), read_contract(payment_method="transfer"), read_contract("okayama-cogen")]
    assert [each.total - each.charge for each in bill("2026-11")] == [0, 0, 0]
    for contract in contracts:
        read(contract, "2026-12", 100)
    assert [each.total - each.charge for each in bill("2026-12")] == [220, 0, 0]


def test_a_draft_with_the_fee_is_not_issued_once_the_customer_is_exempt():
    read_contract()
    run = draft("2026-11")
    assert issuable_drafts(run).exists()
    Customer.objects.update(slip_fee_exempt=True)
    assert not issuable_drafts(run).exists()


def test_the_rendered_bill_scans_as_gs1_128_for_its_total_with_the_fee():
    read_contract()
    (invoice,) = bill("2026-11")
    ((symbology, digits),) = scanned(invoice)
    assert symbology == "]C1"
    assert (digits[:8], int(digits[8:29]), digits[29:36]) == ("91912345", invoice.number, "0261210")
    assert int(digits[37:43]) == invoice.total == invoice.charge + 220
    assert sum(int(digit) * (3 if place % 2 else 1) for place, digit in enumerate(reversed(digits))) % 10 == 0
    text = pdf_text(pdf_of(invoice))
    assert "払込書発行手数料" in text
    assert f"{digits[30:36]}-{digits[36]}-{digits[37:43]}-{digits[43]}" in text


@pytest.mark.parametrize(
    ("settings_of_slip", "free", "last_day"),
    [
        ({"slip_client_code": "7001", "slip_till_days": 30}, "700100000000000000001", "270109"),
        ({"slip_client_code": "70012", "slip_never_expires": True}, "700120000000000000001", "999999"),
    ],
)
def test_the_client_code_and_last_day_scan_from_bars_of_two_dots_at_300_dpi(settings_of_slip, free, last_day):
    Utility.objects.update(**settings_of_slip)
    read_contract()
    (invoice,) = bill("2026-11")
    Utility.objects.update(slip_client_code="9999", slip_till_days=1, slip_never_expires=False)

    (code,) = zxingcpp.read_barcodes(pypdfium2.PdfDocument(pdf_of(invoice))[0].render(scale=300 / 72).to_pil())
    assert code.bytes.decode()[:36] == f"91912345{free}0{last_day}"
    assert code.position.top_right.x - code.position.top_left.x == pytest.approx(288 * 2, abs=2)


@pytest.mark.parametrize(("total", "stamp"), [(54_998, "0"), (54_999, "1"), (300_000, "1")])
def test_the_stamp_flag_starts_at_50000_yen_before_tax(total, stamp):
    # 54,999 yen holds 4,999 of tax.
    ((_symbology, digits),) = scanned(document(read_contract(), total, "settlement"))
    assert digits[30:43] == f"270119{stamp}{total:06d}"


@pytest.mark.parametrize(
    ("total", "code", "method"),
    [(300_001, "912345", "slip"), (1000, "", "slip"), (1000, "912345", "debit"), (-1000, "912345", "slip")],
)
def test_no_barcode_above_the_limit_without_a_code_for_another_method_or_on_a_credit(total, code, method):
    Utility.objects.update(slip_company_code=code)
    invoice = document(read_contract(payment_method=method), total, "credit" if total < 0 else "charges")
    assert scanned(invoice) == []
    assert "コンビニ" not in pdf_text(pdf_of(invoice))


def test_the_barcode_stays_on_page_one_of_a_longer_invoice():
    invoice = document(read_contract(), 800, lines=[Line("other", "見本", "", "", "", "10")] * 80)
    assert len(pypdfium2.PdfDocument(pdf_of(invoice))) > 1
    assert [digits[37:43] for _symbology, digits in scanned(invoice)] == ["000800"]


def test_the_settings_want_a_first_month_and_six_digits(utility):
    typed = model_to_dict(utility) | {"extra_holidays": "", "slip_fee": "220", "slip_company_code": "91234"}
    assert set(UtilityForm(typed, instance=utility).errors) == {"slip_fee_from", "slip_company_code"}
    too_long = UtilityForm(
        typed | {"slip_client_code": "123", "slip_till_days": "1000"}, instance=Utility.objects.get()
    )
    assert {"slip_client_code", "slip_till_days"} < set(too_long.errors)
    saved = UtilityForm(
        typed | {"slip_fee_from": "2026-06", "slip_company_code": "９１２３４５"}, instance=utility
    ).save()
    assert (saved.slip_fee, saved.slip_fee_from, saved.slip_company_code) == (220, month("2026-06"), "912345")


@pytest.mark.parametrize("paid", [0, 1_000, 290_000])
def test_a_corrected_invoice_keeps_its_fee_and_asks_only_for_what_is_left(paid, staff):
    read_contract()
    [invoice] = bill("2026-11")
    today, reading = date(2026, 12, 20), Reading.objects.get()
    if paid:
        pay(invoice, today, paid)

    mistake = mistakes.WrongReading(reading.pk, reading.index + 10)
    correction = request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=today)
    scheduling.run_to_end(name="corrections", today=today)
    correction.refresh_from_db()
    approve_correction(correction=correction, user=staff["approver"], today=today)
    scheduling.run_to_end(name="corrections", today=today)

    new = correction.effects.get().replacement
    left = max(new.total - paid, 0)
    assert ["slip_fee", "10(3)", "", "", "220"] in new.content["working"]
    assert (still_open(new), bool(left)) == (left, paid < 290_000)
    assert [int(digits[37:43]) for _symbology, digits in scanned(new)] == ([left] if left else [])
    assert (f"差引お支払額（税込）{left:,}円" in "".join(pdf_text(pdf_of(new)).split())) == bool(paid)


def test_credit_at_issue_is_deducted_once_on_the_invoices_and_their_barcodes():
    contract = read_contract()
    [november] = bill("2026-11")
    second = make_contract(BUSHU, contract.plan, customer=contract.customer, first_month="2026-12")
    for each in (contract, second):
        read(each, "2026-12", 100)
    run = draft("2026-12")
    pay(november, date(2026, 12, 1), 2 * november.total + 1_000)

    covered, partly = issue(run).invoices.order_by("number")
    scheduling.run_to_end(name="credits", today=date(2026, 12, 20))

    assert (scanned(covered), still_open(covered)) == ([], 0)
    text = pdf_text(pdf_of(covered))
    assert ("お支払いは不要です" in text, "お支払い方法" in text) == (True, False)
    assert [int(digits[37:43]) for _symbology, digits in scanned(partly)] == [partly.total - 1_000]
    assert still_open(partly) == partly.total - 1_000
