"""The OpenAPI schema and its reference page."""

from functools import cache
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.utils import translation
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer
from rest_framework.authentication import SessionAuthentication
from rest_framework.request import Request

from api.access import BearerAuthentication
from api.endpoints import Endpoint
from api.resources.calculations import case_schemas
from common.roles import READ


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


def complete(result: dict[str, Any], **_context: Any) -> dict[str, Any]:
    """Add what the serializers cannot say: that unknown keys are refused, and the calculation's cases."""
    schemas = result["components"]["schemas"]
    for name, schema in schemas.items():
        if name.endswith("Request"):
            schema["additionalProperties"] = False
    schemas.update(case_schemas())
    return result


@cache
def schema_json() -> bytes:
    with translation.override("en"):
        return bytes(OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True), renderer_context={}))


class Description(Endpoint):
    """Open to a signed-in browser as well. It changes nothing, so it has no use for a CSRF check."""

    class SignedIn(SessionAuthentication):
        def enforce_csrf(self, request: Any) -> None:
            pass

    authentication_classes = (BearerAuthentication, SignedIn)
    roles = {"get": READ}
    needs_utility = False
    schema = None


class Schema(Description):
    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(schema_json(), content_type="application/json")


class Reference(Description):
    def get(self, request: Request) -> HttpResponse:
        return render(request, "api/reference.html")
