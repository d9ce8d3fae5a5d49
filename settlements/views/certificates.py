from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from common import clock
from common.accounts.roles import READ, allow
from common.errors import Refusal
from common.ui.pages import download, id_asked
from contracts.models import Customer
from contracts.selectors.utility import the_utility
from settlements.documents.certificates import certificate_pdf, certificate_workbook, why_not_certified
from settlements.selectors.yearly_usage import YearlyUsage, fiscal_year, usage_in_year, years_with_usage
from tariffs.months import Month


def _usage(request: HttpRequest, pk: int) -> YearlyUsage:
    customer = get_object_or_404(Customer, pk=pk)
    year = id_asked(request, "year") if "year" in request.GET else fiscal_year(Month.of(clock.today()))
    if not 2000 <= year < 2099:
        raise Refusal(_("This customer had no supply in that year."))
    return usage_in_year(customer, year, the_utility())


@allow(READ)
def yearly_usage(request: HttpRequest, pk: int) -> HttpResponse:
    usage = _usage(request, pk)
    context = {
        "title": f"{_('Usage certificate')}: {usage.customer}",
        "usage": usage,
        "years": years_with_usage(usage.customer),
        "obstacle": why_not_certified(usage),
    }
    return render(request, "settlements/yearly_usage.html", context)


@allow(READ)
def pdf(request: HttpRequest, pk: int) -> HttpResponseBase:
    usage = _usage(request, pk)
    return download(certificate_pdf(usage, clock.today()), f"certificate-{usage.customer.number}-{usage.year}.pdf")


@allow(READ)
def workbook(request: HttpRequest, pk: int) -> HttpResponseBase:
    usage = _usage(request, pk)
    return download(certificate_workbook(usage), f"certificate-{usage.customer.number}-{usage.year}.xlsx")
