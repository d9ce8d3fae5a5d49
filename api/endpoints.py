"""An operation is a function with its roles and shapes; an endpoint is the operations at one address."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.http import Http404, HttpResponseBase
from django.urls import URLPattern, path
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.throttling import BaseThrottle
from rest_framework.views import APIView

from api import idempotency, listing
from api.access import AnonymousThrottle, CallerThrottle
from api.errors import CODES, problem
from api.fields import MONTH_SCHEMA, Integer, Shape, Text, Words
from api.shapes import shape, stored
from common import clock
from common.approvals import NeedsApprover, Preview
from common.approvals.services import ask
from common.audit import acting_as
from common.models import Approval, User
from common.pages import user_of
from common.roles import READ, Roles, role_of
from contracts.models import Utility

PDF = "application/pdf"
_Fault = shape("Fault", field=Text(allow_null=True), message=Text())
_Cause = shape("Cause", code=serializers.ChoiceField(list(CODES.values())), message=Text(), details=_Fault(many=True))
_Error = shape("Error", error=_Cause())


class _Seen(Text):
    def to_representation(self, value: Any) -> str:
        return Preview.from_json(value).seen


ApprovalOut = shape(
    "Approval",
    **stored(Approval, "id kind subject state gives_up reason requested_on decided_on answer"),
    notes=serializers.ListField(child=Words(), source="preview.notes"),
    figures=shape("Figure", label=Words(), before=Integer(), after=Integer())(many=True, source="preview.figures"),
    seen=_Seen(source="preview", help_text="Names these figures, for the decision."),
)
_Waiting = shape("Waiting", approval=ApprovalOut())


class AnyAccept(DefaultContentNegotiation):
    """Each operation has one kind of answer, whatever `Accept` says."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class Endpoint(APIView):
    """A method that `roles` does not name is closed to all."""

    roles: dict[str, Roles] = {}
    needs_utility = True
    content_negotiation_class = AnyAccept

    def get_throttles(self) -> list[BaseThrottle]:
        return [CallerThrottle() if self.request.user.is_authenticated else AnonymousThrottle()]

    def check_permissions(self, request: Request) -> None:
        """Left to `initial`, so that a refused request has been counted first."""

    def initial(self, request: Request, *arguments: Any, **named: Any) -> None:
        super().initial(request, *arguments, **named)
        if not request.user.is_authenticated:
            raise problem(
                401, _("Send a token that has not expired or been revoked, in the header “Authorization: Bearer …”.")
            )
        if not self.roles:
            raise Http404
        method = "get" if request.method == "HEAD" else str(request.method).lower()
        if method not in self.roles:
            self.http_method_not_allowed(request)
        if role_of(request) not in self.roles[method]:
            raise problem(403, _("Your role may not do this."))
        if self.needs_utility and not Utility.objects.exists():
            raise problem(409, _("An administrator must first enter the utility's details."))

    @property
    def allowed_methods(self) -> list[str]:
        return [method.upper() for method in self.roles]


@dataclass(frozen=True)
class Call:
    user: User
    data: dict[str, Any]


@dataclass(frozen=True)
class Operation:
    """`act` is given a `Call` and the address's parts. It returns what `gives` is to show, or a file."""

    act: Callable[..., Any]
    roles: Roles
    takes: Any = None
    gives: Any = None
    status: int = 200
    once: bool = False
    filters: Any = None
    key: str = "id"
    # Whether it can give up money, and so answer 202 with a request that waits for an approver.
    may_wait: bool = False

    def answer(self, request: Request, named: dict[str, Any]) -> HttpResponseBase:
        def carry_out() -> Any:
            try:
                result = self.act(Call(user_of(request), self._data(request)), **named)
            except NeedsApprover as needed:
                asked = ask(request=needed.request, preview=needed.preview, user=user_of(request), today=clock.today())
                return _Waiting({"approval": asked}).data
            if self.filters:
                result = listing.page_of(request, result, self.filters, self.key)
            return self.gives(result).data if isinstance(self.gives, type) else result

        if request.method in ("GET", "HEAD"):
            answer, replayed = carry_out(), False
        else:
            with acting_as(user_of(request).username):
                answer, replayed = idempotency.once(request, carry_out) if self.once else (carry_out(), False)
        if isinstance(answer, HttpResponseBase):
            return answer
        status = 202 if isinstance(answer, dict) and list(answer) == ["approval"] else self.status
        return Response(answer, status, headers={"Idempotent-Replayed": "true"} if replayed else None)

    def _data(self, request: Request) -> dict[str, Any]:
        if not isinstance(self.takes, type):
            return dict(request.data) if self.takes else {}
        given = self.takes(data=request.data, partial=request.method == "PATCH")
        given.is_valid(raise_exception=True)
        return dict(given.validated_data)

    def described(self, address: str) -> Callable[..., Any]:
        parameters = listing.parameters_of(self.filters, self.key) if self.filters else []
        if "<month>" in address:
            parameters.append(OpenApiParameter("month", MONTH_SCHEMA, OpenApiParameter.PATH))
        if self.once:
            key = {"type": "string", "pattern": idempotency.KEY_PATTERN}
            parameters.append(OpenApiParameter(idempotency.HEADER, key, OpenApiParameter.HEADER, required=True))
        errors = [400, 401, 403, 404, 409, 429, *([413, 415] if self.takes else []), *([422] if self.once else [])]
        success: dict[Any, Any] = {(200, PDF): OpenApiTypes.BINARY} if self.gives == PDF else {self.status: self.gives}
        summary, _gap, more = (self.act.__doc__ or "").partition("\n\n")
        return extend_schema(
            operation_id=self.act.__name__,
            summary=summary,
            description=f"{' '.join(more.split())}\n\nRoles: {', '.join(sorted(self.roles))}.".strip(),
            tags=[self.act.__module__.rpartition(".")[2]],
            parameters=parameters,
            request={"application/json": self.takes} if self.takes else None,
            responses=success | ({202: _Waiting} if self.may_wait else {}) | dict.fromkeys(errors, _Error),
        )


Declaration = Callable[[Callable[..., Any]], Operation]


def operation(roles: Roles, **options: Any) -> Declaration:
    return lambda act: Operation(act, roles, **options)


def reads(gives: Any) -> Declaration:
    return operation(READ, gives=gives)


def lists(item: type[Shape], filters: Any = listing.NoFilters, key: str = "id") -> Declaration:
    page = shape(f"{item.__name__}Page", next=Text(allow_null=True), results=item(many=True))
    return operation(READ, gives=page, filters=filters, key=key)


def creates(roles: Roles, takes: type[Shape], gives: type[Shape], status: int = 201, **options: Any) -> Declaration:
    """For whatever creates or issues: it needs an Idempotency-Key."""
    return operation(roles, takes=takes, gives=gives, status=status, once=True, **options)


def deletes(roles: Roles) -> Declaration:
    return operation(roles, status=204)


def route(address: str, name: str, **operations: Operation) -> URLPattern:
    def handler(each: Operation) -> Any:
        def handle(_view: Endpoint, request: Request, **named: Any) -> HttpResponseBase:
            return each.answer(request, named)

        return each.described(address)(handle)

    members = {method: handler(each) for method, each in operations.items()}
    roles = {method: each.roles for method, each in operations.items()}
    view: Any = type("Operations", (Endpoint,), {"roles": roles, **members})
    return path(f"api/v1/{address}", view.as_view(), name=f"api-{name}")
