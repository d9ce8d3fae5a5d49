from django.urls import path

from payments.views import ledger

urlpatterns = [
    path("receivables/", ledger.ageing_list, name="ageing"),
    path("receipts/", ledger.entry_list, name="entries"),
    path("receipts/<int:pk>/", ledger.entry_detail, name="entry"),
    path("customers/<int:pk>/ledger/", ledger.customer_ledger, name="ledger"),
    path("customers/<int:pk>/ledger/receipt/", ledger.receipt_new, name="receipt-new"),
    path("customers/<int:pk>/ledger/refund/", ledger.refund_new, name="refund-new"),
    path("customers/<int:pk>/ledger/write-off/", ledger.write_off_new, name="write-off-new"),
    path("customers/<int:pk>/ledger/reminder/", ledger.reminder, name="reminder"),
]
