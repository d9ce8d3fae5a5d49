"""Pages that gather each app's panel in their template."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from common import clock
from common.accounts.roles import READ, allow
from common.text import search_key


@allow(READ)
def home(request: HttpRequest) -> HttpResponse:
    return render(request, "home.html", {"today": clock.today()})


@allow(READ)
def search(request: HttpRequest) -> HttpResponse:
    query = request.GET.get("q", "")[:100]
    return render(request, "search.html", {"query": query, "key": search_key(query)})
