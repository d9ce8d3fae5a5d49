from payments.urls import bank, books, ledger

urlpatterns = [*ledger.urlpatterns, *bank.urlpatterns, *books.urlpatterns]
