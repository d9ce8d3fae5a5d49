"""The words of the access matrix. The roles are written out here, not read from the product."""

from dataclasses import dataclass

EVERYONE = frozenset({"anonymous", "viewer", "sales", "clerk", "approver", "admin"})
SIGNED_IN = frozenset({"viewer", "sales", "clerk", "approver", "admin"})
ALL_BUT_VIEWER = frozenset({"sales", "clerk", "approver", "admin"})
SALES_CLERK_ADMIN = frozenset({"sales", "clerk", "admin"})
CLERK_APPROVER_ADMIN = frozenset({"clerk", "approver", "admin"})
CLERK_ADMIN = frozenset({"clerk", "admin"})
APPROVER_ADMIN = frozenset({"approver", "admin"})
ADMIN = frozenset({"admin"})


@dataclass(frozen=True)
class Route:
    """`arguments` names the samples that fill the URL. `status` is what a permitted GET answers: 405 for a button."""

    roles: frozenset
    arguments: str = ""
    post: frozenset | None = None
    status: int = 200


def button(roles, arguments=""):
    return Route(roles, arguments, status=405)
