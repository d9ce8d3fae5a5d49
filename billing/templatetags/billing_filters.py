from django import template

from billing.models import Draft, Invoice, ParallelAmount

register = template.Library()


@register.filter
def our_bills(amount: ParallelAmount) -> list[Invoice] | list[Draft]:
    drafts = Draft.objects.filter(contract=amount.contract_id, run__month=amount.month).order_by("-run")
    return list(Invoice.objects.bills().filter(contract=amount.contract_id, month=amount.month)) or list(drafts[:1])
