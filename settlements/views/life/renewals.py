from typing import Any

from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.selectors.inputs import load_shared_inputs
from common import clock, formatting
from common.accounts.roles import EDIT_RECORDS, READ, allow, role_of
from common.ui.forms import Form
from common.ui.listing import Badge, Column, list_page
from common.ui.pages import download, form_page, posted
from contracts.domain import is_readable
from contracts.forms.contracts import quantities_initial
from contracts.models import Contract, ContractYear
from contracts.selectors.catalog import Catalog
from contracts.tables import contract_column, customer_column
from contracts.views.contracts import year_page
from settlements.documents.letters import renewal_notice
from settlements.filters import RenewalFilters
from settlements.forms.life import RenewalForm
from settlements.models import Renewal
from settlements.selectors.life.contracts import ending_years, notice_deadline, term_end
from settlements.selectors.settling.facts import load_year
from settlements.selectors.settling.floors import floors_after
from settlements.services.life import renewals


def renewal_columns(request: HttpRequest) -> list[Column]:
    catalog, today = Catalog(), clock.today()

    def notice_by(year: ContractYear) -> Any:
        tariff = catalog.nearest(year.contract.tariff_code, today)
        return notice_deadline(year, tariff) if is_readable(tariff) else None

    def worksheet_url(year: ContractYear) -> str:
        return f"{reverse('worksheet-new')}?contract={year.contract_id}&actuals"

    def renew_url(year: Any) -> str | None:
        return reverse("renew", args=[year.pk]) if role_of(request) in EDIT_RECORDS else None

    return [
        customer_column("contract.customer"),
        contract_column(),
        Column(_("Rate plan"), lambda year: catalog.title(year.contract.tariff_code, year.contract.plan)),
        Column(_("Term ends"), term_end, "day"),
        Column(_("Changes asked for by"), notice_by, "day"),
        Column(
            _("State"), lambda y: Badge(_("Renewed"), "good") if y.is_renewed else Badge(_("Open"), "warn"), "badge"
        ),
        Column(_("Action"), lambda y: "" if y.is_renewed or not renew_url(y) else _("Renew"), "code", link=renew_url),
        Column(_("Worksheet"), lambda y: "" if y.is_renewed else _("Open a worksheet"), "code", link=worksheet_url),
    ]


@allow(READ)
def renewal_list(request: HttpRequest) -> HttpResponseBase:
    # Fetched for the page alone: joining them to every ending year before sorting is slow.
    contracts = Prefetch("contract", Contract.objects.select_related("customer", "supply_point"))
    years = ending_years(clock.today()).prefetch_related(contracts)
    return list_page(
        request,
        years.order_by("is_renewed", "last_month", "pk"),
        renewal_columns(request),
        title=_("Renewals"),
        intro=_(
            "Contracts whose term ends within three months. One that is left alone renews by itself on the same "
            "quantities, raised to any floor after an excess."
        ),
        empty=_("No term ends within three months."),
        filters=RenewalFilters,
    )


@allow(EDIT_RECORDS)
def renew(request: HttpRequest, pk: int) -> HttpResponse:
    year, shared = get_object_or_404(ContractYear, pk=pk), load_shared_inputs()
    facts, first_month = load_year(year), year.last_month + 1
    title = _("Renew from %(month)s") % {"month": formatting.month(first_month)}

    def save(form: Any) -> str:
        following = renewals.renew(
            year=year,
            quantities=getattr(form, "quantities", None),
            reason_below_floor=form.cleaned_data.get("reason_below_floor", ""),
            today=clock.today(),
        )
        return f"{year.contract.get_absolute_url()}?year={following.pk}"

    if facts.quantities is None:
        intro = f"{year.contract.customer} / {year.contract}"
        return form_page(request, Form(posted(request)), title=title, intro=intro, save=save, submit=_("Renew"))
    initial = quantities_initial(renewals.default_quantities(shared, facts))
    return year_page(
        request,
        ContractYear(contract=year.contract, first_month=first_month),
        RenewalForm(posted(request), first_month=first_month, contract=year.contract, initial=initial),
        title=title,
        save=save,
        submit=_("Renew"),
        template="settlements/renew.html",
        floors=floors_after(shared, facts),
    )


@allow(READ)
def notice(request: HttpRequest, pk: int) -> HttpResponseBase:
    renewal = get_object_or_404(Renewal, pk=pk)
    return download(renewal_notice(renewal), f"renewal-{renewal.year.contract}-{renewal.year.first_month}.pdf")
