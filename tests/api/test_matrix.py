"""The API's half of the access matrix: every operation in tests/access/api.py, by every method, as every role."""

from types import SimpleNamespace

from django.db import transaction
from django.test import Client
from django.urls import reverse

from tests.access.api import OPERATIONS
from tests.access.routes import EVERYONE
from tests.test_access import APPS

METHODS = ("get", "head", "options", "post", "put", "patch", "delete")


def expected(role, method, roles):
    permitted = roles.get("get" if method == "head" else method)
    if role == "anonymous":
        return {401}
    if permitted is None:
        return {405} if roles else {404}
    if role not in permitted:
        return {403}
    return {200} if method in ("get", "head") else {200, 204, 400, 409}


def test_each_operation_admits_its_roles_by_token_and_no_others(api, staff, settings):
    settings.API_REQUESTS_A_MINUTE = settings.API_ANONYMOUS_REQUESTS_A_MINUTE = 10**6
    settings.RATE_LIMITS = dict.fromkeys(settings.RATE_LIMITS, 0)
    samples, wrong = SimpleNamespace(**staff), []
    for module in APPS.values():
        module.add_samples(samples)
    for role in sorted(EVERYONE):
        client = Client(headers={"Idempotency-Key": "1", **(api[role].headers if role in api else {})})
        for name, (sample, roles) in OPERATIONS.items():
            value = getattr(samples, sample, None)
            url = reverse(name, args=[getattr(value, "pk", value)] if sample else [])
            for method in METHODS:
                with transaction.atomic():
                    status = client.generic(method.upper(), url, "{}", "application/json").status_code
                    transaction.set_rollback(True)
                if status not in expected(role, method, roles):
                    wrong.append(f"{method} {url} as {role}: {status}")
    assert wrong == []
