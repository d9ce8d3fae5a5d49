from django.urls import path

from payments.views import books

urlpatterns = [
    path("month-end/", books.month_page, name="month-end"),
    path("month-end/close/", books.month_close, name="month-close"),
    path("month-end/journal/", books.journal_download, name="journal"),
    path("payment-settings/", books.settings_edit, name="payment-settings"),
]
