from django.urls import include, path

urlpatterns = [
    path("", include("common.urls")),
    path("", include("contracts.urls")),
    path("", include("metering.urls")),
    path("", include("billing.urls")),
    path("", include("payments.urls")),
    path("", include("settlements.urls")),
    path("", include("corrections.urls")),
    path("", include("worksheets.urls")),
    path("", include("api.urls")),
]
handler500 = "common.ui.waiting.server_error"
