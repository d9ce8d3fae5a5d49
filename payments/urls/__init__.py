from payments.urls import accounts as books
from payments.urls import banks as bank
from payments.urls import ledger

urlpatterns = [*ledger.urlpatterns, *bank.urlpatterns, *books.urlpatterns]
