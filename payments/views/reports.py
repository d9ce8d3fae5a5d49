from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from common import clock
from common.accounts.roles import READ, allow
from common.errors import Refusal
from common.ui.pages import download, month_asked
from payments.documents.reports import accrual_workbook, returns_workbook
from payments.selectors.accounts import NO_SALES, closing_of, sales_by_tariff
from payments.selectors.accrual import accrual_at_end_of
from payments.selectors.returns import monthly_return, use_label
from tariffs.months import Month

CONTRACTS_NAMED = 10


@allow(READ)
def returns_page(request: HttpRequest) -> HttpResponse:
    month = month_asked(request)
    context = {"title": _("Monthly returns"), "month": month, "closed": closing_of(month)}
    try:
        found = monthly_return(month)
    except Refusal as refusal:
        return render(request, "payments/books/returns.html", {**context, "refusal": str(refusal)})
    books = sum(sales_by_tariff(month).values(), NO_SALES)
    context |= {"found": found, "agrees": found.total.sales == books}
    return render(request, "payments/books/returns.html", context)


@allow(READ)
def returns_download(request: HttpRequest) -> HttpResponseBase:
    month = month_asked(request)
    return download(returns_workbook(monthly_return(month)), f"returns-{month}.xlsx")


@allow(READ)
def accrual_page(request: HttpRequest) -> HttpResponse:
    month = month_asked(request)
    accrual = accrual_at_end_of(month)
    lacking = accrual.without_basis
    context = {
        "title": _("Accrual of unread gas"),
        "month": month,
        "has_ended": month < Month.of(clock.today()),
        "rows": [(use_label(use), sums) for use, sums in accrual.by_use.items()],
        "total": accrual.total,
        "lacking": len(lacking),
        "first_lacking": lacking[:CONTRACTS_NAMED],
    }
    return render(request, "payments/books/accrual.html", context)


@allow(READ)
def accrual_download(request: HttpRequest) -> HttpResponseBase:
    month = month_asked(request)
    return download(accrual_workbook(accrual_at_end_of(month)), f"accrual-{month}.xlsx")
