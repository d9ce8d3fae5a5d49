from django.urls import path

from payments.views.ledger import counter

urlpatterns = [
    path("customers/<int:pk>/statement/", counter.account_statement, name="account-statement"),
    path("customers/<int:pk>/receipts/", counter.payment_papers, name="payment-papers"),
    path("receipts/<int:pk>/print/", counter.official_receipt, name="official-receipt"),
    path("customers/<int:pk>/slip/", counter.slip_new, name="slip-new"),
    path("customers/<int:pk>/charge/", counter.one_off_charge_new, name="one-off-charge-new"),
    path("customers/<int:pk>/credit/", counter.one_off_credit_new, name="one-off-credit-new"),
    path("receivables/one-offs/<int:pk>/", counter.one_off_detail, name="one-off"),
]
