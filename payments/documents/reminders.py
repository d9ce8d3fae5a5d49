from datetime import date, timedelta

from django.utils.translation import gettext as _

from billing.documents import slips
from billing.domain import content
from common.errors import Refusal
from common.pdf import render_pdf
from contracts.domain import is_readable
from contracts.models import Customer
from contracts.selectors.utility import the_utility
from payments.selectors.ledger import Arrear, arrears_of
from tariffs.deadlines import working_day_from

DAYS_TO_PAY = 14


def _barcode(company_code: str, arrears: list[Arrear], pay_by: date) -> slips.Barcode | None:
    """One slip for all the arrears. It goes by the oldest invoice's number, as a reissue of that invoice's slip."""
    total, invoices = sum(each.amount for each in arrears), [each.invoice for each in arrears if each.invoice]
    if not company_code or not invoices or total > slips.LARGEST_AMOUNT:
        return None
    before_tax = sum(slips.before_tax(each.amount, each.invoice) if each.invoice else each.amount for each in arrears)
    return slips.Barcode(company_code, invoices[0].reference, pay_by, total, before_tax >= slips.STAMP_FROM, reissues=1)


def reminder_letter(customer: Customer, today: date) -> bytes:
    utility, arrears = the_utility(), arrears_of(customer, today)
    total = sum(each.amount for each in arrears)
    if not total:
        raise Refusal(_("This customer has nothing overdue."))
    tariffs = [each.invoice.tariff_version.tariff for each in arrears if each.invoice]
    yearly = {day for tariff in tariffs if is_readable(tariff) for day in tariff.payment.holidays}
    pay_by = working_day_from(today + timedelta(DAYS_TO_PAY), utility.extra_holidays, yearly)
    cut_offs = list(customer.cut_offs.in_force().select_related("supply_point").order_by("pk"))
    context = {
        "title": "お支払いのお願い（払込票）" if cut_offs else "お支払いのお願い",
        "cut_offs": cut_offs,
        "barcode": _barcode(utility.slip_company_code, arrears, pay_by) if cut_offs else None,
        "issuer": content.issuer_of(utility),
        "recipient": content.recipient_of(customer),
        "today": today,
        "pay_by": pay_by,
        "overdue": [each for each in arrears if each.invoice],
        "brought_forward": sum(each.amount for each in arrears if not each.invoice),
        "total": total,
        "account": utility.transfer_account,
    }
    return render_pdf("documents/reminder.html", context)
