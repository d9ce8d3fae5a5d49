"""Schemathesis against the application in this process. For a longer, unseeded run set YAKKAN_FUZZ_EXAMPLES."""

import json
import os
from collections import Counter
from types import SimpleNamespace
from uuid import uuid4

import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from django.urls import resolve
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from api.views.schema import schema_json
from tests.access.api import OPERATIONS
from tests.api.caller import Caller
from tests.test_access import APPS

LONGER = int(os.environ.get("YAKKAN_FUZZ_EXAMPLES", "0"))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
MODES = list(schemathesis.GenerationMode) if LONGER else [schemathesis.GenerationMode.POSITIVE]
REFERENCES = {"customer": "customer", "supply_point": "site", "contract": "contract"}


def test_the_schema_is_valid_openapi_and_is_made_without_a_warning():
    validate_schema(json.loads(schema_json()))
    assert not GENERATOR_STATS


def aim_at_records(case, samples):
    """Random ids would only ever find nothing."""
    name = resolve(case.path.format(pk=1, id=1, month="2026-12")).url_name
    if sample := OPERATIONS[name][0]:
        value = getattr(samples, sample)
        case.path_parameters = dict.fromkeys(case.path_parameters, getattr(value, "pk", value))
    if isinstance(case.body, dict):
        for key, sample in REFERENCES.items():
            if isinstance(case.body.get(key), int):
                case.body[key] = getattr(samples, sample).pk


def test_generated_requests_meet_no_server_error_and_no_answer_outside_the_schema(staff, request):
    configured = request.getfixturevalue("settings")
    configured.API_REQUESTS_A_MINUTE = configured.API_ANONYMOUS_REQUESTS_A_MINUTE = 10**6
    samples, statuses, failures = SimpleNamespace(**staff), Counter(), []
    for module in APPS.values():
        module.add_samples(samples)
    # As Django's test client does, so that a request does not close the test's connection.
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
        request.addfinalizer(lambda signal=signal: signal.connect(close_old_connections))
    headers = Caller(staff["admin"]).headers
    schema = schemathesis.openapi.from_wsgi("/api/schema/", get_wsgi_application(), headers=headers)

    @settings(
        max_examples=LONGER or 3,
        derandomize=not LONGER,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(data=st.data())
    def fuzz(cases, data):
        case = data.draw(cases)
        if not LONGER or data.draw(st.integers(0, 4)) < 4:
            aim_at_records(case, samples)
        with transaction.atomic():
            response = case.call(headers=headers | {"Idempotency-Key": str(uuid4())})
            transaction.set_rollback(True)
        statuses[response.status_code] += 1
        case.validate_response(response, checks=CHECKS)

    for found in schema.get_all_operations():
        operation = found.ok()
        try:
            fuzz(st.one_of([operation.as_strategy(generation_mode=mode) for mode in MODES]))
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt):
                raise
            failures.append(f"{operation.label}: {error!r} {getattr(error, 'message', '')}"[:1500])
    print(dict(statuses))
    assert not failures, "\n".join(failures)
    assert {200, 201, 400, 409} <= set(statuses)
