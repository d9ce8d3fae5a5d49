from typing import Any
from urllib.parse import urlencode

from django.urls import reverse

from common.ui.listing import Table
from common.ui.panels import panel
from contracts.models import Customer
from settlements.selectors.life.papers import files_lacking_papers
from worksheets.models import Worksheet
from worksheets.tables import NEGOTIATION_COLUMNS

SHOWN = 20


@panel("negotiation standing", "worksheets/standing.html", order=10)
def standing(worksheet: Worksheet) -> dict[str, Any]:
    same_site = Worksheet.objects.filter(supply_point__isnull=False, supply_point=worksheet.supply_point_id)
    others = same_site.filter(state=Worksheet.State.OPEN).exclude(pk=worksheet.pk).select_related("owner")
    made = worksheet.agreed_contract
    return {
        "worksheet": worksheet,
        "others": others if worksheet.state == Worksheet.State.OPEN else [],
        "lacks_papers": made and files_lacking_papers().filter(contract=made).exists(),
    }


@panel("search", "worksheets/found.html", order=25)
def negotiations_found(query: str) -> dict[str, Any]:
    found = list(Worksheet.objects.matching(query).with_figures().order_by("-pk")[: SHOWN + 1])
    more = f"{reverse('worksheets')}?{urlencode({'name': query})}" if len(found) > SHOWN else ""
    return {"table": Table(NEGOTIATION_COLUMNS, found[:SHOWN]), "more": more}


@panel("customer", "worksheets/customer_panel.html", order=25)
def customers_negotiations(customer: Customer) -> dict[str, Any]:
    theirs = Worksheet.objects.with_customer(customer).with_figures().order_by("-pk")
    return {"customer": customer, "table": Table(NEGOTIATION_COLUMNS, list(theirs[:SHOWN]))}
