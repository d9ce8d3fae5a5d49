from django.urls import path

from payments.views.ledger import cut_offs, postponements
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
