"""The impact of a tariff revision, and the notices."""

from typing import Any

from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from billing import notices
from billing.impact import Effect, Impact, Totals
from common import clock
from common.listing import Column, list_page
from common.pages import download, month_asked
from common.roles import READ, allow
from common.text import local
from contracts.models import TariffVersion


def _impact(version: TariffVersion) -> Impact:
    return Impact(old=notices.previous_version(version).tariff, new=version.tariff, today=clock.today())


def _totals(version: TariffVersion, impact: Impact, so_far: Totals) -> dict[str, Any]:
    """Each request adds one batch; the page asks for the next, handing back the signed totals so far."""
    totals = impact.add_batch(so_far)
    return {"version": version, "totals": totals, "so_far": signing.dumps(totals, salt=f"impact {version.pk}")}


@allow(READ)
def impact_list(request: HttpRequest, pk: int) -> HttpResponseBase:
    def basis(effect: Effect) -> str:
        if effect.problem:
            return local(effect.problem)
        return _("Latest bill") if effect.is_billed else _("Planned volume")

    version = get_object_or_404(TariffVersion, pk=pk)
    impact = _impact(version)
    context: dict[str, Any] = {"version": version} if "export" in request.GET else _totals(version, impact, Totals())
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
    version, so_far = get_object_or_404(TariffVersion, pk=pk), Totals()
    if "so_far" in request.GET:
        try:
            so_far = Totals(*signing.loads(request.GET["so_far"], salt=f"impact {pk}"))
        except signing.BadSignature as error:
            raise Http404 from error
    return render(request, "billing/impact_totals.html", _totals(version, _impact(version), so_far))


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
