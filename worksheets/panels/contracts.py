from typing import Any

from django.db.models import Q

from common.ui.panels import panel
from contracts.models import Contract, ContractYear
from worksheets.models import Worksheet


@panel("contract", "worksheets/contract_panel.html", order=20)
def contract_worksheets(contract: Contract, years: list[ContractYear]) -> dict[str, Any]:
    related = Worksheet.objects.filter(Q(contract=contract) | Q(agreed_contract=contract))
    return {"contract": contract, "latest": next(iter(years), None), "worksheets": related.order_by("-pk")[:10]}
