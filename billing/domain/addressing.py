"""Where a document goes, and who pays it, where that is not simply the customer."""

from dataclasses import replace

from billing.domain.content import how_to_pay
from billing.domain.document import Document, HowToPay, Recipient
from contracts.models import Addressee, Customer, PaymentMethod, Utility

_BY_THE_COVER = "同封の合算請求書により、ほかのご使用場所の料金とまとめてお支払いください。"


def addressed(
    document: Document,
    utility: Utility,
    customer: Customer,
    addressee: Addressee | None,
    *,
    may_be_covered: bool = False,
) -> Document:
    """The customer stays its recipient, as a qualified invoice must name the buyer. Only monthly bills are covered."""
    is_paid_by_other = addressee is not None and addressee.pays
    is_covered = may_be_covered and customer.one_cover and not is_paid_by_other
    if not (addressee or is_covered or document.mail_to or document.covered):
        return document
    payment = document.payment
    if payment and is_paid_by_other and payment.method == PaymentMethod.DEBIT:
        payment = how_to_pay(utility, PaymentMethod.TRANSFER)
    elif payment and is_covered and payment.method != PaymentMethod.DEBIT:
        # With no barcode of its own, it cannot be paid a second time.
        payment = HowToPay(payment.method, _BY_THE_COVER)
    mail_to = _window(customer, addressee) if addressee else None
    return replace(document, mail_to=mail_to, paid_by_other=is_paid_by_other, covered=is_covered, payment=payment)


def _window(customer: Customer, addressee: Addressee) -> Recipient:
    named = addressee if addressee.name else customer
    return Recipient(
        customer.number, named.name, named.honorific, addressee.postal_code, addressee.address, addressee.attention
    )
