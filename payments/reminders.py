from datetime import date, timedelta

from django.utils.translation import gettext as _

from billing import content
from common.errors import Refusal
from common.pdf import render_pdf
from contracts.models import Customer
from contracts.selectors import the_utility
from payments.selectors import arrears_of
from tariffs.deadlines import is_holiday

DAYS_TO_PAY = 14


def reminder_letter(customer: Customer, today: date) -> bytes:
    utility, arrears = the_utility(), arrears_of(customer, today)
    total = sum(each.amount for each in arrears)
    if not total:
        raise Refusal(_("This customer has nothing overdue."))
    pay_by = today + timedelta(DAYS_TO_PAY)
    while is_holiday(pay_by, utility.extra_holidays):
        pay_by += timedelta(1)
    context = {
        "title": "お支払いのお願い",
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
