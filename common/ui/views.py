"""Pages that gather each app's panel in their template."""

import math
from uuid import uuid4

from django.core.cache import cache
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from common import clock
from common.accounts.roles import READ, Role, allow, role_of
from common.text import search_key
from common.ui import todo
from common.ui.panels import SLOTS

SECONDS_A_PART = 0.04
SECONDS_KEPT = 30


def _home_tabs(role: str) -> dict[str, str]:
    """By `?show=`; the first is the default. All work is an administrator's, and none is a viewer's."""
    everything = {"all": _("Everyone's work")}
    if role == Role.VIEWER:
        return everything
    return everything | {"sales": _("Sales")} if role == Role.ADMIN else {"mine": _("My work")} | everything


def _work_key(request: HttpRequest, shown: str, token: str) -> str:
    return f"home:{request.user.pk}:{shown}:{token}"


def _count_work(request: HttpRequest, shown: str, role: str, *, in_parts: bool) -> tuple[todo.Work, str]:
    """The work, and the token with which the page asks for the rest, if it is not complete.

    A large book is counted a part to a request, so that Home shows at once. No count outlives the visit.
    """
    work, token = todo.Work(), request.GET.get("counted", "")
    if token.isalnum() and (so_far := cache.get(_work_key(request, shown, token[:32]))):
        work, in_parts = so_far, True
    seconds = SECONDS_A_PART if in_parts else math.inf
    work.gather(role, everyone=shown == "all", seconds=seconds, user=request.user, today=clock.today())
    if work.is_complete:
        return work, ""
    token = uuid4().hex
    cache.set(_work_key(request, shown, token), work, SECONDS_KEPT)
    return work, token


def _sales_list(request: HttpRequest, asked: str) -> HttpResponse:
    """On a large book, each of a salesperson's lists comes by itself, and asks for the next."""
    lists = {str(place): each for place, each in enumerate(SLOTS["home sales"], 1)}
    if asked not in lists:
        raise Http404
    context = lists[asked].context({"user": request.user, "today": clock.today()})
    context |= {"template": lists[asked].template, "next_list": int(asked) + 1 if int(asked) < len(lists) else None}
    return render(request, "parts/home_list.html", context)


@allow(READ)
def home(request: HttpRequest) -> HttpResponse:
    if "list" in request.GET and request.headers.get("HX-Request"):
        return _sales_list(request, request.GET["list"])
    role, today = role_of(request), clock.today()
    tabs = _home_tabs(role)
    shown = request.GET["show"] if request.GET.get("show") in tabs else next(iter(tabs))
    acting = Role.SALES if shown == "sales" else role
    is_large = not request.GET.get("counted") and todo.is_large_book()
    work, token = _count_work(request, shown, acting, in_parts=is_large)
    own, others = work.own, work.others
    if "mine" not in tabs:
        own, others = own + others, []
    own, others = todo.in_order(own), todo.in_order(others)
    sells = acting == Role.SALES and shown != "all"
    first = None if token or sells or role == Role.VIEWER else todo.first_to_do(own)
    context = {"today": today, "tabs": tabs, "shown": shown, "own": own, "others": others, "is_large": is_large}
    template = "parts/home_work.html" if "counted" in request.GET and request.headers.get("HX-Request") else "home.html"
    return render(request, template, context | {"sells": sells, "first": first, "counted": token})


@allow(READ)
def search(request: HttpRequest) -> HttpResponse:
    query = request.GET.get("q", "")[:100]
    return render(request, "search.html", {"query": query, "key": search_key(query)})
