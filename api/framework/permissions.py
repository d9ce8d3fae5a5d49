"""Who may do what. Each refusal raises its own status and message."""

from typing import Any

from django.http import Http404
from django.utils.translation import gettext as _
from rest_framework.exceptions import MethodNotAllowed
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from api.framework.errors import problem
from common.accounts.roles import role_of
from contracts.models import Utility


class HasRole(BasePermission):
    """A view's `roles` say who may use each method. A method that they do not name is closed to all."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if not request.user.is_authenticated:
            raise problem(
                401, _("Send a token that has not expired or been revoked, in the header “Authorization: Bearer …”.")
            )
        if not (roles := getattr(view, "roles", None)):
            raise Http404
        method = "get" if request.method == "HEAD" else str(request.method).lower()
        if method not in roles:
            raise MethodNotAllowed(str(request.method))
        if role_of(request) not in roles[method]:
            raise problem(403, _("Your role may not do this."))
        return True


class UtilityIsEntered(BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        if not Utility.objects.exists():
            raise problem(409, _("An administrator must first enter the utility's details."))
        return True
