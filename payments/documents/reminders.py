from datetime import date, timedelta
from typing import Any

from django.utils.translation import gettext as _

from billing.documents import slips
from billing.domain import content
from common.errors import Refusal
from common.pdf import markup_of, render_pdf
from contracts.domain import is_readable
from contracts.models import Customer, SupplyPoint, Utility
from contracts.selectors.utility import the_utility
from payments.models import Reminder
from payments.models.reminders import Stage
from payments.selectors.ledger import Arrear, arrears_of
from payments.selectors.reminders import Standing, standing_of
from tariffs.deadlines import working_day_from

TEMPLATE = "documents/reminder.html"
_TITLES: dict[str, str] = {
    Stage.SECOND: "お支払いのお願い（再度）",
    Stage.NOTICE: "ガス供給停止の予告",
    Stage.FINAL: "ガス供給停止の最終予告",
}
# With more debts and sites than this, a notice's text would run into the barcode at the foot of its page.
ROWS_ABOVE_BARCODE = 8


def _barcode(utility: Utility, arrears: list[Arrear], pay_by: date) -> slips.Barcode | None:
    """One slip for all the arrears. It goes by the oldest invoice's number, as a reissue of that invoice's slip."""
    total, invoices = sum(each.amount for each in arrears), [each.invoice for each in arrears if each.invoice]
    if not utility.slip_company_code or not invoices or total > slips.LARGEST_AMOUNT:
        return None
    before_tax = sum(slips.before_tax(each.amount, each.invoice) if each.invoice else each.amount for each in arrears)
    return slips.new_barcode(utility, invoices[0].reference, pay_by, total, needs_stamp=before_tax >= slips.STAMP_FROM)


def day_to_pay_by(standing: Standing, utility: Utility) -> date:
    tariffs = [each.invoice.tariff_version.tariff for each in standing.arrears if each.invoice]
    yearly = {day for tariff in tariffs if is_readable(tariff) for day in tariff.payment.holidays}
    return working_day_from(standing.today + timedelta(standing.rules.days_to_pay), utility.extra_holidays, yearly)


def _context(standing: Standing, pay_by: date, utility: Utility) -> dict[str, Any]:
    customer, arrears = standing.customer, standing.arrears
    in_force = customer.cut_offs.in_force().select_related("supply_point").order_by("pk")
    cut_offs = list(in_force) if standing.is_cut_off else []
    return {
        "title": "お支払いのお願い（払込票）" if cut_offs else "お支払いのお願い",
        "cut_offs": cut_offs,
        "barcode": _barcode(utility, arrears, pay_by) if cut_offs else None,
        "issuer": content.issuer_of(utility),
        "recipient": content.recipient_of(customer),
        "today": standing.today,
        "pay_by": pay_by,
        "overdue": [each for each in arrears if each.invoice],
        "brought_forward": sum(each.amount for each in arrears if not each.invoice),
        "total": sum(each.amount for each in arrears),
        "account": utility.transfer_account,
    }


def letter_markup(letter: Reminder, standing: Standing, sites: list[SupplyPoint], utility: Utility) -> str:
    """`sites` are those that a notice names."""
    context = _context(standing, letter.pay_by, utility)
    context |= {"title": _TITLES.get(letter.stage, context["title"]), "earlier": standing.last}
    if letter.cut_off_on:
        fits = len(standing.arrears) + len(sites) <= ROWS_ABOVE_BARCODE
        barcode = _barcode(utility, standing.arrears, letter.pay_by) if fits else None
        context |= {"cut_off_on": letter.cut_off_on, "sites": sites, "barcode": barcode}
    return markup_of(TEMPLATE, context)


def reminder_letter(customer: Customer, today: date) -> bytes:
    """As things stand today, and not kept. While supply is cut off, it is the slip for all that lifts the cut-off."""
    utility, standing = the_utility(), standing_of(customer, today)
    if standing.is_cut_off:
        standing.arrears = arrears_of(customer, today)
    elif standing.hold:
        raise Refusal(standing.hold)
    if not standing.arrears:
        raise Refusal(_("This customer has nothing overdue."))
    return render_pdf(TEMPLATE, _context(standing, day_to_pay_by(standing, utility), utility))
