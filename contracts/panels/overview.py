from typing import Any
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext as _

from common.accounts.roles import APPROVE
from common.formatting import day
from common.ui.listing import Table
from common.ui.panels import Topic, panel
from common.ui.todo import Todo, todo_panel
from contracts.models import Contract, TariffVersion
from contracts.selectors.customers import find_customers
from contracts.tables import CUSTOMER_COLUMNS

SHOWN_MATCHES = 20


@panel("home to-dos", "parts/todo.html", order=20, topic=Topic.FIRST)
def contracts_todo() -> dict[str, Any]:
    versions = list(TariffVersion.objects.filter(replaced=False).order_by("code", "effective_from"))
    unreadable = _("Tariff version that cannot be read: %(tariff)s, %(date)s")
    items = [
        Todo(unreadable % {"tariff": each.code, "date": day(each.effective_from)}, each.get_absolute_url(), tone="bad")
        for each in versions
        if each.unreadable
    ]
    waiting = sum(not each.approved for each in versions)
    items.append(Todo(_("Tariff versions awaiting approval"), reverse("tariffs"), waiting, "warn", work_of=APPROVE))
    if not Contract.objects.exists():
        items.append(Todo(_("Add a customer, then its supply point, meter and contract"), reverse("customers")))
    return todo_panel(*items)


@panel("search", "parts/panel.html", order=20)
def customers_found(query: str) -> dict[str, Any]:
    found = list(find_customers(query, by_address=True)[: SHOWN_MATCHES + 1])
    return {
        "heading": _("Customers"),
        "table": Table(CUSTOMER_COLUMNS, found[:SHOWN_MATCHES]),
        "none": _("Nothing matches."),
        "more": f"{reverse('customers')}?{urlencode({'q': query})}" if len(found) > SHOWN_MATCHES else "",
    }
