from dataclasses import astuple

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import ADMINISTER, APPROVE, READ, allow
from common.errors import Refusal
from common.ui.pages import download, form_page, month_asked, posted
from contracts.selectors.catalog import Catalog
from payments.documents.journal import journal_csv
from payments.documents.tax_journal import tax_journal_csv, yayoi_csv
from payments.forms.accounts import PaymentSettingsForm
from payments.models import PaymentSettings
from payments.panels.banks import waiting_url
from payments.selectors.accounts import Sales, closing_of, month_to_close, receivables, sales_by_tariff
from payments.services.accounts import month_end
from payments.services.banks import debits, transfers
from tariffs.months import Month

JOURNALS = {
    "": ("journal", journal_csv),
    "tax": ("journal-tax", tax_journal_csv),
    "yayoi": ("journal-yayoi", yayoi_csv),
}


@allow(READ)
def month_page(request: HttpRequest) -> HttpResponse:
    month, names = month_asked(request), dict(Catalog().tariff_choices())
    sales = sales_by_tariff(month)
    sums = [sum(column) for column in zip(*map(astuple, sales.values()), strict=True)]
    context = {
        "title": _("Month end"),
        "month": month,
        "has_ended": month < Month.of(clock.today()),
        "to_close": month_to_close(clock.today()),
        "closed": closing_of(month),
        "sales": [(names.get(code, code), each) for code, each in sales.items()],
        "all_sales": Sales(*sums) if sums else None,
        "books": receivables(month),
    }
    if context["has_ended"] and not context["closed"]:
        context |= {
            "awaited_results": debits.awaiting_results(month.last_day).count(),
            "waiting_transfers": transfers.waiting_transfers().filter(paid_on__lte=month.last_day).count(),
            "waiting_url": waiting_url(),
        }
    return render(request, "payments/books/month.html", context)


@allow(APPROVE)
@require_POST
def month_close(request: HttpRequest) -> HttpResponse:
    closed = month_end.close_month(month=month_asked(request), today=clock.today())
    messages.success(request, _("The month has been closed."))
    return redirect(f"{reverse('month-end')}?month={closed.month}")


@allow(READ)
def journal_download(request: HttpRequest) -> HttpResponseBase:
    month, layout = month_asked(request), request.GET.get("layout", "")
    if layout not in JOURNALS:
        raise Refusal(_("Give one of: %(choices)s.") % {"choices": ", ".join(filter(None, JOURNALS))})
    name, journal = JOURNALS[layout]
    return download(journal(month), f"{name}-{month}.csv")


@allow(ADMINISTER)
def settings_edit(request: HttpRequest) -> HttpResponse:
    def save(form: PaymentSettingsForm) -> str:
        form.save()
        return "payment-settings"

    stored = PaymentSettings.objects.first()
    form = PaymentSettingsForm(posted(request), instance=stored)
    return form_page(request, form, title=_("Payment settings"), save=save, record=stored)
