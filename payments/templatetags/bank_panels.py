from datetime import timedelta
from typing import Any

from django import template
from django.urls import reverse
from django.utils.translation import gettext as _

from common.ui.todo import Todo, todo_panel
from contracts.models import Customer
from payments.models import Mandate
from payments.services.banks import debits, transfers
from payments.views.banks.bank_jobs import waiting_url

register = template.Library()


@register.inclusion_tag("parts/todo.html", takes_context=True)
def bank_todo(context: template.Context) -> dict[str, Any]:
    today = context["today"]
    overdue = debits.awaiting_results(today - timedelta(1))
    applied = Mandate.objects.filter(state=Mandate.State.APPLIED)
    return todo_panel(
        Todo(
            _("Invoices waiting for a debit request"), reverse("debits"), None if debits.needs_a_request(today) else 0
        ),
        Todo(_("Debit results to import"), reverse("debits"), overdue.count()),
        Todo(_("Failed debits"), reverse("debits-failed"), debits.failed_debits().count(), "warn"),
        Todo(_("Transfers to match"), waiting_url(), transfers.waiting_transfers().count(), "warn"),
        Todo(_("Mandates awaiting the bank"), f"{reverse('mandates')}?state=applied", applied.count()),
    )


@register.inclusion_tag("payments/bank/mandates.html", takes_context=True)
def customer_mandates(context: template.Context, customer: Customer) -> dict[str, Any]:
    passed_on = {name: context.get(name) for name in ("can", "csrf_token")}
    return {"customer": customer, "mandates": customer.mandates.order_by("-pk"), **passed_on}
