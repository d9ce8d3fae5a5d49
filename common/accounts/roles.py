"""Who may do what. Every view states its roles with `allow`; one that does not is closed to all."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.db import models
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    VIEWER = "viewer", _("Viewer")
    SALES = "sales", _("Sales")
    CLERK = "clerk", _("Billing clerk")
    APPROVER = "approver", _("Approver")
    ADMIN = "admin", _("Administrator")


Roles = frozenset[str]

READ: Roles = frozenset(Role.values)
SELL: Roles = frozenset({Role.SALES, Role.ADMIN})
EDIT_RECORDS: Roles = frozenset({Role.SALES, Role.CLERK, Role.ADMIN})
ENTER_BILLING: Roles = frozenset({Role.CLERK, Role.ADMIN})
RUN_BILLING: Roles = frozenset({Role.CLERK, Role.APPROVER, Role.ADMIN})
STAFF: Roles = READ - {Role.VIEWER}
APPROVE: Roles = frozenset({Role.APPROVER, Role.ADMIN})
ADMINISTER: Roles = frozenset({Role.ADMIN})
PUBLIC: Roles = frozenset({"anonymous", *READ})

_ABILITIES = {
    "sell": SELL,
    "edit_records": EDIT_RECORDS,
    "enter_billing": ENTER_BILLING,
    "run_billing": RUN_BILLING,
    "act": STAFF,
    "approve": APPROVE,
    "administer": ADMINISTER,
}

View = TypeVar("View", bound=Callable[..., Any])


def allow(roles: Roles, *, post: Roles | None = None) -> Callable[[View], View]:
    """Open a view to `roles`; `post` narrows who may change things through it."""

    def mark(view: View) -> View:
        view.reading_roles = roles  # type: ignore[attr-defined]
        view.writing_roles = post or roles  # type: ignore[attr-defined]
        return view

    return mark


def roles_for(view: Callable[..., Any], method: str) -> Roles:
    return getattr(view, "reading_roles" if method in ("GET", "HEAD") else "writing_roles", frozenset())


def role_of(request: HttpRequest) -> str:
    return getattr(getattr(request, "user", None), "role", "anonymous")


def abilities(request: HttpRequest) -> dict[str, Any]:
    """Lets templates hide what a role cannot use: `{% if can.approve %}`."""
    role = role_of(request)
    return {"can": {name: role in roles for name, roles in _ABILITIES.items()}}
