"""The OpenAPI schema and its reference page."""

from functools import cache

from django.http import HttpResponse
from django.shortcuts import render
from django.utils import translation
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer
from rest_framework.request import Request

from api.framework.authentication import BearerAuthentication, BrowserAuthentication
from api.framework.permissions import HasRole
from api.views.base import ApiView
from common.accounts.roles import READ


@cache
def schema_json() -> bytes:
    with translation.override("en"):
        return bytes(OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True), renderer_context={}))


class DocumentationView(ApiView):
    """Open to a signed-in browser as well, and before the utility's details are entered."""

    authentication_classes = (BearerAuthentication, BrowserAuthentication)
    permission_classes = (HasRole,)
    roles = {"get": READ}
    schema = None


class Schema(DocumentationView):
    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(schema_json(), content_type="application/json")


class Reference(DocumentationView):
    def get(self, request: Request) -> HttpResponse:
        return render(request, "api/reference.html")
