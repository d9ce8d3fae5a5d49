"""The impact of a tariff revision, the notices, and the papers after it."""

from typing import Any

from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.documents import notices
from billing.documents.quick_table import quick_table_pdf
from billing.documents.revision_papers import PART_SIZE, RevisionPapers
from billing.forms import QuickTableForm
from billing.selectors.impact import Impact, ImpactTotals, RevisionEffect
from common import clock
from common.accounts.roles import READ, allow
from common.errors import Refusal
from common.text import local
from common.ui.listing import Column, list_page, own_page, wants_export
from common.ui.pages import download, month_asked
from contracts.domain import require_readable
from contracts.models import Contract, TariffVersion
from contracts.tables import customer_column


def _impact(version: TariffVersion) -> Impact:
    return Impact(old=notices.previous_version(version).tariff, new=version.tariff, today=clock.today())


def _totals(version: TariffVersion, totals: ImpactTotals) -> dict[str, Any]:
    """Each request adds one batch; the page asks for the next, handing back the signed totals so far."""
    return {"version": version, "totals": totals, "so_far": signing.dumps(totals, salt=f"impact {version.pk}")}


@allow(READ)
def impact_list(request: HttpRequest, pk: int) -> HttpResponseBase:
    def basis(effect: RevisionEffect) -> str:
        if effect.problem:
            return local(effect.problem)
        return _("Latest bill") if effect.is_billed else _("Planned volume")

    version = get_object_or_404(TariffVersion, pk=pk)
    impact = _impact(version)
    context: dict[str, Any] = {"version": version} if "export" in request.GET else _totals(version, impact.opening())
    columns = [
        Column(_("Contract"), "contract.number", "code", link=lambda effect: effect.contract.get_absolute_url()),
        Column(_("Customer"), "contract.customer.name"),
        Column(_("Compared on"), basis),
        Column(_("Month"), "month", "month"),
        Column(_("Usage (m³)"), "usage", "number"),
        Column(_("Before the revision"), "old", "yen"),
        Column(_("After the revision"), "new", "yen"),
        Column(_("Difference"), "change", "yen"),
        Column(_("Difference (percent)"), "percent", "number"),
    ]
    return list_page(
        request,
        impact,
        columns,
        title=_("Impact on customers"),
        intro=_(
            "Each contract's latest bill, or else its planned volume, is priced on both versions with the same "
            "usage and feedstock prices. Amounts include tax, and leave out the change-over."
        ),
        empty=_("No current contract is on this tariff."),
        template="billing/impact.html",
        **context,
    )


@allow(READ)
def impact_totals(request: HttpRequest, pk: int) -> HttpResponse:
    version, so_far = get_object_or_404(TariffVersion, pk=pk), ImpactTotals()
    if "so_far" in request.GET:
        try:
            so_far = ImpactTotals(*signing.loads(request.GET["so_far"], salt=f"impact {pk}"))
        except signing.BadSignature as error:
            raise Http404 from error
    return render(request, "billing/impact_totals.html", _totals(version, _impact(version).add_batch(so_far)))


@allow(READ)
def price_notice(request: HttpRequest, code: str) -> HttpResponseBase:
    month = month_asked(request)
    pdf = notices.price_notice_pdf(code=code, month=month, today=clock.today())
    return download(pdf, f"price-notice-{code}-{month}.pdf")


@allow(READ)
def revision_notice(request: HttpRequest, pk: int) -> HttpResponseBase:
    version = get_object_or_404(TariffVersion, pk=pk)
    pdf = notices.revision_notice_pdf(version=version, today=clock.today())
    return download(pdf, f"revision-notice-{version.code}-{version.effective_from}.pdf")


@allow(READ)
def quick_table(request: HttpRequest, pk: int) -> HttpResponseBase:
    version = get_object_or_404(TariffVersion, pk=pk)
    form = QuickTableForm(request.GET or None, tariff=require_readable(version.tariff))
    if form.is_valid():
        try:
            pdf = quick_table_pdf(version=version, today=clock.today(), **form.choices)
        except Refusal as refusal:
            form.add_refusal(refusal)
        else:
            return download(pdf, f"quick-table-{version.code}-{form.choices['month'] or version.effective_from}.pdf")
    context = {"form": form, "version": version, "title": _("Quick-reference table")}
    return render(request, "billing/quick_table.html", context)


@allow(READ)
def paper_list(request: HttpRequest, pk: int) -> HttpResponseBase:
    version = get_object_or_404(TariffVersion, pk=pk)
    papers = RevisionPapers(version, clock.today())

    def paper_url(contract: Contract) -> str:
        return reverse("revision-paper", args=[pk, contract.pk])

    columns = [
        Column(_("Contract"), "number", "code", link=own_page),
        customer_column(),
        Column(_("Postal code"), "customer.postal_code", "code"),
        Column(_("Supply point"), "supply_point.number", "code"),
        Column(_("Date of the contract"), "agreed_on", "day"),
    ]
    if papers.is_in_force and not wants_export(request):
        columns.append(Column(_("Action"), lambda _contract: "PDF", "code", link=paper_url))
    return list_page(
        request,
        papers.contracts,
        columns,
        title=_("Papers after the revision"),
        intro=_(
            "Each contract that the revision changed gets a paper with its date, its supply point and what changed. "
            "Print them a page of this list at a time."
        ),
        empty=_("No contract was on this tariff when the revision took effect."),
        template="billing/revision_papers.html",
        page_size=PART_SIZE,
        version=version,
        papers=papers,
    )


@allow(READ)
def papers_print(request: HttpRequest, pk: int, part: int) -> HttpResponseBase:
    version = get_object_or_404(TariffVersion, pk=pk)
    pdf = RevisionPapers(version, clock.today()).part(part)
    return download(pdf, f"revision-papers-{version.code}-{version.effective_from}-{part}.pdf")


@allow(READ)
def paper(request: HttpRequest, pk: int, contract_pk: int) -> HttpResponseBase:
    version = get_object_or_404(TariffVersion, pk=pk)
    papers = RevisionPapers(version, clock.today())
    contract = get_object_or_404(papers.contracts, pk=contract_pk)
    return download(papers.paper(contract), f"revision-paper-{contract}-{version.effective_from}.pdf")
