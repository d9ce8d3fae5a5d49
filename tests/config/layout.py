"""Runs the services of compose.yaml as plain processes, on Debian's PostgreSQL and Redis."""

import http.client
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psycopg
import yaml

from config.environment import CODE_DIR
from config.runtime.locks import wait_until
from config.runtime.postgres import find_account

COMPOSE = (CODE_DIR / "compose.yaml").read_text()


def free_ports(count):
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


def interpolate(text, variables):
    """Compose's ${NAME:-default} and ${NAME:?message}."""

    def value(match):
        name, kind, default = match.groups()
        return variables[name] if kind == "?" else variables.get(name, default)

    return re.sub(r"\$\{(\w+):([-?])([^}]*)\}", value, text)


class Layout:
    """`dotenv` is the operator's .env. Only addresses and folders differ from the file."""

    def __init__(self, folder, dotenv):
        self.folder, self.dotenv, self.processes = folder, dotenv, {}
        self.home = folder / "home"
        self.home.mkdir()
        self.web_port, self.postgres_port, self.redis_port = free_ports(3)
        text = interpolate(COMPOSE, dotenv)
        for address, port in [
            ("127.0.0.1:8000", self.web_port),
            ("0.0.0.0:8000", self.web_port),
            ("postgres:5432", self.postgres_port),
            ("redis:6379", self.redis_port),
        ]:
            assert address in text
            text = text.replace(address, f"127.0.0.1:{port}")
        self.services = yaml.safe_load(text)["services"]

    def _options(self, name):
        image = {
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.defpath]),
            "HOME": str(self.folder),
            "PYTHONPATH": str(CODE_DIR),
            "PYTHONUNBUFFERED": "1",
            "YAKKAN_HOME": str(self.home),
        }
        own = {variable: str(value) for variable, value in self.services[name]["environment"].items()}
        return {"env": image | self.dotenv | own, "cwd": self.home}

    def run(self, name, command=None):
        command = command or shlex.split(self.services[name]["command"])
        return subprocess.run(command, **self._options(name), capture_output=True, text=True, timeout=240, check=False)

    def start(self, name, command=None):
        command = command or shlex.split(self.services[name]["command"])
        with (self.folder / f"{name}.log").open("a") as log:
            self.processes[name] = subprocess.Popen(
                command, **self._options(name), stdout=log, stderr=log, start_new_session=True
            )

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def wait_for(self, condition):
        def has_died():
            return any(process.poll() is not None for process in self.processes.values())

        wait_until(lambda: has_died() or condition(), seconds=180)
        assert not has_died(), {name: self.log(name)[-1500:] for name in self.processes}
        assert condition(), {name: self.log(name)[-1500:] for name in self.processes}

    def start_redis(self):
        command = shlex.split(self.services["redis"]["command"])
        self.start("redis", [*command, "--bind", "127.0.0.1", "--port", str(self.redis_port)])
        self.wait_for(lambda: "Ready to accept" in self.log("redis"))

    def start_postgres(self):
        """What the image does with its variables."""
        installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/postgres"))
        assert installed, "Debian's PostgreSQL is missing. Run: sudo apt-get install postgresql"
        programs, given = installed[-1].parent, self.services["postgres"]["environment"]
        account, data, password = find_account(), self.folder / "database", self.folder / "password"
        account.own(data)
        password.write_text(given["POSTGRES_PASSWORD"])
        create = [programs / "initdb", data, "--no-sync", "--auth=scram-sha-256", f"--pwfile={password}"]
        create += [f"--username={given['POSTGRES_USER']}", *given["POSTGRES_INITDB_ARGS"].split()]
        done = self.run("postgres", [*account.prefix, *create])
        assert done.returncode == 0, done.stderr
        serve = [programs / "postgres", "-D", data, "-h", "127.0.0.1", "-p", str(self.postgres_port), "-k", "", "-F"]
        self.start("postgres", [*account.prefix, *serve, *shlex.split(self.services["postgres"]["command"])[1:]])
        self.wait_for(lambda: "ready to accept" in self.log("postgres"))
        with psycopg.connect(self.database_url, dbname="postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {given['POSTGRES_DB']}")

    @property
    def database_url(self):
        return self.services["web"]["environment"]["DATABASE_URL"]

    def rows(self, query):
        with psycopg.connect(self.database_url) as connection:
            return connection.execute(query).fetchall()

    def ask(self, path, method="GET", headers=None):
        """The status and body, or (None, b"") while nothing listens."""
        connection = http.client.HTTPConnection("127.0.0.1", self.web_port, timeout=120)
        try:
            connection.request(method, path, headers=headers or {})
            response = connection.getresponse()
            return response.status, response.read()
        except ConnectionRefusedError:
            return None, b""
        finally:
            connection.close()

    def stop(self, *names):
        stopping = [self.processes.pop(name) for name in names if name in self.processes]
        for process in stopping:
            # To PostgreSQL, SIGTERM would mean waiting for its clients.
            process.send_signal(signal.SIGINT if "-D" in process.args else signal.SIGTERM)
        for process in stopping:
            try:
                process.wait(timeout=30)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()

    def close(self):
        self.stop(*(set(self.processes) - {"postgres", "redis"}))
        self.stop("postgres", "redis")
