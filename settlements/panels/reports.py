"""The papers that a customer is given about their usage."""

from typing import Any

from common.ui.panels import panel
from contracts.models import Contract, Customer
from settlements.models import Handover
from settlements.selectors.yearly_usage import years_with_usage


@panel("contract", "settlements/handovers.html", order=12)
def contract_handovers(contract: Contract) -> dict[str, Any]:
    handovers = Handover.objects.filter(year__contract=contract).select_related("handed_by").defer("report")
    return {"handovers": handovers.order_by("-handed_on", "-pk")}


@panel("customer", "settlements/customer_usage.html", order=25)
def customer_usage(customer: Customer) -> dict[str, Any]:
    return {"customer": customer, "years": years_with_usage(customer)}
