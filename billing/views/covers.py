from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from billing.selectors.covers import covers_of, customers_with_cover
from billing.services.covers import cover_with_bills
from common import clock
from common.accounts.roles import READ, allow
from common.ui.listing import page_of
from common.ui.pages import download, month_asked
from contracts.models import Customer


@allow(READ)
def cover_list(request: HttpRequest) -> HttpResponse:
    month = month_asked(request)
    page = page_of(request, customers_with_cover(month))
    context = {"title": _("Covers"), "month": month, "page": page, "covers": covers_of(list(page.rows), month)}
    return render(request, "billing/covers.html", context)


@allow(READ)
def cover_download(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer, month = get_object_or_404(Customer, pk=pk), month_asked(request)
    content = cover_with_bills(customer=customer, month=month, today=clock.today())
    return download(content, f"cover-{customer.number}-{month}.pdf")
