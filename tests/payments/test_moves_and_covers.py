"""Whose bill a payment pays where sites share a customer, and what a move out does to a cut-off."""

from datetime import date

import pytest
from django.urls import reverse

from common.errors import Refusal
from contracts.models import Customer, Utility
from payments.documents.reminders import reminder_letter
from payments.models import CutOff
from payments.selectors.ledger import cut_offs_to_lift
from payments.selectors.reminders import standing_of
from payments.services.banks import agency, transfers
from payments.services.ledger.cut_offs import record_cut_off
from settlements.services.life.moves import undo_move
from tests.billing.test_addressees import BILL, read_all, sites
from tests.payments.bank import notice, transfer
from tests.payments.books import pay, still_open, waiting_charges
from tests.payments.reported import FINAL, PROVISIONAL, agency_file, report, with_check_digit
from tests.settlements.test_moves import arriving, leaving, move
from tests.support.builders import bill, pdf_text

TODAY = date(2026, 12, 20)


def test_a_covers_slip_pays_its_own_bills_and_is_marked_until_it_is_final(client_of):
    Utility.objects.update(slip_company_code="912345")
    contracts, clerk = sites(2, payment_method="slip", slip_fee_exempt=True), client_of("clerk")
    Customer.objects.update(one_cover=True)
    read_all(contracts, "2026-11")
    november = bill("2026-11")
    read_all(contracts, "2026-12")
    december = bill("2026-12")
    digits = with_check_digit(f"9191234500000{december[0].number:016d}12701120{2 * BILL:06d}")

    for stage in (PROVISIONAL, FINAL):
        agency.import_reports(content=agency_file(report(stage, digits, on=TODAY)), today=TODAY)
        page = clerk.get(reverse("payment-papers", args=[contracts[0].customer_id]))
        assert ("Not yet final" in page.text) == (stage == PROVISIONAL)

    assert [still_open(each) for each in (*november, *december)] == [BILL, BILL, 0, 0]
    assert waiting_charges() == []


@pytest.mark.parametrize(("others", "sender"), [(1, "ﾐﾎﾝﾌﾄﾞｳｻﾝ"), (0, "ｶｸｳｺｳｷﾞﾖｳ")])
def test_of_two_equal_bills_a_transfer_pays_the_one_that_its_sender_was_asked_for(utility, others, sender):
    contracts = sites(2, payment_method="transfer")
    payer = {"name": "見本不動産", "kana": "ミホンフドウサン", "postal_code": "000-0005", "address": "私書箱5"}
    contracts[0].customer.addressees.create(supply_point=contracts[others].supply_point, pays=True, **payer)
    read_all(contracts, "2026-11")
    bills = bill("2026-11")

    transfers.import_transfers(content=notice(transfer(BILL, sender)), today=TODAY)

    assert [still_open(each) for each in bills] == [BILL, 0]


def test_a_cut_off_ends_with_a_move_out_and_cannot_reach_the_next_holder(client_of):
    [home] = sites(1)
    read_all([home], "2026-11")
    [owed] = bill("2026-11")
    read_all([home], "2026-12")
    place = {"customer": home.customer, "supply_point": home.supply_point, "note": "", "today": TODAY}
    cut_off = record_cut_off(cut_on=date(2026, 12, 15), **place)
    made = move(home, leaving(home, index=1052), arriving())

    assert standing_of(home.customer, TODAY).stage == "first"
    assert "停止" not in pdf_text(reminder_letter(home.customer, TODAY))
    assert client_of("clerk").get(reverse("cut-offs"), {"state": "moved_out"}).context["page"].rows == [cut_off]
    with pytest.raises(Refusal, match="moved out of that supply point"):
        record_cut_off(cut_on=TODAY, **place)
    pay(owed, TODAY)
    assert not cut_offs_to_lift(TODAY).exists()

    undo_move(made=made, today=TODAY)
    assert list(CutOff.objects.in_force()) == list(cut_offs_to_lift(TODAY)) == [cut_off]
