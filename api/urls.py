from django.urls import include, path, re_path

from api import schema, views
from api.endpoints import Endpoint

RESOURCES = (
    "customers",
    "contracts",
    "readings",
    "curtailments",
    "prices",
    "runs",
    "invoices",
    "settlements",
    "payments",
    "approvals",
    "worksheets",
    "calculations",
)

urlpatterns = [
    path("tokens/", views.token_list, name="tokens"),
    path("tokens/<int:pk>/revoke/", views.token_revoke, name="token-revoke"),
    path("api/schema/", schema.Schema.as_view(), name="api-schema"),
    path("api/reference/", schema.Reference.as_view(), name="api-reference"),
    *(path("", include(f"api.resources.{name}")) for name in RESOURCES),
    # Also keeps a POST that lacks its final slash from being redirected, and so turned into a GET.
    re_path(r"^api/", Endpoint.as_view(), name="api-unknown"),
]
