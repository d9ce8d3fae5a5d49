from django.urls import path

from payments.views.accounts import journal_download, month_close, month_page, settings_edit
from payments.views.reports import accrual_download, accrual_page, returns_download, returns_page

urlpatterns = [
    path("month-end/", month_page, name="month-end"),
    path("month-end/close/", month_close, name="month-close"),
    path("month-end/journal/", journal_download, name="journal"),
    path("month-end/returns/", returns_page, name="returns"),
    path("month-end/returns/workbook/", returns_download, name="returns-workbook"),
    path("month-end/accrual/", accrual_page, name="accrual"),
    path("month-end/accrual/workbook/", accrual_download, name="accrual-workbook"),
    path("payment-settings/", settings_edit, name="payment-settings"),
]
