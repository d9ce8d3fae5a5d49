"""What every view of the API shares: roles, rates, the audit trail, approvals, versions and idempotency."""

import re
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial, wraps
from typing import Any

from django.db import transaction
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext as _
from rest_framework.generics import GenericAPIView
from rest_framework.mixins import ListModelMixin
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer
from rest_framework.throttling import BaseThrottle

from api.filters import NoFilters
from api.framework import versions
from api.framework.errors import problem
from api.framework.filtering import StrictFilterBackend
from api.framework.pagination import KeyPagination
from api.framework.throttles import AnonymousThrottle, CallerThrottle
from api.serializers.approvals import WaitingSerializer
from api.services import idempotency
from common import clock
from common.accounts.roles import Roles
from common.approvals import NeedsApprover
from common.approvals.services import ask
from common.audit import acting_as
from common.database.locks import lock_rows
from common.models import User
from common.ui.bodies import read_chunked
from common.ui.pages import user_of

Handler = Callable[..., Response]


class ApiView(GenericAPIView):
    """`roles` say who may use each method. `serializer_class` is that of the answer."""

    roles: dict[str, Roles] = {}

    @property
    def allowed_methods(self) -> list[str]:
        return [method.upper() for method in self.roles]

    @property
    def user(self) -> User:
        return user_of(self.request)

    def validated(self, serializer_class: type[Serializer]) -> dict[str, Any]:
        """The request's body, or a 400."""
        serializer = serializer_class(data=self.request.data, partial=self.request.method == "PATCH")
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)

    def respond(self, instance: Any) -> Response:
        return Response(self.get_serializer(instance).data)

    def get_throttles(self) -> list[BaseThrottle]:
        return [CallerThrottle() if self.request.user.is_authenticated else AnonymousThrottle()]

    def check_permissions(self, request: Request) -> None:
        """Put off until the throttles have run, so that a refused request is counted too."""

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with ExitStack() as self._until_answered:
            return super().dispatch(request, *args, **kwargs)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        super().check_permissions(request)
        if request.method not in SAFE_METHODS:
            self._until_answered.enter_context(acting_as(self.user.username))
            read_chunked(request._request)
        method = str(request.method)
        if self.has_etag():
            wrapper = self._write if method in versions.WRITES else self._read
            setattr(self, method.lower(), partial(wrapper, getattr(self, method.lower())))
        elif method not in SAFE_METHODS and request.headers.get(versions.HEADER, "*") != "*":
            raise problem(412, _("This address has no ETag. Send the request without this header."), versions.HEADER)

    @classmethod
    def has_etag(cls) -> bool:
        """One record that can be both read and written has; a list has not."""
        writes = any(method.upper() in versions.WRITES for method in cls.roles)
        return writes and "get" in cls.roles and not issubclass(cls, ListModelMixin)

    def lock(self) -> None:
        """Hold the record until the write is done. Where its service locks another row first, so must this."""
        lock_rows(self.get_queryset().model._base_manager.filter(pk=self.kwargs["pk"]))

    def _read(self, handler: Handler, request: Request, **kwargs: Any) -> Response:
        response = handler(request, **kwargs)
        response["ETag"] = versions.etag_of(response.data)
        return response

    def _write(self, handler: Handler, request: Request, **kwargs: Any) -> Response:
        """The record is read only once it is locked, so a write keeps what another has just saved."""

        def read() -> Any:
            return self.get(request, **kwargs).data  # type: ignore[attr-defined]

        expected = request.headers.get(versions.HEADER)
        if request.method == "DELETE" and expected is None:
            return handler(request, **kwargs)
        request.data  # noqa: B018 - a slow sender must not hold the lock
        with transaction.atomic():
            self.lock()
            if expected is not None:
                versions.refuse_stale(expected, read)
            response = handler(request, **kwargs)
            if response.status_code == 200:
                response["ETag"] = versions.etag_of(read())
        return response

    def ask_approver(self, needed: NeedsApprover) -> Response:
        approval = ask(request=needed.request, preview=needed.preview, user=self.user, today=clock.today())
        return Response(WaitingSerializer({"approval": approval}).data, status=202)

    def handle_exception(self, exc: Exception) -> Response:
        if not isinstance(exc, NeedsApprover):
            return super().handle_exception(exc)
        try:
            return self.ask_approver(exc)
        except Exception as error:
            return super().handle_exception(error)


class ListView(ListModelMixin, ApiView):
    filter_backends = (StrictFilterBackend,)
    filterset_class: Any = NoFilters
    pagination_class = KeyPagination
    page_key = "id"


def idempotent(*, status: int) -> Callable[[Handler], Handler]:
    """For whatever creates or issues: it needs an Idempotency-Key, and a repeat gets the first answer.

    Only the answer's body is stored, so the status of a success is stated here and not in the method.
    """

    def decorate(handler: Handler) -> Handler:
        @wraps(handler)
        def handle(view: ApiView, request: Request, **kwargs: Any) -> Response:
            def act() -> Any:
                try:
                    return handler(view, request, **kwargs).data
                except NeedsApprover as needed:
                    # Asked here, so that a repeat does not ask again.
                    return view.ask_approver(needed).data

            key = request.headers.get(idempotency.HEADER, "")
            if not re.fullmatch(idempotency.KEY_PATTERN, key):
                message = _("Send this header with a new value, such as a UUID, for each new request.")
                raise problem(400, message, idempotency.HEADER)
            sent = [request.method, request.path, request.data]
            try:
                body, replayed = idempotency.once(user=view.user, key=key, request=sent, act=act)
            except idempotency.KeyReused as error:
                message = _("This key has already been used for a different request.")
                raise problem(422, message, idempotency.HEADER) from error
            headers = {"Idempotent-Replayed": "true"} if replayed else None
            return Response(body, 202 if list(body) == ["approval"] else status, headers=headers)

        handle.idempotent_status = status  # type: ignore[attr-defined]
        return handle

    return decorate
