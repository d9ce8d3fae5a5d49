"""The sheet that goes over a customer's bills. It states no tax, since each bill is its own qualified invoice."""

from datetime import date

from billing.documents import slips
from billing.domain import content
from billing.selectors.covers import Cover
from common.pdf import render_pdf
from contracts.models import PaymentMethod, Utility


def _barcode(cover: Cover, utility: Utility) -> slips.Barcode | None:
    """It goes by the first open bill's number, as a reissue of that bill's slip."""
    owed = [each for each in cover.bills if each.to_pay]
    if not (utility.slip_company_code and cover.due_on and cover.to_pay <= slips.LARGEST_AMOUNT):
        return None
    needs_stamp = sum(slips.before_tax(each.to_pay, each.invoice) for each in owed) >= slips.STAMP_FROM
    return slips.new_barcode(utility, owed[0].invoice.reference, cover.due_on, cover.to_pay, needs_stamp=needs_stamp)


def cover_pdf(cover: Cover, utility: Utility, today: date) -> bytes:
    # As the bills say, since a debit goes by them and not by the customer's method of today.
    methods = {payment.method for each in cover.bills if each.to_pay and (payment := each.invoice.document.payment)}
    is_partly_debited = PaymentMethod.DEBIT in methods and len(methods) > 1
    method = methods.pop() if len(methods) == 1 else cover.customer.payment_method
    context = {
        "title": "ガス料金 合算請求書",
        "issuer": content.issuer_of(utility),
        "recipient": content.recipient_of(cover.customer),
        "today": today,
        "cover": cover,
        "is_partly_debited": is_partly_debited,
        "payment": content.how_to_pay(utility, method),
        "barcode": _barcode(cover, utility) if method == PaymentMethod.SLIP and not is_partly_debited else None,
    }
    return render_pdf("documents/cover.html", context)
