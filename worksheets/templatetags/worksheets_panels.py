from typing import Any

from django import template
from django.db.models import Q

from contracts.models import Contract
from worksheets.models import Worksheet

register = template.Library()


@register.inclusion_tag("worksheets/contract_panel.html")
def contract_worksheets(contract: Contract) -> dict[str, Any]:
    related = Worksheet.objects.filter(Q(contract=contract) | Q(agreed_contract=contract))
    return {"contract": contract, "worksheets": related.order_by("-pk")[:10]}
