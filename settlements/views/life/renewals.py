from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.selectors.inputs import load_shared_inputs
from common import clock, formatting
from common.accounts.roles import EDIT_RECORDS, READ, allow, role_of
from common.errors import Refusal
from common.ui.forms import Form
from common.ui.listing import Badge, Column, list_page, page_of
from common.ui.pages import download, form_page, posted
from contracts.domain import is_readable
from contracts.forms.contracts import quantities_initial
from contracts.models import ContractYear
from contracts.selectors.catalog import Catalog
from contracts.tables import contract_column, customer_column
from contracts.views.contracts import year_page
from settlements.documents.letters import renewal_notice, renewal_notices
from settlements.filters import NoticeFilters, RenewalFilters
from settlements.forms.life import RenewalForm
from settlements.models import Renewal
from settlements.selectors.life.contracts import notice_deadline, term_end
from settlements.selectors.life.renewals import renewal_desk, renewals_to_announce
from settlements.selectors.settling.facts import load_year
from settlements.selectors.settling.floors import floors_after
from settlements.services.life import renewals
from tariffs.months import Month


def renewal_columns(request: HttpRequest) -> list[Column]:
    catalog, today = Catalog(), clock.today()

    def notice_by(year: ContractYear) -> Any:
        tariff = catalog.nearest(year.contract.tariff_code, today)
        return notice_deadline(year, tariff) if is_readable(tariff) else None

    def negotiation(year: Any) -> str:
        if found := year.contract.negotiation:
            return _("Resume") if found["state"] == "open" else _("Lost")
        return "" if year.is_renewed else _("Open a worksheet")

    def worksheet_url(year: Any) -> str:
        if found := year.contract.negotiation:
            return reverse("worksheet", args=[found["id"]])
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
        Column(_("Worksheet"), negotiation, "code", link=worksheet_url),
        Column(_("Usage (m³)"), "contract.usage", "number"),
        Column(_("Charges billed"), "contract.charges", "yen"),
        Column(_("At risk"), "at_risk", "yen", link=lambda y: reverse("forecast", args=[y.pk]) if y.at_risk else None),
        Column(_("Salesperson"), "contract.customer.owner"),
    ]


@allow(READ)
def renewal_list(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        renewal_desk(clock.today()),
        renewal_columns(request),
        title=_("Renewals"),
        intro=_(
            "Contracts whose term ends within three months. One that is left alone renews by itself on the same "
            "quantities, raised to any floor after an excess."
        ),
        empty=_("No term ends within three months."),
        filters=RenewalFilters,
        template="settlements/renewals.html",
        groups=(Q(is_renewed=False), Q(is_renewed=True)),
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


@allow(READ)
def notice_list(request: HttpRequest) -> HttpResponseBase:
    if "since" not in request.GET:
        return redirect(reverse("renewal-notices", query={"since": (Month.of(clock.today()) - 1).first_day}))
    columns = [
        customer_column("year.contract.customer"),
        contract_column("year.contract"),
        Column(_("Renewed on"), "renewed_on", "day"),
        Column(_("First billing month"), "year.first_month", "month"),
        Column(_("Automatic"), lambda renewal: _("Yes") if renewal.automatic else _("No")),
        Column(_("Renewal notice"), lambda _row: "PDF", link=lambda row: reverse("renewal-notice", args=[row.pk])),
    ]
    return list_page(
        request,
        renewals_to_announce(),
        columns,
        title=_("Renewal notices"),
        intro=_("Each page of this list prints as one PDF, in postal-code order. Terminated contracts are left out."),
        empty=_("Nothing matches."),
        filters=NoticeFilters,
        template="settlements/notices.html",
        ids_first=True,
    )


@allow(READ)
def notices_together(request: HttpRequest) -> HttpResponseBase:
    """One page of the list, which bounds the request's time and memory."""
    filters = NoticeFilters(request.GET, queryset=renewals_to_announce())
    page = page_of(request, filters.qs if filters.is_valid() else [])
    try:
        if not page.rows:
            raise Refusal(_("There is no contract on this page of the list."))
        return download(renewal_notices(page.rows), f"renewals-{clock.today()}-{page.number}.pdf")
    except Refusal as refusal:
        # The list has a link to each notice, so the others can still be printed from there.
        for cause in refusal.messages:
            messages.error(request, cause)
        return redirect(reverse("renewal-notices", query=request.GET))
