"""A running Yakkan for tests to break: its own broker, worker, scheduler, web server and database."""

import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from http.client import HTTPConnection
from urllib.parse import urlencode

import psutil
import psycopg
import redis

from common.jobs.queueing import BULK, PROMPT, waiting_messages
from config import environment
from config.celery import app
from config.runtime import postgres, processes, workers
from config.runtime.locks import Lock, wait_until
from config.runtime.processes import Child
from config.runtime.valkey import Valkey
from tests.faults.book import TODAY
from tests.support.services import database_url, run_as_administrator

TEMPLATE, DATABASE = "faults_template", "faults"
PROCESSES = 7
CSRF, FORM = "a" * 32, "application/x-www-form-urlencoded"


class Office:
    def __init__(self, book):
        self.book, self.gatekeeper = book, None
        self.clicks = ThreadPoolExecutor(10)
        self.listener = socket.create_server(("127.0.0.1", 0))
        path = str(environment.socket_dir() / "faults.sock")
        self.redis = redis.Redis(unix_socket_path=path, retry=None)
        self.broker_url = f"redis+socket://{path}"
        command = [path if part == str(environment.broker_socket()) else part for part in Valkey().command]
        self.broker = Child("faults-broker", command, variables={"LC_ALL": "C"}, hide_stdout=True)
        variables = {
            "DATABASE_URL": database_url(DATABASE),
            "REDIS_URL": f"unix://{path}?db=0",
            "YAKKAN_TODAY": TODAY.isoformat(),
            "YAKKAN_CHUNK_SIZE": "1",
            "YAKKAN_SWEEP_SECONDS": "2",
            "YAKKAN_LOCK_SECONDS": "0",  # Requests stand at the gates for as long as a test needs.
        }
        self.worker, self.pdf_worker, self.scheduler, self.web = (
            replace(child, name=f"faults-{child.name}", variables={**child.variables, **variables})
            for child in (
                workers.worker("default", concurrency=PROCESSES),
                workers.worker("pdf", concurrency=1),
                workers.scheduler(),
                workers.web_server(self.listener),
            )
        )

    def start(self):
        self.start_broker()
        self.reset()
        for child in (self.worker, self.scheduler, self.web):
            child.start()

    def close(self):
        self.open_gates()
        for child in (self.scheduler, self.web, self.worker, self.pdf_worker, self.broker):
            self.kill(child)
        self.clicks.shutdown()
        self.listener.close()

    def reset(self):
        self.open_gates()
        run_as_administrator(
            f"DROP DATABASE IF EXISTS {DATABASE} WITH (FORCE)",
            f"CREATE DATABASE {DATABASE} TEMPLATE {TEMPLATE} STRATEGY FILE_COPY",
        )

    def eventually(self, condition, failure):
        """Meanwhile it keeps the worker up, as `yakkan serve` does: Celery may exit when it loses the broker."""
        assert wait_until(lambda: self.worker.restart_if_dead() or condition(), seconds=60), failure

    def rows(self, query):
        with psycopg.connect(database_url(DATABASE)) as connection:
            return connection.execute(query).fetchall()

    def value(self, query):
        return self.rows(query)[0][0]

    def post(self, path, data=None):
        """Press a button in the background. The future gives the status, or None if the connection broke."""

        body = urlencode({**(data or {}), "csrfmiddlewaretoken": CSRF})
        cookies = f"sessionid={self.book.session}; csrftoken={CSRF}"

        def send():
            with closing(HTTPConnection(*self.listener.getsockname(), timeout=90)) as web:
                web.request("POST", path, body, {"Cookie": cookies, "Content-Type": FORM})
                try:
                    return web.getresponse().status
                except ConnectionError:
                    return None

        return self.clicks.submit(send)

    def close_gates(self, *gates):
        self.gatekeeper = self.gatekeeper or psycopg.connect(database_url(DATABASE), autocommit=True)
        for gate in gates:
            self.gatekeeper.execute("SELECT pg_advisory_lock(%s)", [int(gate)])

    def open_gates(self):
        if self.gatekeeper:
            self.gatekeeper.close()
            self.gatekeeper = None

    def wait_at(self, gate, count=1):
        waiting = f"SELECT count(*) FROM pg_locks WHERE NOT granted AND locktype = 'advisory' AND objid = {gate}"
        failure = f"Fewer than {count} came to the gate {gate.name}."
        self.eventually(lambda: self.gatekeeper.execute(waiting).fetchone()[0] >= count, failure)

    def queued(self):
        with app.connection_for_write(self.broker_url) as broker:
            lanes = [waiting_messages(broker, queue="default", priority=priority) for priority in (PROMPT, BULK)]
        return [task for lane in lanes for task, _arguments in lane]

    def deliver(self, task, argument):
        with app.connection_for_write(self.broker_url) as broker:
            app.send_task(task, [argument], connection=broker, ignore_result=True)

    def start_broker(self):
        def answers():
            try:
                return self.redis.ping()
            except redis.ConnectionError:
                return False

        self.broker.start()
        self.eventually(answers, "The broker did not start.")

    def kill(self, child):
        if child.process and child.exit_status() is None:
            os.killpg(child.process.pid, signal.SIGKILL)
            child.process.wait()
        processes.stop([child])

    def kill_forks_of(self, child):
        for fork in psutil.Process(child.process.pid).children():
            fork.kill()

    def crash_database(self):
        """SIGQUIT stops this pytest process's PostgreSQL without a checkpoint. Its keeper starts it again."""
        with Lock(environment.run_dir() / "postgres.lock") as lock:
            before = lock.holder()
            os.kill(before, signal.SIGQUIT)
            self.eventually(lambda: lock.holder() != before and postgres.is_ready(), "PostgreSQL did not come back.")
