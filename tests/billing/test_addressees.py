"""Another payer or mailing address for a site, and one cover over a customer's bills."""

from datetime import date

from billing.documents.slips import barcode_of
from billing.models import BillRun, Invoice
from billing.services.pdfs import pdf_of, print_file
from contracts.models import Addressee, Customer, Utility
from payments.models import BankRecord
from payments.services.ledger import matching
from settlements.services.life.changes import succeed
from tests.corrections.entering import correct, verified
from tests.support.builders import bill, draft, issue, make_contract, make_site, pdf_text, read, set_prices

TODAY = date(2026, 12, 20)
# 1,320 + 209 × 25, with 595 of tax in it.
BILL = 6_545


def sites(count, **customer):
    set_prices("2026-11", "2026-12", lng=78_620, lpg=187_470)
    first = make_contract("sample-general", **customer)
    others = [make_contract("sample-general", customer=first.customer) for _ in range(count - 1)]
    return [first, *others]


def read_all(contracts, month):
    for contract in contracts:
        read(contract, month, 25)


def address(client, contract, **typed):
    typed = {"honorific": "御中", "postal_code": "9999999", "address": "架空県本社町5-5", **typed}
    return client.post(f"/customers/{contract.customer_id}/addressees/{contract.supply_point_id}/", typed)


def test_a_site_is_billed_to_its_own_address_or_payer_until_it_changes_hands(client_of, staff):
    clerk = client_of("clerk")
    plain, mailed, paid = contracts = sites(3, payment_method="debit")
    read_all(contracts, "2026-11")
    run = draft("2026-11")
    assert "Enter the payer&#x27;s name." in address(clerk, paid, pays="on").text
    address(clerk, mailed, attention="経理部")
    address(clerk, paid, name="見本不動産", kana="みほんふどうさん", pays="on")
    assert [each.contract for each in issue(run).invoices.all()] == [plain]
    bills = bill("2026-11")
    assert [(each.postal_code, each.document.in_window.name, each.document.payment.method) for each in bills] == [
        ("000-0001", "架空工業株式会社", "debit"),
        ("999-9999", "架空工業株式会社", "debit"),
        ("999-9999", "見本不動産", "transfer"),
    ]
    text = pdf_text(pdf_of(bills[2]))
    assert all(words in text for words in ("見本不動産", "本社町5-5", "ご契約者", "架空工業株式会社"))
    assert matching.Payers().find(BankRecord(payer_name="ﾐﾎﾝﾌﾄﾞｳｻﾝ")) == ([paid.customer_id], True)

    successor = make_site(installed_on=TODAY, name="承継株式会社").customer
    succeed(contract=paid, successor=successor, effective_on=date(2026, 11, 15), reason="譲渡", today=TODAY)
    clerk.post(f"/addressees/{Addressee.objects.get(pays=False).pk}/delete/")
    read_all(contracts, "2026-12")
    assert [each.document.mail_to for each in bill("2026-12")] == [None] * 3
    correct(staff, f"readings/{bills[2].period.readings.get().pk}/", index=1024)
    again = Invoice.objects.bills().get(period=bills[2].period).document
    assert (again.in_window.name, again.payment.method) == ("見本不動産", "transfer")


def test_one_cover_asks_for_the_sum_of_the_sites_own_invoices_and_one_transfer_pays_it(client_of):
    clerk = client_of("clerk")
    Utility.objects.update(slip_company_code="912345")
    *covered, paid = contracts = sites(6, payment_method="slip", slip_fee_exempt=True)
    customer = paid.customer
    address(clerk, paid, name="見本不動産", pays="on")
    clerk.post(f"/customers/{customer.pk}/cover/", {"one_cover": "on"})
    read_all(contracts, "2026-11")
    bill("2026-11")
    read_all([*covered[:2], paid], "2026-12")
    bills = bill("2026-12")
    assert [(each.total, each.tax, barcode_of(each) is None) for each in bills] == [
        (BILL, 595, True),
        (BILL, 595, True),
        (BILL, 595, False),
    ]
    listed = clerk.get("/invoices/covers/?month=2026-12")
    assert [(each.to_pay, each.unbilled) for each in listed.context["covers"]] == [(2 * BILL, covered[2:])]
    content = clerk.get(f"/invoices/covers/{customer.pk}/?month=2026-12").getvalue()
    text = pdf_text(content)
    assert all(words in text for words in ("合算請求書", "13,090円", "-013090-", "別途ご請求", bills[1].reference))
    assert (text.count("同封の合算請求書により"), bills[2].reference in text) == (2, False)
    run = BillRun.objects.get(month="2026-12")
    in_the_run = pdf_text(print_file(run=run, part=1))
    assert [each.reference in in_the_run for each in bills] == [False, False, True]
    assert "under a cover are not in the file" in clerk.get(run.get_absolute_url()).text

    # November is unpaid too, and two of its bills come to the same sum.
    debts = matching.open_debts([customer.pk])[customer.pk]
    match = matching.explain(BankRecord(amount=2 * BILL, paid_on=TODAY), customer.pk, debts, [])
    assert match.invoice_ids == [each.pk for each in bills[:2]]
    clerk.post(f"/customers/{customer.pk}/cover/")
    assert not Customer.objects.get().one_cover
    verified()
