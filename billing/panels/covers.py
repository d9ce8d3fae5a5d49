from typing import Any

from common.ui.panels import panel
from contracts.models import Customer


@panel("cover setting", "billing/covers_link.html", order=10)
def covers_link(customer: Customer) -> dict[str, Any]:
    return {"customer": customer}
