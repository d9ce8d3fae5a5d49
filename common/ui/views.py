"""Pages that gather each app's panel in their template."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from common import clock
from common.accounts.roles import READ, Role, allow, role_of
from common.text import search_key
from common.ui import todo


def _home_tabs(role: str) -> dict[str, str]:
    """By `?show=`; the first is the default. All work is an administrator's, and none is a viewer's."""
    everything = {"all": _("Everyone's work")}
    if role == Role.VIEWER:
        return everything
    return everything | {"sales": _("Sales")} if role == Role.ADMIN else {"mine": _("My work")} | everything


@allow(READ)
def home(request: HttpRequest) -> HttpResponse:
    role, today = role_of(request), clock.today()
    tabs = _home_tabs(role)
    shown = request.GET["show"] if request.GET.get("show") in tabs else next(iter(tabs))
    acting = Role.SALES if shown == "sales" else role
    own, others = todo.gather(acting, everyone=shown == "all", user=request.user, today=today)
    if "mine" not in tabs:
        own, others = own + others, []
    own, others = todo.in_order(own), todo.in_order(others)
    sells = acting == Role.SALES and shown != "all"
    first = None if sells or role == Role.VIEWER else todo.first_to_do(own)
    context = {"today": today, "tabs": tabs, "shown": shown, "own": own, "others": others}
    return render(request, "home.html", context | {"sells": sells, "first": first})


@allow(READ)
def search(request: HttpRequest) -> HttpResponse:
    query = request.GET.get("q", "")[:100]
    return render(request, "search.html", {"query": query, "key": search_key(query)})
