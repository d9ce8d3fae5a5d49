from django.urls import path

from payments.views.accounts import journal_download, month_close, month_page, settings_edit

urlpatterns = [
    path("month-end/", month_page, name="month-end"),
    path("month-end/close/", month_close, name="month-close"),
    path("month-end/journal/", journal_download, name="journal"),
    path("payment-settings/", settings_edit, name="payment-settings"),
]
