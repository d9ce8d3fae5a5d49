from django.urls import path

from payments.views import cut_offs, ledger

urlpatterns = [
    path("receivables/", ledger.ageing_list, name="ageing"),
    path("receivables/cut-offs/", cut_offs.cut_off_list, name="cut-offs"),
    path("receivables/cut-offs/<int:pk>/", cut_offs.cut_off_detail, name="cut-off"),
    path("customers/<int:pk>/ledger/cut-off/", cut_offs.cut_off_new, name="cut-off-new"),
    path("receipts/", ledger.entry_list, name="entries"),
    path("receipts/<int:pk>/", ledger.entry_detail, name="entry"),
    path("customers/<int:pk>/ledger/", ledger.customer_ledger, name="ledger"),
    path("customers/<int:pk>/ledger/receipt/", ledger.receipt_new, name="receipt-new"),
    path("customers/<int:pk>/ledger/refund/", ledger.refund_new, name="refund-new"),
    path("customers/<int:pk>/ledger/write-off/", ledger.write_off_new, name="write-off-new"),
    path("customers/<int:pk>/ledger/reminder/", ledger.reminder, name="reminder"),
]
