from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from common import clock
from common.accounts.roles import READ, allow
from common.errors import Refusal
from common.reports.views import kept_workbook, shown_of
from common.ui.pages import download, month_asked
from payments.documents.reports import accrual_workbook, returns_workbook
from payments.jobs import ACCRUAL, RETURNS
from payments.selectors.accounts import closing_of
from payments.selectors.accrual import accrual_at_end_of
from payments.selectors.returns import monthly_return, standard_calorific_value, use_label
from tariffs.months import Month


@allow(READ)
def returns_page(request: HttpRequest) -> HttpResponse:
    month = month_asked(request)
    context = {"title": _("Monthly returns"), "month": month, "closed": closing_of(month)}
    try:
        standard_calorific_value()
    except Refusal as refusal:
        return render(request, "payments/books/returns.html", {**context, "refusal": str(refusal)})
    shown = shown_of(RETURNS, month)
    context |= {"shown": shown, "found": shown.figures}
    return render(request, "payments/books/returns.html", context)


@allow(READ)
def returns_download(request: HttpRequest) -> HttpResponseBase:
    if "kept" in request.GET:
        return kept_workbook(request, RETURNS)
    month = month_asked(request)
    return download(returns_workbook(monthly_return(month)), f"returns-{month}.xlsx")


@allow(READ)
def accrual_page(request: HttpRequest) -> HttpResponse:
    month = month_asked(request)
    shown = shown_of(ACCRUAL, month)
    found = shown.figures
    context = {
        "title": _("Accrual of unread gas"),
        "month": month,
        "has_ended": month < Month.of(clock.today()),
        "shown": shown,
        "found": found,
        "rows": [(use_label(use), sums) for use, sums in found.by_use.items()] if found else [],
    }
    return render(request, "payments/books/accrual.html", context)


@allow(READ)
def accrual_download(request: HttpRequest) -> HttpResponseBase:
    if "kept" in request.GET:
        return kept_workbook(request, ACCRUAL)
    month = month_asked(request)
    return download(accrual_workbook(accrual_at_end_of(month)), f"accrual-{month}.xlsx")
