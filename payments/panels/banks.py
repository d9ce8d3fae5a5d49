from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from common import formatting
from common.accounts.roles import ENTER_BILLING, RUN_BILLING
from common.ui.listing import Badge
from common.ui.panels import Topic, panel
from common.ui.todo import Todo, todo_panel
from contracts.models import Customer
from contracts.selectors.timeline import Event, on_timeline
from payments.models import BankRecord, DebitItem, Mandate
from payments.selectors.credit import idle_credit
from payments.selectors.debit_results import standing_items
from payments.selectors.debts import failed_item_ids
from payments.services.banks import debits, transfers


def waiting_url() -> str:
    return f"{reverse('transfers')}?state={BankRecord.State.DOUBTFUL}"


@panel("home to-dos", "parts/todo.html", order=80, work_of=ENTER_BILLING, topic=Topic.MONEY)
def debit_todo(today: date) -> dict[str, Any]:
    to_request = None if debits.needs_a_request(today) else 0
    return todo_panel(
        Todo(_("Invoices waiting for a debit request"), reverse("debits"), to_request),
        Todo(_("Debit results to import"), reverse("debits"), debits.awaiting_results(today - timedelta(1)).count()),
    )


@panel("home to-dos", "parts/todo.html", order=80, work_of=ENTER_BILLING, topic=Topic.MONEY)
def failed_debit_todo() -> dict[str, Any]:
    return todo_panel(Todo(_("Failed debits"), reverse("debits-failed"), len(failed_item_ids()), "warn"))


@panel("home to-dos", "parts/todo.html", order=80, work_of=ENTER_BILLING, topic=Topic.MONEY)
def bank_todo() -> dict[str, Any]:
    applied = Mandate.objects.filter(state=Mandate.State.APPLIED)
    return todo_panel(
        Todo(_("Transfers to match"), waiting_url(), transfers.waiting_transfers().count(), "warn"),
        Todo(_("Mandates awaiting the bank"), f"{reverse('mandates')}?state=applied", applied.count()),
    )


@panel("home to-dos", "parts/todo.html", order=75, work_of=RUN_BILLING, topic=Topic.MONEY)
def credit_todo() -> dict[str, Any]:
    credit = idle_credit()
    text = _("Credit that no bill will take: %(yen)s") % {"yen": formatting.yen(sum(credit.values()))}
    return todo_panel(Todo(text, f"{reverse('ageing')}?show=idle_credit", len(credit), "warn"))


@panel("customer", "payments/bank/mandates.html", order=40)
def customer_mandates(customer: Customer) -> dict[str, Any]:
    return {"customer": customer, "mandates": customer.mandates.order_by("-pk")}


@on_timeline
def debit_events(customer: Customer, today: date) -> Iterator[Event]:
    """A debit that went through shows as its receipt."""
    items = standing_items().filter(mandate__customer=customer).exclude(result=DebitItem.Result.DEBITED, extra_debits=0)
    for item in items.select_related("batch").defer("batch__content").order_by("-batch__debit_on"):
        if item.extra_debits:
            state = Badge(_("Debited twice"), "bad")
        else:
            state = Badge(item.get_result_display(), "bad") if item.result else Badge(_("Awaiting the result"), "warn")
        yield Event(item.batch.debit_on, _("Direct debit"), item.batch.get_absolute_url(), "", item.amount, state)
