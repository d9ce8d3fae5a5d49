"""Brings a whole installation up, keeps it up, and takes it down."""

import contextlib
import ctypes
import os
import socket
import sys
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from typing import NoReturn

import django
from django.core.management import call_command
from django.db import OperationalError, connection

from config import environment
from config.environment import StartupError
from config.runtime import listening, processes, workers
from config.runtime.locks import Lock
from config.runtime.processes import Child
from config.runtime.services import Service, embedded_services

SERVE_LOCK = "serve.lock"
_WATCH_SECONDS = 0.2
_WEB_START_SECONDS = 120


class Supervisor:
    def __init__(self, services: list[Service]) -> None:
        self.services = services
        self.children: list[Child] = []

    def start_workers(self, *, concurrency: int, pdf_concurrency: int) -> None:
        self._start(workers.worker("default", concurrency=concurrency))
        if pdf_concurrency:
            self._start(workers.worker("pdf", concurrency=pdf_concurrency))
        self._start(workers.scheduler())

    def start_web_server(self, listener: socket.socket) -> None:
        """Returns once it answers."""
        web = workers.web_server(listener)
        self._start(web)
        deadline = time.monotonic() + _WEB_START_SECONDS
        while not _answers(f"{listening.address(listener)}/static/icon.svg"):
            if web.exit_status() is not None or time.monotonic() > deadline:
                raise StartupError("The web server did not start.")

    def run_command(self, *arguments: str) -> int:
        """Run a management command, which may wait for the workers, and return its exit status."""
        command = Child("command", processes.python_module("config", *arguments))
        try:
            command.start()
            while (status := command.exit_status()) is None:
                self._watch()
        finally:
            processes.stop([command])
        return status if status >= 0 else 128 - status

    def watch_forever(self) -> NoReturn:
        while True:
            self._watch()

    def _start(self, child: Child) -> None:
        self.children.append(child)
        child.start()

    def _watch(self) -> None:
        time.sleep(_WATCH_SECONDS)
        for service in self.services:
            service.ensure_keeper()
        for child in self.children:
            child.restart_if_dead()


@contextlib.contextmanager
def claim_home() -> Iterator[None]:
    with Lock(environment.run_dir() / SERVE_LOCK) as lock:
        if not lock.take():
            raise StartupError(
                f"Yakkan is already running on {environment.home()} (process {lock.holder()}). "
                "Stop it first, or set YAKKAN_HOME to another folder."
            )
        lock.record_holder(os.getpid())
        Child(workers.WEB, []).clear_leftovers()  # After a crash it may still hold our port.
        yield


@contextlib.contextmanager
def supervising() -> Iterator[Supervisor]:
    """The servers are up and the database is migrated. Leaving stops all that was started."""
    django.setup()
    _check_printing()
    with embedded_services() as services:
        _check_broker()
        _migrate()
        supervisor = Supervisor(services)
        try:
            yield supervisor
        finally:
            processes.stop(supervisor.children)


def _check_printing() -> None:
    from common.pdf import MissingFont, check_fonts

    try:
        check_fonts()
    except MissingFont as error:
        raise StartupError(str(error)) from error
    # WeasyPrint would find this out at the first invoice, in a worker.
    if sys.platform == "linux" and not _can_load("libpangoft2-1.0.so.0"):
        raise StartupError(
            "Pango, which lays out the PDFs, is missing. Run: "
            "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"
        )


def _can_load(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _check_broker() -> None:
    import kombu

    try:
        with kombu.Connection(environment.broker_url(), connect_timeout=5) as broker:
            broker.ensure_connection(max_retries=0)
    except kombu.exceptions.OperationalError as error:
        advice = f"\n{environment.PRIVATE_CA_ADVICE}" if "CERTIFICATE_VERIFY_FAILED" in str(error) else ""
        raise StartupError(f"Cannot reach the broker of REDIS_URL: {error}{advice}") from error


def _migrate() -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise StartupError(f"Cannot reach the database: {error}") from error
    try:
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    finally:
        connection.close()


def _answers(url: str) -> bool:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        direct.open(url, timeout=2).close()
    except urllib.error.HTTPError:
        return True
    except OSError:
        time.sleep(_WATCH_SECONDS)
        return False
    return True
