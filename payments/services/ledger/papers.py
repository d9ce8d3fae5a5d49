"""Handing out receipts, certificates of payment and new slips. Each is recorded, so that a copy says that it is one."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from common.errors import Refusal
from contracts.models import Customer
from payments.documents.counter import receipt_pdf, slip_pdf
from payments.models import Entry, IssuedPaper
from payments.selectors.counter import payments_of
from payments.selectors.ledger import arrears_of
from payments.services.ledger.entries import apply_credits


class Printed(NamedTuple):
    name: str
    content: bytes


def _lock(customer_id: int) -> Customer:
    """Whatever moves this customer's money waits, so a payment is not reversed while it is being attested."""
    return Customer.objects.select_for_update(no_key=True).get(pk=customer_id)


def _attest(customer: Customer, kind: str, entries: Sequence[Entry], today: date) -> bytes:
    ids = [entry.pk for entry in entries]
    earlier = list(customer.issued_papers.filter(kind=kind, entry_ids=ids).order_by("pk"))
    paper = customer.issued_papers.create(
        kind=kind, entry_ids=ids, amount=sum(entry.amount for entry in entries), issued_on=today, copy=len(earlier) + 1
    )
    return receipt_pdf(paper, entries, first_issued_on=earlier[0].issued_on if earlier else today)


@transaction.atomic
def issue_receipt(*, entry: Entry, today: date) -> Printed:
    customer = _lock(entry.customer_id)
    if entry.kind != Entry.Kind.RECEIPT:
        raise Refusal(_("This entry is not a payment, so it has no receipt."))
    if not (standing := list(payments_of(customer).filter(pk=entry.pk))):
        raise Refusal(_("This payment has been reversed, so it has no receipt."))
    content = _attest(customer, IssuedPaper.Kind.RECEIPT, standing, today)
    return Printed(f"receipt-{customer.number}-{entry.pk}.pdf", content)


@transaction.atomic
def issue_certificate(*, customer: Customer, since: date, until: date, today: date) -> Printed:
    customer = _lock(customer.pk)
    if not (entries := list(payments_of(customer).filter(paid_on__range=(since, until)))):
        raise Refusal(_("The customer made no payment between these days."))
    content = _attest(customer, IssuedPaper.Kind.CERTIFICATE, entries, today)
    return Printed(f"receipt-{customer.number}-{since}-{until}.pdf", content)


def issue_slip(
    *, customer: Customer, pay_by: date, today: date, invoice_id: int | None = None, only_overdue: bool = False
) -> Printed:
    """For what is left to pay of one invoice, of what is overdue, or of everything. No deadline moves."""
    if pay_by < today:
        raise Refusal(_("This day has passed."), field="pay_by")
    # On its own, so that the contracts' revisions are not locked while the PDF is made.
    apply_credits([customer.pk])
    with transaction.atomic():
        customer = _lock(customer.pk)
        owed = arrears_of(customer, today if only_overdue else date.max)
        if invoice_id:
            owed = [each for each in owed if each.invoice and each.invoice.pk == invoice_id]
        if not owed:
            raise Refusal(_("Nothing of this is left to pay."))
        kind, ids = IssuedPaper.Kind.SLIP, list(dict.fromkeys(each.invoice.pk for each in owed if each.invoice))
        earlier = customer.issued_papers.filter(kind=kind, invoice_ids__contains=ids[:1]).count()
        paper = customer.issued_papers.create(
            kind=kind, invoice_ids=ids, amount=sum(each.amount for each in owed), issued_on=today, copy=earlier + 1
        )
        return Printed(f"slip-{customer.number}-{today}.pdf", slip_pdf(paper, owed, pay_by=pay_by))
