"""Each test alters sound books as a superuser could, with the triggers off, and sees `verify` name the fault."""

from datetime import date

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection, transaction

from billing.models import Invoice, InvoicePdf
from common.jobs import scheduling
from contracts.selectors.catalog import Catalog
from corrections.services import mistakes
from corrections.services.corrections import approve_correction, request_correction
from metering.models import Reading
from operations.selectors import verification
from operations.selectors.database import rows
from operations.selectors.verification import triggers
from payments.models import Entry
from payments.services.accounts.month_end import close_month
from payments.services.ledger.entries import reverse
from settlements.models import Settlement
from tariffs.months import Month
from tests.operations.documents import store_pdf
from tests.payments.books import pay
from tests.settlements.stories import approve, live_months, settle
from tests.settlements.test_terminations import GENERAL, end
from tests.support.builders import make_contract

TODAY = date(2027, 3, 5)


def tampered(statement):
    """The faults after a statement, which is then undone."""
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL session_replication_role = replica")
        cursor.execute(statement)
        assert cursor.rowcount, statement
        found = list(verification.faults())
        transaction.set_rollback(True)
    return found


def assert_caught(cases):
    assert list(verification.faults()) == []
    for statement, *expected in cases:
        found = tampered(statement)
        for words in expected:
            assert any(words in fault for fault in found), (statement, words, found)


def invoice(number, change):
    return f"UPDATE billing_invoice SET {change} WHERE number = {number}"


def printed(number, path, value):
    return invoice(number, f"content = jsonb_set(content, '{{{path}}}', '{value}')")


@pytest.fixture
def books(staff, settings, tmp_path):
    """Bill 1 is paid late, and 2 carries the late charge. 3 cancels 2, and 4 replaces it with a higher amount."""
    settings.MEDIA_ROOT = tmp_path
    contract = make_contract("kambara-cogen")
    live_months(contract, [9_000])
    pay(Invoice.objects.get(), date(2026, 12, 9))
    live_months(contract, [9_000])
    reverse(entry=pay(Invoice.objects.get(number=2), date(2026, 12, 21), 500), note="誤り", today=TODAY)
    pay(Invoice.objects.get(number=2), date(2026, 12, 22), 1_000)
    close_month(month=Month(2026, 12), today=TODAY)
    mistake = mistakes.WrongReading(Reading.objects.latest("pk").pk, 20_000)
    correction = request_correction(mistake=mistake, reason="誤り", user=staff["clerk"], today=TODAY)
    scheduling.run_to_end(name="corrections", today=TODAY)
    correction.refresh_from_db()
    approve_correction(correction=correction, user=staff["approver"], today=TODAY)
    scheduling.run_to_end(name="corrections", today=TODAY)
    assert [each.pending_charges.count() for each in Invoice.objects.order_by("number")] == [0, 1, 0, 1]


def test_any_changed_figure_of_a_bill_or_credit_note_is_caught(books):
    columns = ("charge", "charge_before_subsidy", "total", "tax", "late_total", "usage", "unit_price", "due_on")
    assert_caught(
        [
            *((invoice(1, f"{name} = {name} + 1"), f"Invoice 00000001: {name} is") for name in columns),
            (invoice(4, "late_total = late_total + 1"), "00000004: late_total is"),
            (invoice(4, "due_on = due_on + 1"), "00000004: due_on is"),
            (printed(1, "lines,0,5", '"1"'), "00000001: line 1 is"),
            (printed(1, "taxes,0,2", "1"), "00000001: the tax summary"),
            (printed(1, "late_tax", "1"), "00000001: the tax if paid late"),
            (printed(1, "inputs,bill,usage", "9001"), "00000001: charge is"),
            (invoice(1, "content = content - 'inputs'"), "00000001: it cannot be recomputed"),
            ("UPDATE contracts_tariffversion SET source = 'x'", "00000001: it cannot", "00000004: it cannot"),
            ("UPDATE metering_period SET usage = usage + 1", "00000001: what it bills"),
            (invoice(3, "total = total + 1"), "00000003: total is"),
            (printed(3, "lines,0,5", '"1"'), "00000003: line 1 is"),
            (invoice(1, "cancelled = true"), "00000001: it is cancelled, and has 0 credit notes", "billed 0 times"),
            (invoice(3, "cancels_id = (SELECT min(id) FROM billing_invoice)"), "is not marked cancelled"),
            (invoice(3, "source = 'gift'"), "00000003: its source"),
            (invoice(3, "cancels_id = NULL"), "00000003: the invoice that it names", "00000003: no issued settlement"),
            ("UPDATE payments_billpart SET due_on = due_on + 1", "00000004: the list of its parts"),
        ]
    )


def test_wrong_numbers_ledgers_and_late_charges_are_caught(books):
    receipt, reversal = Entry.objects.earliest("pk").pk, Entry.objects.get(kind="reversal").pk
    charges = "billing_pendingcharge"
    same = "key, label, amount, tax_rate, working, late_for_id, carried_from_id"
    again = (
        f"INSERT INTO {charges} (contract_id, source, {same}) "
        f"SELECT contract_id, source || '2', {same} FROM {charges} WHERE source ~ "
    )
    assert_caught(
        [
            ("DELETE FROM billing_invoice WHERE number = 1", "gap from 00000001 to 00000001"),
            ("DELETE FROM billing_invoice WHERE number = 4", "stands at 4, but the last", "invoice does not exist"),
            (invoice(1, "number = 0"), "00000000 is used twice, or is below 1"),
            ("UPDATE common_counter SET last = 5 WHERE series = 'invoice'", "counter stands at 5"),
            ("UPDATE billing_openitem SET outstanding = 7", "00000004: 7 yen is open"),
            ("DELETE FROM billing_openitem", "00000004: 0 yen is open"),
            ("UPDATE billing_openitem SET due_on = due_on + 1", "00000004: its open item"),
            (f"UPDATE payments_entry SET unapplied = 7 WHERE id = {receipt}", f"entry {receipt}: 7 yen is unapplied"),
            (f"UPDATE payments_entry SET amount = -1 WHERE id = {reversal}", "is not the opposite"),
            (f"UPDATE payments_entry SET customer_id = 0 WHERE id = {receipt}", "of the same customer"),
            (f"DELETE FROM payments_allocation WHERE from_entry_id = {receipt}", "00000001: 0 yen", "is unapplied"),
            (f"UPDATE payments_entry SET booked_on = '2027-01-01' WHERE id = {receipt}", "Closed month 2026-12"),
            ("UPDATE payments_closedmonth SET closing_balance = 7", "Closed month 2026-12: it closed at 7 yen"),
            (f"{again} '^late'", "00000001: the late charge raised on it"),
            (f"{again} '^carried'", "is not the landed copy"),
            (f"UPDATE {charges} SET invoice_id = NULL WHERE source ~ '^late'", "00000002: total is", "instead of 0"),
            (f"DELETE FROM {charges} WHERE source ~ '^carried'", "00000004: total is", "0 later bills instead of 1"),
            (f"UPDATE payments_entry SET paid_on = '2026-11-21' WHERE id = {receipt}", "the late charge raised on it"),
            ("DELETE FROM billing_invoicepdf", "00000001: no PDF is stored or waiting"),
        ]
    )


def test_an_altered_or_missing_pdf_is_caught(books):
    first, second, _sound = (store_pdf(record) for record in InvoicePdf.objects.order_by("pk")[:3])
    assert list(verification.faults()) == []
    default_storage.delete(first)
    default_storage.delete(second)
    default_storage.save(second, ContentFile(b"%PDF other"))
    assert list(verification.faults()) == [
        f"Invoice 00000001: its file {first} is missing.",
        f"Invoice 00000002: its file {second} has been altered.",
    ]


def test_settlements_and_their_refunds_are_recomputed(staff):
    contract = make_contract()
    live_months(contract, [10_000] * 3, [40, 40, 60])
    excess = settle(date(2027, 2, 1))
    approve(excess, staff["approver"], reason="協議", hourly_excess=excess.proposed - 100)
    live_months(contract, [10_000])
    end(contract, cause="unavoidable")
    refund = approve(settle(date(2027, 2, 10)), staff["approver"])
    charged, credited = Settlement.objects.get(pk=excess.pk).invoice.number, refund.credit_note.number

    def changed(change):
        return f"UPDATE settlements_settlement SET {change} WHERE id = {excess.pk}"

    assert_caught(
        [
            (invoice(charged, "total = total + 1"), f"(invoice {charged:08d}): total is"),
            (invoice(credited, "tax = tax + 1"), f"(invoice {credited:08d}): tax is"),
            (printed(charged, "lines,0,5", '"1"'), "line 1 is"),
            (printed(charged, "statement,dues,hourly_excess", "1"), "the printed statement"),
            (changed("statement = jsonb_set(statement, '{inputs,year,max_hourly,2}', '61')"), "what is due is"),
            (changed("billed = '{\"hourly_excess\": 99999999}'"), "99999999 was billed", f"{refund.pk} (invoice"),
            (changed("forgiven = '{}'"), "forgiven is"),
            (changed("invoice_id = NULL"), "no document was issued", "no issued settlement accounts for it"),
        ]
    )


def test_a_termination_fee_is_recomputed(staff):
    contract = make_contract("bushu-industrial", "type1")
    live_months(contract, [10_000] * 4)
    end(contract, new=GENERAL)
    assert approve(settle(date(2027, 2, 10)), staff["approver"]).amount == 185_186 * 8
    earlier = "jsonb_set(statement, '{inputs,terminated_on}', '\"2027-01-10\"')"
    assert_caught([(f"UPDATE settlements_settlement SET statement = {earlier}", f": {185_186 * 9}")])


def test_every_trigger_is_expected_and_one_that_is_off_or_gone_is_caught(db):
    installed = "SELECT tgrelid::regclass::text, tgname::text FROM pg_trigger WHERE NOT tgisinternal"
    assert triggers.expected() == set(rows(installed))
    assert_caught(
        [
            (
                "ALTER TABLE billing_invoice DISABLE TRIGGER USER",
                "pgtrigger_never_changed",
                "only_in_open_months on billing_invoice: it is disabled",
            ),
            ("DROP TRIGGER audit_update ON payments_entry", "audit_update on payments_entry: it is missing"),
            ("ALTER TABLE metering_period ENABLE REPLICA TRIGGER b_billed", "on metering_period: it is disabled"),
        ]
    )


def test_an_invoice_of_late_charges_alone_is_held_against_its_charges(utility):
    contract = make_contract("kambara-cogen")
    live_months(contract, [9_000])
    end(contract, on=date(2026, 11, 10), cause="unavoidable")
    pay(Invoice.objects.get(), date(2026, 12, 19))
    scheduling.run_to_end(name="unbilled-charges", today=date(2026, 12, 20))
    assert_caught([("UPDATE billing_pendingcharge SET invoice_id = NULL", "00000002: total is")])


@pytest.mark.parametrize(
    ("kind", "path", "value"),
    [("mains_cost", "utility_share", "1"), ("back_billing", "periods,0,3", "99999999")],
)
def test_the_cost_of_mains_and_back_billing_are_recomputed(staff, kind, path, value):
    code, tariff = next(
        (code, versions[-1])
        for code, versions in Catalog().versions.items()
        if getattr(versions[-1].termination, kind.removesuffix("_cost"))
    )
    contract = make_contract(code, next(iter(tariff.plans)))
    live_months(contract, [10_000])
    day, earlier = date(2026, 11, 10), date(2026, 10, 20)
    fields = {"mains_share": 100_000, "mains_completed_on": earlier}
    end(contract, on=day, **(fields if kind == "mains_cost" else {"ineligible_since": earlier}))
    assert approve(settle(date(2026, 11, 25)), staff["approver"]).billed[kind] > 0
    changed = f"jsonb_set(statement, '{{inputs,{kind},{path}}}', '{value}')"
    assert_caught([(f"UPDATE settlements_settlement SET statement = {changed}", "what is due is")])
