"""The papers that a clerk prints while a customer is on the telephone."""

from collections.abc import Iterator
from datetime import date, timedelta
from uuid import uuid4

from billing.services.pdfs import pdf_of
from contracts.models import Customer
from demo.services.money import WORST_PAYER
from payments.documents.counter import statement_pdf
from payments.models import Entry
from payments.services.ledger.one_offs import OneOff, enter_one_off
from payments.services.ledger.papers import issue_certificate, issue_receipt, issue_slip


def counter_samples(today: date) -> Iterator[tuple[str, bytes]]:
    debtor, since = Customer.objects.get(name=WORST_PAYER), today - timedelta(365)
    yield f"statement-{debtor.number}-{today}.pdf", statement_pdf(debtor, since=since, until=today, today=today)
    yield issue_slip(customer=debtor, pay_by=today + timedelta(14), today=today)
    payment = Entry.objects.filter(kind=Entry.Kind.RECEIPT, reversal=None).latest("paid_on", "pk")
    yield issue_receipt(entry=payment, today=today)
    name, content = issue_receipt(entry=payment, today=today)
    yield name.replace(".pdf", "-copy.pdf"), content
    yield issue_certificate(customer=payment.customer, since=since, until=today, today=today)
    contract_id = payment.customer.invoices.latest("number").contract_id
    work = OneOff(
        payment.customer_id, contract_id, "ガス栓の増設工事費", 16_500, True, "架空の例", str(uuid4()), at_once=True
    )
    charge = enter_one_off(asked=work, today=today).charge
    assert charge
    charge.refresh_from_db()
    assert charge.invoice
    yield "invoice-one-off-charge.pdf", pdf_of(charge.invoice)
