from payments.urls import accounts as books
from payments.urls import banks as bank
from payments.urls import counter, ledger

urlpatterns = [*ledger.urlpatterns, *counter.urlpatterns, *bank.urlpatterns, *books.urlpatterns]
