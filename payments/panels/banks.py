from datetime import date, timedelta
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from common.accounts.roles import RUN_BILLING
from common.ui.panels import panel
from common.ui.todo import Todo, todo_panel
from contracts.models import Customer
from payments.models import BankRecord, Mandate
from payments.services.banks import debits, transfers


def waiting_url() -> str:
    return f"{reverse('transfers')}?state={BankRecord.State.DOUBTFUL}"


@panel("home to-dos", "parts/todo.html", order=80, work_of=RUN_BILLING)
def bank_todo(today: date) -> dict[str, Any]:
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


@panel("customer", "payments/bank/mandates.html", order=40)
def customer_mandates(customer: Customer) -> dict[str, Any]:
    return {"customer": customer, "mandates": customer.mandates.order_by("-pk")}
