"""The audit trail as a clerk reads it."""

from datetime import date

from django.apps import apps

from billing.models import Invoice
from payments.models import Entry
from payments.services.ledger.entries import record_receipt
from tests.common.clerk import text
from tests.support.builders import bill, make_contract, read, set_prices


def test_the_trail_shows_names_months_and_separators_in_both_languages(client_of):
    contract, today = make_contract(name="架空工業"), date(2026, 12, 20)
    read(contract, "2026-11", 9_000)
    set_prices("2026-11")
    bill("2026-11")
    invoice = Invoice.objects.get()
    receipt = Entry(customer=contract.customer, amount=1_234_567, paid_on=today, method="transfer")
    receipt.invoice_ids, receipt.source = [invoice.pk], "form:1f"
    record_receipt(receipt=receipt, today=today)

    english, japanese = (text(client_of("approver", language).get("/audit/")) for language in ("en", "ja"))

    for words in (
        "Receipt: Receipt 架空工業 2026/12/20",
        "Amount: ¥1,234,567",
        f"Invoices: {invoice.reference}",
        f"Invoice number: {invoice.reference}",
        f"Billing period: {contract.number} Nov 2026",
        "First billing month: Nov 2026",
        "Monthly volumes: 10,000; 10,000;",
        "[Nov 2026] State: Issuing → Complete",
    ):
        assert words in english
    assert f"料金算定期間: {contract.number} 2026年11月" in japanese
    for raw in ("okayama-cogen /", ": standard", "form:1f", "2026-11-01"):
        assert raw not in english + japanese


def test_the_fields_that_name_records_exist():
    for declaration in ("audit_named_by", "audit_in_yen", "audit_hidden"):
        declared = {model: paths for model in apps.get_models() if (paths := getattr(model, declaration, ()))}
        assert declared
        for model, paths in declared.items():
            assert model.objects.values(*paths).query.values_select == paths
