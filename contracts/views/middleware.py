from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from common.accounts.roles import ADMINISTER, PUBLIC, role_of, roles_for
from contracts.models import Utility


class UtilityMiddleware(MiddlewareMixin):
    """Gives pages `request.utility`, and leads to its form until the details are entered."""

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_arguments: Any) -> HttpResponse | None:
        utility = Utility.objects.first()
        request.utility = utility  # type: ignore[attr-defined]
        on_its_form = request.resolver_match is not None and request.resolver_match.url_name == "utility"
        if utility or on_its_form or roles_for(view, request.method or "") == PUBLIC:
            return None
        if role_of(request) in ADMINISTER:
            return redirect("utility")
        causes = [_("An administrator must first enter the utility's details.")]
        return render(request, "refused.html", {"causes": causes}, status=409)
