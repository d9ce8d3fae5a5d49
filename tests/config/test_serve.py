import contextlib
import signal
import socket
import stat

import psutil
import psycopg
import pytest
import redis

from config import environment
from config.runtime import listening
from config.runtime.locks import wait_until
from tests.config.installation import is_alive
from tests.support.services import database_url, run_as_administrator


def test_serve_answers_refuses_a_second_restarts_what_dies_and_stops_without_orphans(installation):
    installation.home = installation.folder / ("a long, deep path " * 6) / "ガス"
    server = installation.start("serve")
    assert "<html" in server.get("/")
    assert "{" in server.get("/static/yakkan.css")
    assert stat.S_IMODE(installation.home.stat().st_mode) == 0o700
    assert stat.S_IMODE(installation.folder.stat().st_mode) == 0o700
    listening_on = {
        f"http://{connection.laddr.ip}:{connection.laddr.port}"
        for process in server.family()
        for connection in process.net_connections("inet")
        if connection.status == psutil.CONN_LISTEN
    }
    assert listening_on == {server.address}
    assert server.address.startswith("http://127.0.0.1:")

    second = installation.run("serve", "--port=0")
    assert second.returncode == 1
    assert "already running" in second.stderr

    victims = {name: installation.pid(name) for name in ("worker-pdf", "web", "postgres", "valkey-keeper")}
    for victim in victims.values():
        psutil.Process(victim).kill()
    assert wait_until(lambda: all(installation.pid(name) != old for name, old in victims.items()), seconds=60)
    assert installation.sql("SELECT count(*) > 0 FROM django_migrations") == "t"
    assert "<html" in server.get("/")

    assert server.stop(signal.SIGINT) == []


def test_serve_starts_again_on_the_same_port_with_its_data_after_being_killed(installation, copy_migrated_cluster):
    copy_migrated_cluster(installation.home)
    first = installation.start("serve")
    port = int(first.address.rpartition(":")[2])
    installation.sql("CREATE TABLE kept AS SELECT 42 AS answer")
    family = first.family()
    first.process.kill()
    assert wait_until(lambda: not any(map(is_alive, family)), seconds=60)

    second = installation.start("serve", port=port)
    for process in [psutil.Process(second.process.pid), *second.family()]:  # As a power cut would.
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()

    third = installation.start("serve", port=port)
    assert installation.sql("SELECT answer FROM kept") == "42"
    assert third.stop(signal.SIGTERM) == []


def test_serve_uses_the_servers_named_in_the_environment(installation, servers):
    run_as_administrator("CREATE DATABASE elsewhere")
    broker_url = f"unix://{environment.broker_socket()}?db=5"
    installation.variables = {"DATABASE_URL": database_url("elsewhere"), "REDIS_URL": broker_url}
    server = installation.start("serve")

    assert "<html" in server.get("/")
    with psycopg.connect(database_url("elsewhere")) as connection:
        assert connection.execute("SELECT count(*) FROM django_migrations").fetchone()[0] > 0
    with redis.Redis.from_url(broker_url) as broker:
        assert wait_until(lambda: broker.exists("_kombu.binding.default", "_kombu.binding.pdf") == 2, seconds=60)
    assert not {process.name() for process in server.family()} & {"postgres", "valkey-server"}
    assert not (installation.home / "postgres").exists()
    assert server.stop(signal.SIGTERM) == []


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("DATABASE_URL", "sqlite:///{folder}/books.db", "PostgreSQL only"),
        ("DATABASE_URL", "postgresql:///books?host={folder}", "Cannot reach the database"),
        ("REDIS_URL", "memory://", "REDIS_URL must start with"),
        ("REDIS_URL", "unix://{folder}/absent.sock", "Cannot reach the broker"),
    ],
)
def test_a_server_that_cannot_be_used_is_named(installation, variable, value, message):
    installation.variables = {variable: value.format(folder=installation.folder)}
    done = installation.run("serve", "--port=0")
    assert done.returncode == 1
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_a_busy_port_is_named_when_asked_for_and_passed_over_otherwise(installation, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other_program:
        busy = other_program.getsockname()[1]
        done = installation.run("serve", f"--port={busy}")
        monkeypatch.setattr(listening, "FIRST_PORT", busy)
        with listening.listen(host="127.0.0.1", port=None) as listener:
            assert listener.getsockname()[1] > busy
    assert done.returncode == 1
    assert f"Port {busy} is in use" in done.stderr


def test_the_demo_keeps_to_a_home_of_its_own_and_reset_erases_only_that(installation):
    installation.sql("CREATE TABLE real_books AS SELECT 42 AS answer")
    (installation.home / "demo").mkdir()
    left_over = installation.home / "demo" / "left-over"
    left_over.touch()

    server = installation.start("demo", "--reset")
    assert "<html" in server.get("/")
    assert server.stop(signal.SIGTERM) == []

    assert not left_over.exists()
    assert installation.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == "real_books"
