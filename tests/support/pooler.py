"""Debian's PgBouncer in transaction mode, in front of this pytest process's PostgreSQL."""

import socket
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg

from config import environment
from config.runtime.locks import wait_until
from config.runtime.postgres import find_account

PROGRAM = Path("/usr/sbin/pgbouncer")
SESSIONS = 3
# With round robin, no transaction runs in the same session as the one before it.
_SETTINGS = """
[databases]
{name} = host={host} port={server_port} user={user} timezone=Asia/Tokyo
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
server_round_robin = 1
default_pool_size = {sessions}
"""


@contextmanager
def every_session(url):
    """One client in each of the pool's sessions."""
    with ExitStack() as stack:
        clients = [stack.enter_context(psycopg.connect(url)) for _session in range(SESSIONS)]
        for client in clients:
            client.execute("SELECT 1")
        yield clients


@contextmanager
def pooler(folder, name):
    """Yields the database's URL."""
    assert PROGRAM.exists(), "PgBouncer is missing. Run: sudo apt-get install pgbouncer"
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = {"host": environment.database_socket_dir(), "server_port": environment.DATABASE_PORT}
    path, log = folder / "pgbouncer.ini", folder / "pgbouncer.log"
    path.write_text(_SETTINGS.format(name=name, user=environment.DATABASE_USER, port=port, sessions=SESSIONS, **server))
    with log.open("w") as output:
        process = subprocess.Popen([*find_account().prefix, PROGRAM, path], stderr=output)
    try:
        wait_until(lambda: process.poll() is not None or "process up" in log.read_text(), seconds=30)
        assert process.poll() is None, log.read_text()
        url = f"postgresql://{environment.DATABASE_USER}@127.0.0.1:{port}/{name}"
        with every_session(url):
            pass
        yield url
    finally:
        process.kill()
        process.wait()
