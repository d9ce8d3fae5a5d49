"""Each Okayama bill is 1,158,955. November's is due on 10 December, and December's in January."""

import re
from datetime import date

import pypdfium2
import zxingcpp

from contracts.models import Utility
from payments.models import CutOff
from payments.services.banks import debits
from tests.payments.bank import active_mandate, set_up_originator
from tests.payments.books import pay
from tests.settlements.stories import live_months
from tests.support.builders import make_contract, pdf_text

TODAY = date(2026, 12, 20)


def in_arrears():
    contract = make_contract()
    active_mandate(contract.customer)
    live_months(contract, [9_000, 9_000])
    return contract


def cut_off(client, contract, day="2026-12-18", site=None):
    typed = {"supply_point": site or contract.supply_point_id, "cut_on": day}
    url = f"/customers/{contract.customer_id}/ledger/cut-off/"
    response = client.post(url, typed)
    # No notice was sent, so the page warns first.
    if warned := re.search(r'name="despite" value="(\w+)"', response.text):
        return client.post(url, typed | {"despite": warned[1]})
    return response


def test_what_lifts_a_cut_off_is_paid_by_slip_and_not_debited(client_of):
    set_up_originator()
    Utility.objects.update(slip_company_code="912345")
    contract, clerk = in_arrears(), client_of("clerk")
    november, december = contract.invoices.order_by("number")
    pay(november, date(2026, 12, 1), 1_058_955)
    url = cut_off(clerk, contract).url

    batch = debits.request_debits(debit_on=date(2026, 12, 25), today=TODAY)
    letter = clerk.get(f"/customers/{contract.customer_id}/ledger/reminder/").getvalue()

    assert batch.items.get().invoice_ids == [december.pk]
    assert "口座振替ではなく払込み" in pdf_text(letter)
    [code] = zxingcpp.read_barcodes(pypdfium2.PdfDocument(letter)[0].render(scale=300 / 72).to_pil())
    # A first reissue, good until 4 January, with a stamp, for 100,000 yen.
    assert (int(code.bytes[8:29]), code.bytes[29:43]) == (november.number, b"12701041100000")
    assert "Paid: restore supply" not in clerk.get("/").text
    pay(november, TODAY, 100_000)
    assert "Paid: restore supply" in clerk.get("/").text
    clerk.post(url, {"restored_on": "2026-12-20"})
    assert CutOff.objects.get().restored_on == TODAY


def test_a_cut_off_needs_arrears_and_lifting_it_unpaid_needs_a_reason(client_of):
    contract, clerk = in_arrears(), client_of("clerk")
    typed = {"supply_point": contract.supply_point_id, "cut_on": "2026-12-18"}
    assert "No notice of a cut-off" in clerk.post(f"/customers/{contract.customer_id}/ledger/cut-off/", typed).text
    assert "was overdue on that day" in cut_off(clerk, contract, "2026-12-10").text
    assert "in the future" in cut_off(clerk, contract, "2026-12-21").text
    assert "valid choice" in cut_off(clerk, contract, site=make_contract().supply_point_id).text
    url, agreed = cut_off(clerk, contract).url, {"restored_on": "2026-12-20", "restored_because": "分割払い"}
    assert "already cut off" in cut_off(clerk, contract).text
    assert "¥1,158,955 is still overdue" in clerk.post(url, {"restored_on": "2026-12-20"}).text
    assert "between the cut-off and today" in clerk.post(url, agreed | {"restored_on": "2026-12-17"}).text
    assert debits.unrequested(TODAY).count() == 1

    clerk.post(url, agreed)

    assert debits.unrequested(TODAY).count() == 2
    assert "already been restored" in clerk.post(url, agreed).text
