"""A Redis with TLS, and PostgreSQL of the wrong version. Every server here is started by the test."""

import socket
import subprocess
from urllib.parse import quote

import pytest
from django.core.cache import cache

from config import environment
from config.celery import app
from config.environment import StartupError
from config.runtime import postgres, supervisor, versions
from config.runtime.locks import wait_until
from config.runtime.services import embedded_services
from operations.selectors import doctor
from tests.config.layout import free_ports
from tests.support.certificates import self_signed


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def tls_redis(tmp_path):
    certificate, key = self_signed(tmp_path)
    [port] = free_ports(1)
    command = ["redis-server", "--bind", "127.0.0.1", "--port", "0", "--tls-port", str(port), "--save", ""]
    command += ["--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL) as server:
        try:
            assert wait_until(lambda: listens(port), seconds=30)
            yield port, quote(str(certificate))
        finally:
            server.terminate()


def test_the_broker_and_the_rate_limits_trust_the_same_certificates(tls_redis, settings, monkeypatch):
    port, ca = tls_redis
    monkeypatch.setattr(doctor, "CHECKS", [check for check in doctor.CHECKS if check.name in ("broker", "limits")])

    def outcome(host, query):
        monkeypatch.setenv("REDIS_URL", f"rediss://{host}:{port}/0{query}")
        settings.CELERY_BROKER_URL = environment.broker_url()
        patient = {"LOCATION": environment.cache_url(), "OPTIONS": {"socket_timeout": 30}}
        settings.CACHES = {"default": settings.CACHES["default"] | patient}
        cache.set("probe", query)
        try:
            with app.connection_for_write(environment.broker_url()) as broker:
                queues = broker.ensure_connection(max_retries=0).default_channel.client.ping()
        except Exception as error:
            assert "CERTIFICATE_VERIFY_FAILED" in str(error)  # noqa: PT017
            queues = False
        return queues, cache.get("probe") == query, [state for state, _name, _found in doctor.examine()]

    refused, unchecked = (False, False, ["FAULT", "skipped"]), (True, True, ["ok", "warning"])
    assert outcome("127.0.0.1", "") == refused
    with pytest.raises(StartupError, match="ssl_ca_certs"):
        supervisor._check_broker()
    assert outcome("127.0.0.1", f"?ssl_ca_certs={ca}") == (True, True, ["ok", "ok"])
    assert outcome("127.0.0.1", f"?ssl_ca_certs={ca}&ssl_cert_reqs=CERT_REQUIRED") == (True, True, ["ok", "ok"])
    assert outcome("localhost", f"?ssl_ca_certs={ca}") == refused
    assert outcome("localhost", f"?ssl_ca_certs={ca}&ssl_check_hostname=no") == unchecked
    assert outcome("127.0.0.1", "?ssl_cert_reqs=CERT_NONE") == unchecked
    for query, message in [("?ssl_cert_reqs=maybe", "required or none"), ("?ssl_ca_certs=ca.pem", "readable file")]:
        with pytest.raises(StartupError, match=message):
            outcome("127.0.0.1", query)


def test_a_server_older_than_the_least_version_is_refused_before_any_command(db, monkeypatch):
    monkeypatch.setenv("DATABASE_URL", "postgresql:///named")  # The settings are read, and still name the test's own.
    monkeypatch.setattr(versions, "LEAST_POSTGRES", 99)
    with pytest.raises(StartupError, match="is PostgreSQL 16, and Yakkan needs 99"), embedded_services():
        pass
    monkeypatch.setattr(doctor, "CHECKS", [check for check in doctor.CHECKS if check.name == "database"])
    [(state, _name, found)] = doctor.examine()
    assert (state, "needs 99 or newer" in found) == ("FAULT", True)


@pytest.mark.parametrize(("folder", "version"), [("15", "15"), ("18", "18"), (postgres.MAJOR_VERSION, "18")])
def test_no_empty_database_is_made_beside_one_of_another_version(folder, version, tmp_path, monkeypatch):
    monkeypatch.setenv("YAKKAN_HOME", str(tmp_path))
    (tmp_path / "postgres" / folder).mkdir(parents=True)
    (tmp_path / "postgres" / folder / "PG_VERSION").write_text(f"{version}\n")
    with pytest.raises(StartupError, match=f"holds a database of PostgreSQL {version}"), embedded_services():
        pass
    assert [path.name for path in (tmp_path / "postgres").rglob("*")] == [folder, "PG_VERSION"]
