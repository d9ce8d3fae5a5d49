"""Session expiry, rate limits, and the settings for production."""

import os
import subprocess
import sys
from time import time

import pytest
import redis
from django.core.cache import cache
from django.urls import get_resolver

from common.accounts import sessions
from config import environment

POLL = {"HX-Request": "true"}


@pytest.fixture
def wait(monkeypatch):
    now = [time()]
    monkeypatch.setattr(sessions, "time", lambda: now[0])
    return lambda minutes: now.__setitem__(0, now[0] + 60 * minutes)


def test_polling_does_not_keep_an_idle_session_alive(client_of, wait):
    client = client_of("clerk")
    wait(59)
    assert client.get("/jobs/", headers=POLL).status_code == 200
    wait(2)
    assert client.get("/jobs/", headers=POLL).status_code == 401
    assert "Your session has expired" in client.get("/jobs/", follow=True).text


def test_a_session_in_use_lasts_twelve_hours(client_of, wait):
    client, statuses = client_of("clerk"), []
    for _ in range(15):
        wait(50)
        statuses.append(client.get("/password/").status_code)
    assert statuses == [200] * 14 + [302]


@pytest.fixture
def limits(settings, staff):
    settings.RATE_LIMITS = {"credentials": 2, "anonymous": 3, "costly": 2}
    cache.clear()


def sign_in_statuses(client, forwarded_for):
    return [client.post("/sign-in/", headers={"X-Forwarded-For": each}).status_code for each in forwarded_for]


def test_sign_ins_are_limited_by_address_whatever_the_client_claims(limits, client):
    assert sign_in_statuses(client, ["192.0.2.1", "192.0.2.2", "192.0.2.3"]) == [200, 200, 429]
    assert [client.get("/sign-in/").status_code for _ in range(3)] == [200] * 3
    refused = client.get("/sign-in/", headers={"Accept-Language": "en"})
    assert (refused.status_code, refused["Retry-After"]) == (429, "60")
    assert "Wait a minute" in refused.text


def test_behind_a_proxy_the_address_is_the_one_that_the_proxy_added(limits, client, settings):
    settings.TRUSTED_PROXIES = 1
    claimed = [f"192.0.2.{n}, 198.51.100.1" for n in range(3)]
    assert sign_in_statuses(client, [*claimed, "198.51.100.2", "junk"]) == [200, 200, 429, 200, 200]


def test_exports_are_limited_for_each_user_and_pages_are_not(limits, client_of):
    clerk = client_of("clerk")
    assert [clerk.get("/customers/?export=csv").status_code for _ in range(3)] == [200, 200, 429]
    assert clerk.get("/customers/").status_code == 200
    assert client_of("sales").get("/customers/?export=csv").status_code == 200


def test_the_costly_routes_exist(settings):
    assert settings.COSTLY_ROUTES - set(get_resolver().reverse_dict) == set()


def test_without_redis_the_pages_work_and_the_log_warns(limits, client, settings, tmp_path, caplog):
    settings.CACHES = {"default": settings.CACHES["default"] | {"LOCATION": f"unix://{tmp_path}/gone"}}
    assert sign_in_statuses(client, [""] * 3) == [200] * 3
    assert "rate limits are off" in caplog.text


def test_clearing_the_cache_leaves_the_brokers_keys(servers):
    with redis.Redis.from_url(environment.cache_url()) as broker:
        broker.set("not-the-cache", 1)
        cache.set("counter", 1)
        assert cache.get("counter") == 1
        cache.clear()
        assert (cache.get("counter"), broker.delete("not-the-cache")) == (None, 1)


def test_pages_and_files_are_not_cached_and_static_files_are(client_of):
    client = client_of("clerk")
    for url in ("/customers/", "/customers/?export=csv"):
        assert "no-store" in client.get(url)["Cache-Control"]
    assert "no-store" not in client.get("/static/yakkan.css")["Cache-Control"]


def yakkan(*arguments, **variables):
    command = [sys.executable, "manage.py", *arguments]
    return subprocess.run(
        command, cwd=environment.CODE_DIR, env=os.environ | variables, capture_output=True, text=True, check=False
    )


PRODUCTION = {"YAKKAN_HTTPS": "1", "YAKKAN_HOSTS": "gas.example"}
THROUGH_A_PROXY = """
from django.test import Client
client = Client(headers={"Host": "gas.example"})
print(client.get("/static/yakkan.css")["Location"])
print(client.get("/healthz").status_code != 301, client.get("/readyz").status_code != 301)
print(client.get("/static/yakkan.css", headers={"X-Forwarded-Proto": "https"})["Strict-Transport-Security"])
"""


def test_the_deployment_check_is_clean_in_production(servers):
    result = yakkan("check", "--deploy", "--fail-level=WARNING", **PRODUCTION)
    assert result.returncode == 0, result.stderr


def test_production_sends_everything_but_health_checks_to_https(servers):
    result = yakkan("shell", "-v0", "-c", THROUGH_A_PROXY, **PRODUCTION)
    assert result.stdout.splitlines() == [
        "https://gas.example/static/yakkan.css",
        "True True",
        "max-age=31536000; includeSubDomains; preload",
    ], result.stderr


def test_https_without_host_names_is_refused(servers):
    result = yakkan("check", YAKKAN_HTTPS="1")
    assert result.returncode == 1
    assert result.stderr.startswith("yakkan: YAKKAN_HTTPS needs YAKKAN_HOSTS")
