from typing import Any

from django import template
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.models import Invoice
from common.todo import Todo, todo_panel
from corrections.models import Correction, Effect

register = template.Library()


@register.inclusion_tag("parts/todo.html")
def corrections_todo() -> dict[str, Any]:
    waiting = Correction.objects.filter(state=Correction.State.PROPOSED).count()
    return todo_panel(Todo(_("Corrections awaiting approval"), reverse("corrections"), waiting, "warn"))


@register.inclusion_tag("corrections/invoice_links.html")
def invoice_corrections(invoice: Invoice) -> dict[str, Any]:
    related = Q(original=invoice) | Q(credit_note=invoice) | Q(replacement=invoice)
    return {"effects": Effect.objects.filter(related, is_done=True).order_by("pk")}


@register.inclusion_tag("corrections/invoice_choices.html")
def correction_choices(invoice: Invoice) -> dict[str, Any]:
    if invoice.period is None or invoice.cancelled:
        return {}
    years = invoice.contract.years.filter(first_month__lte=invoice.month, last_month__gte=invoice.month)
    return {
        "invoice": invoice,
        "readings": invoice.period.readings.select_related("meter").order_by("pk"),
        "year": years.exclude(monthly=None).first(),
    }
