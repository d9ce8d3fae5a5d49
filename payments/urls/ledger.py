from django.urls import path

from payments.views.ledger import cut_offs, postponements, reminders
from payments.views.ledger.entries import (
    ageing_list,
    customer_ledger,
    entry_detail,
    entry_list,
    receipt_new,
    refund_new,
    reminder,
    write_off_new,
)

urlpatterns = [
    path("receivables/", ageing_list, name="ageing"),
    path("receivables/cut-offs/", cut_offs.cut_off_list, name="cut-offs"),
    path("receivables/cut-offs/<int:pk>/", cut_offs.cut_off_detail, name="cut-off"),
    path("customers/<int:pk>/ledger/cut-off/", cut_offs.cut_off_new, name="cut-off-new"),
    path("receivables/cut-offs/<int:pk>/take-back/", cut_offs.cut_off_take_back, name="cut-off-take-back"),
    path("receivables/reminders/", reminders.due_list, name="reminders"),
    path("receivables/reminders/send/", reminders.send, name="reminders-send"),
    path("receivables/reminders/settings/", reminders.settings_edit, name="reminder-settings"),
    path("receivables/reminders/batches/", reminders.batch_list, name="reminder-batches"),
    path("receivables/reminders/batches/<int:pk>/", reminders.batch_detail, name="reminder-batch"),
    path("receivables/reminders/batches/<int:pk>/print/", reminders.batch_print, name="reminder-batch-print"),
    path("receivables/reminders/<int:pk>/", reminders.letter_detail, name="reminder-sent"),
    path("receivables/reminders/<int:pk>/pdf/", reminders.letter_pdf, name="reminder-pdf"),
    path("receivables/promises/<int:pk>/withdraw/", reminders.promise_withdraw, name="promise-withdraw"),
    path("customers/<int:pk>/reminders/", reminders.customer_reminders, name="customer-reminders"),
    path("receivables/postponements/", postponements.postponement_list, name="postponements"),
    path("receivables/postponements/new/", postponements.postponement_new, name="postponement-new"),
    path("receivables/postponements/<int:pk>/", postponements.postponement_detail, name="postponement"),
    path(
        "receivables/postponements/<int:pk>/withdraw/",
        postponements.postponement_withdraw,
        name="postponement-withdraw",
    ),
    path("receipts/", entry_list, name="entries"),
    path("receipts/<int:pk>/", entry_detail, name="entry"),
    path("customers/<int:pk>/ledger/", customer_ledger, name="ledger"),
    path("customers/<int:pk>/ledger/receipt/", receipt_new, name="receipt-new"),
    path("customers/<int:pk>/ledger/refund/", refund_new, name="refund-new"),
    path("customers/<int:pk>/ledger/write-off/", write_off_new, name="write-off-new"),
    path("customers/<int:pk>/ledger/reminder/", reminder, name="reminder"),
]
