from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from billing.models import Invoice, OpenItem, PendingCharge
from common import formatting
from common.accounts.roles import APPROVE, RUN_BILLING
from common.ui.panels import Topic, panel
from common.ui.todo import Todo, todo_panel
from payments.selectors.accounts import month_to_close
from payments.selectors.ledger import cut_offs_to_lift, overdue_items
from payments.selectors.postponements import put_off_days


@panel("home to-dos", "parts/todo.html", order=70, work_of=RUN_BILLING, topic=Topic.MONEY)
def payments_todo(today: date) -> dict[str, Any]:
    overdue = overdue_items(today).count()
    to_lift = cut_offs_to_lift(today).count()
    items = [
        Todo(_("Paid: restore supply"), f"{reverse('cut-offs')}?state=paid", to_lift, "warn"),
        Todo(_("Overdue invoices"), f"{reverse('ageing')}?show=overdue", overdue, "warn"),
    ]
    if month := month_to_close(today):
        text = _("Month to close: %(month)s") % {"month": formatting.month(month)}
        items.append(Todo(text, f"{reverse('month-end')}?month={month}", 1, work_of=APPROVE))
    return todo_panel(*items)


@panel("invoice", "payments/invoice_payments.html", order=10)
def invoice_payments(invoice: Invoice) -> dict[str, Any]:
    late = PendingCharge.objects.filter(late_for__isnull=False, late_for=invoice.period_id)
    return {
        "invoice": invoice,
        "open_item": OpenItem.objects.filter(pk=invoice.pk).first(),
        "put_off": put_off_days([invoice.pk])[invoice.pk].items(),
        "allocations": invoice.taken.select_related("from_entry").order_by("pk"),
        "late_charges": [] if invoice.cancelled else late.order_by("pk"),
    }
