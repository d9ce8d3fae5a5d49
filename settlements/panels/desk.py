"""This app's lists on a salesperson's Home."""

from datetime import date
from typing import Any

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from common.models import User
from common.ui.listing import Column, own_page
from common.ui.panels import panel
from common.ui.todo import short_list
from contracts.domain import is_readable
from contracts.models import ContractYear
from contracts.selectors.catalog import Catalog
from contracts.tables import unowned_column
from settlements.selectors.desk import at_risk_of, renewals_of
from settlements.selectors.life.contracts import notice_deadline, term_end


@panel("home sales", "parts/panel.html", order=20)
def own_renewals(user: User, today: date) -> dict[str, Any]:
    catalog = Catalog()

    def last_day(year: ContractYear) -> date:
        tariff = catalog.nearest(year.contract.tariff_code, today)
        return (notice_deadline(year, tariff) if is_readable(tariff) else None) or term_end(year)

    columns = [
        Column(_("Changes asked for by"), last_day, "day"),
        Column(_("Customer"), "contract.customer.name", link=lambda year: own_page(year.contract)),
        Column(_("Term ends"), term_end, "day"),
        unowned_column(user, "contract.customer.owner_id"),
    ]
    return short_list(
        _("Your renewals"),
        columns,
        renewals_of(user, catalog, today),
        more=f"{reverse('renewals')}?state=open&kind=business",
        none=_("No term ends within three months."),
        own=Q(contract__customer__owner=user),
    )


@panel("home sales", "parts/panel.html", order=30)
def own_contracts_at_risk(user: User) -> dict[str, Any]:
    columns = [
        Column(_("Customer"), "year.contract.customer.name", link=own_page),
        Column(_("Term ends"), lambda forecast: term_end(forecast.year), "day"),
        Column(_("At risk"), "at_risk", "yen"),
        unowned_column(user, "year.contract.customer.owner_id"),
    ]
    return short_list(
        _("Your contracts heading for a settlement"),
        columns,
        at_risk_of(user),
        more=reverse("forecasts"),
        none=_("None is heading for a settlement."),
        own=Q(year__contract__customer__owner=user),
    )
