"""Every route, by GET and POST, as every role.

Each app has a file in `tests/access` with its `ROUTES` and an `add_samples(samples)`, which may use the samples of the
apps before it.
"""

from copy import deepcopy
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import SimpleNamespace

import pytest
from django.conf import settings
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from common.pdf import engine
from tests.access.routes import EVERYONE
from tests.common.clerk import shown

APPS = {app: import_module(f"tests.access.{app}") for app in settings.YAKKAN_APPS if find_spec(f"tests.access.{app}")}
JUNK = ["junk", "\0", "9" * 40, "0001-01", "9999-12-31"]
PARAMETERS = ["q", "page", "group", "year", "since", "row_id", "text", "export"]


def route_names(patterns):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from route_names(pattern.url_patterns)
        else:
            yield pattern.name or str(pattern.pattern)


@pytest.fixture
def routes(app, staff, monkeypatch):
    """The app's routes by URL."""
    monkeypatch.setattr(engine, "write_pdf", cache(engine.write_pdf))  # Every role asks for the same papers.
    samples = SimpleNamespace(**staff)
    for name, module in APPS.items():
        module.add_samples(samples)
        if name == app:
            break

    def url(name, route):
        values = [getattr(samples, sample) for sample in route.arguments.split()]
        return reverse(name, args=[getattr(value, "pk", value) for value in values])

    return {url(name, route): route for name, route in APPS[app].ROUTES.items()}


def answer(client, method, url, data=None):
    """The status, with whatever the request changed undone. Being sent to sign in counts as 401."""
    client.raise_request_exception = False
    cookies = deepcopy(client.cookies)
    with transaction.atomic():
        response = getattr(client, method)(url, data)
        if response.streaming:
            assert b"".join(response.streaming_content)
        transaction.set_rollback(True)
    client.cookies = cookies
    return 401 if response.get("Location", "").startswith("/sign-in/?next=") else response.status_code


def test_every_route_is_in_the_matrix():
    listed = [name for module in APPS.values() for name in module.ROUTES] + list(APPS["api"].OPERATIONS)
    assert sorted(route_names(get_resolver().url_patterns)) == sorted(listed)


@pytest.mark.parametrize("app", APPS)
def test_each_route_admits_its_roles_and_no_others(routes, client_of):
    wrong = []
    for role in sorted(EVERYONE):
        denied = 401 if role == "anonymous" else 403
        client = Client() if role == "anonymous" else client_of(role)
        for url, route in routes.items():
            for language in ("en", "ja") if role == "admin" else ("en",):
                client.cookies["django_language"] = language
                if (status := answer(client, "get", url)) != (route.status if role in route.roles else denied):
                    wrong.append(f"GET {url} as {role} in {language}: {status}")
            expected = (200, 302, 409) if role in (route.post or route.roles) else (denied,)
            if (status := answer(client, "post", url)) not in expected:
                wrong.append(f"POST {url} as {role}: {status}")
    assert wrong == []


@pytest.mark.parametrize("app", APPS)
def test_junk_in_the_address_or_in_every_field_never_breaks_a_page(routes, client_of):
    client, broken = client_of("admin"), []
    for url, route in routes.items():
        if route.status != 200:
            continue
        page = client.get(url)
        if page.streaming:
            continue
        fields, month = list(shown(page)), ["month"] if b'name="month"' in page.content else []
        for junk in JUNK:
            # A refused month would hide what the other parameters do.
            asked = [("get", PARAMETERS), ("get", month), ("post", fields)]
            broken += [
                f"{method} {url} with {junk!r}"
                for method, names in asked
                if names and answer(client, method, url, dict.fromkeys(names, junk)) >= 500
            ]
    assert broken == []
