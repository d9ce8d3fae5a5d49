"""What the OpenAPI schema says of every operation, so that no view has to repeat it."""

from inspect import getdoc
from typing import Any

from drf_spectacular import openapi
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import OpenApiParameter
from rest_framework.serializers import ChoiceField

from api.framework import versions
from api.framework.authentication import BearerAuthentication
from api.framework.errors import CODES
from api.serializers.base import MOST_ITEMS, StrictSerializer
from api.serializers.calculations import case_schemas
from api.serializers.fields import MONTH_SCHEMA, Integer, Text
from api.services import idempotency


class FaultSerializer(StrictSerializer):
    field = Text(allow_null=True)
    message = Text()


class CauseSerializer(StrictSerializer):
    code = ChoiceField(list(CODES.values()))
    message = Text()
    details = FaultSerializer(many=True)
    more = Integer(required=False, help_text="How many faults `details` leaves out, if any.")


class ErrorSerializer(StrictSerializer):
    error = CauseSerializer()


class AutoSchema(openapi.AutoSchema):
    """A method's docstring gives its summary and description, and its module gives its tag."""

    view: Any

    def _handler(self) -> Any:
        return getattr(self.view, self.method.lower())

    def _idempotent_status(self) -> int | None:
        return getattr(self._handler(), "idempotent_status", None)

    def get_summary(self) -> str:
        return (getdoc(self._handler()) or "").partition("\n\n")[0]

    def get_description(self) -> str:  # type: ignore[override]
        details = (getdoc(self._handler()) or "").partition("\n\n")[2]
        roles = ", ".join(sorted(self.view.roles[self.method.lower()]))
        return f"{' '.join(details.split())}\n\nRoles: {roles}.".strip()

    def get_tags(self) -> list[str]:
        return [self.view.__module__.rpartition(".")[2]]

    def get_paginated_name(self, serializer_name: str) -> str:
        return f"{serializer_name}Page"

    def get_override_parameters(self) -> list[Any]:
        parameters = []
        if "{month}" in self.path:
            parameters.append(OpenApiParameter("month", MONTH_SCHEMA, OpenApiParameter.PATH))
        if self._idempotent_status():
            key = {"type": "string", "pattern": idempotency.KEY_PATTERN}
            parameters.append(OpenApiParameter(idempotency.HEADER, key, OpenApiParameter.HEADER, required=True))
        if self.view.has_etag() and self.method in versions.WRITES:
            description = "The `ETag` that you read. If it is no longer the present one, nothing is saved."
            parameters.append(OpenApiParameter(versions.HEADER, str, OpenApiParameter.HEADER, description=description))
        if self.view.has_etag() and self.method in ("GET", "PUT", "PATCH"):
            parameters.append(OpenApiParameter("ETag", str, OpenApiParameter.HEADER, response=[200]))
        return parameters

    def get_response_serializers(self) -> Any:
        serializer, status = super().get_response_serializers(), self._idempotent_status()
        return {status: serializer} if status else serializer

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        if (operation := super().get_operation(*args, **kwargs)) is None:
            return None
        statuses = ["400", "401", "403", "404", "409", "429", "503"]
        if "requestBody" in operation:
            statuses += ["411", "413", "415"]
        if self.view.has_etag() and self.method in versions.WRITES:
            statuses.append("412")
        if self._idempotent_status():
            statuses.append("422")
        for status in statuses:
            operation["responses"][status] = self._get_response_for_code(ErrorSerializer, status)
        return operation


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


def complete(result: dict[str, Any], **_context: Any) -> dict[str, Any]:
    """Add what serializers cannot say: that unknown keys and long lists are refused, and the calculation's cases."""
    schemas = result["components"]["schemas"]
    for name, schema in schemas.items():
        if name.endswith("Request"):
            schema["additionalProperties"] = False
            for field in schema.get("properties", {}).values():
                if field.get("type") == "array":
                    field.setdefault("maxItems", MOST_ITEMS)
    schemas.update(case_schemas())
    return result
