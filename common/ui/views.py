"""Pages that gather each app's panel in their template."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from common import clock
from common.accounts.roles import READ, Role, allow, role_of
from common.text import search_key
from common.ui import todo


@allow(READ)
def home(request: HttpRequest) -> HttpResponse:
    """Each role's own work. An administrator's is all of it, and a viewer, who has none, looks at all of it."""
    role, today = role_of(request), clock.today()
    has_a_share = role not in (Role.ADMIN, Role.VIEWER)
    everyone = not has_a_share or request.GET.get("show") == "all"
    own, others = todo.gather(role, everyone=everyone, user=request.user, today=today)
    if not has_a_share:
        own, others = own + others, []
    context = {"today": today, "own": own, "others": others, "everyone": everyone, "has_a_share": has_a_share}
    return render(request, "home.html", context | {"sells": role == Role.SALES and not everyone})


@allow(READ)
def search(request: HttpRequest) -> HttpResponse:
    query = request.GET.get("q", "")[:100]
    return render(request, "search.html", {"query": query, "key": search_key(query)})
