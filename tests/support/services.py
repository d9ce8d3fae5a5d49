"""Real servers for tests. Each pytest process has its own, started when a test first needs them."""

from urllib.parse import quote

import pytest

from config import environment
from config.runtime import processes, workers
from config.runtime.locks import wait_until
from config.runtime.services import embedded_services

DURABILITY = ("fsync", "synchronous_commit", "full_page_writes")


def database_url(name):
    """The URL of a database on this process's embedded server."""
    host = quote(str(environment.database_socket_dir()), safe="")
    return f"postgresql://{environment.DATABASE_USER}@{host}/{name}"


def run_as_administrator(*statements):
    import psycopg

    with psycopg.connect(database_url("postgres"), autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement)


@pytest.fixture(scope="session")
def servers(copy_migrated_cluster):
    copy_migrated_cluster(environment.home())
    with embedded_services():
        name = environment.DATABASE_NAME
        run_as_administrator(f"ALTER DATABASE {name} RENAME TO test_{name}", f"CREATE DATABASE {name}")
        # The data is thrown away, so it need not survive a power cut.
        run_as_administrator(*(f"ALTER SYSTEM SET {name} = off" for name in DURABILITY), "SELECT pg_reload_conf()")
        run_as_administrator("ALTER ROLE CURRENT_USER SET yakkan.disposable = on")  # The audit trail may be emptied.
        yield


@pytest.fixture(scope="session")
def django_db_modify_db_settings(servers):
    """pytest-django asks for this before it creates the test database."""


@pytest.fixture(scope="session")
def django_db_keepdb():
    """The test database is there already, and goes with the home."""
    return True


class Worker:
    """A Celery worker on both queues, which takes messages only between `resume` and `pause`."""

    def __init__(self, database_name):
        from config.celery import app

        self.app = app
        self.child = workers.worker(
            *workers.QUEUES, concurrency=2, variables={"DATABASE_URL": database_url(database_name)}
        )

    def start(self):
        self.purge()
        self.child.start()
        answered = wait_until(
            lambda: self.child.exit_status() is not None or self.app.control.ping(timeout=0.3, limit=1), seconds=90
        )
        assert answered, "The worker did not answer."
        assert self.child.exit_status() is None, "The worker did not start."

    def resume(self):
        self.purge()
        for queue in workers.QUEUES:
            self._ask("add_consumer", queue=queue)

    def pause(self):
        for queue in workers.QUEUES:
            self._ask("cancel_consumer", queue=queue)
        assert wait_until(self._end_pending_reads, seconds=30)
        # A task that outlived its test would write into the next one's tables.
        assert wait_until(lambda: not self._ask("reserved") and not self._ask("active"), seconds=60)
        self.purge()

    def purge(self):
        with self.app.connection_for_write() as connection:
            for queue in workers.QUEUES:
                connection.default_channel.queue_purge(queue)

    def _end_pending_reads(self):
        """A cancelled consumer's last BRPOP stays open for up to a second, and would take one more message."""
        with self.app.connection_for_write() as connection:
            broker = connection.default_channel.client
            blocked = [client["id"] for client in broker.client_list() if "b" in client["flags"]]
            for client in blocked:
                broker.client_unblock(client)
        return not blocked

    def _ask(self, command, **arguments):
        replies = self.app.control.broadcast(command, arguments=arguments, reply=True, limit=1, timeout=30)
        assert replies, f"The worker did not answer {command}."
        [answer] = replies[0].values()
        return answer


@pytest.fixture(scope="session")
def session_worker(django_db_setup):
    from django.db import connection

    worker = Worker(connection.settings_dict["NAME"])
    try:
        worker.start()
        yield worker
    finally:
        processes.stop([worker.child])


@pytest.fixture
def worker(session_worker, transactional_db):
    """A real worker against the test database. Messages that earlier tests queued are dropped."""
    session_worker.resume()
    yield session_worker
    session_worker.pause()
