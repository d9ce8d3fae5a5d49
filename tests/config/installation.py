"""Runs the `yakkan` command as an operator would."""

import os
import re
import subprocess
import sys
import urllib.request

import psutil

from config.environment import CODE_DIR
from config.runtime.locks import wait_until

YAKKAN = [sys.executable, str(CODE_DIR / "manage.py")]


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Server:
    def __init__(self, arguments, variables, log):
        self.log = log
        with log.open("w") as output:
            self.process = subprocess.Popen([*YAKKAN, *arguments], env=variables, stdout=output, stderr=output)

    def output(self):
        return self.log.read_text()

    def wait_until_ready(self):
        wait_until(lambda: "is ready at" in self.output() or self.process.poll() is not None, seconds=240)
        ready = re.search(r"is ready at (\S+)", self.output())
        assert ready, self.output()
        self.address = ready[1]

    def get(self, path):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(self.address + path, timeout=60) as response:
            return response.read().decode()

    def family(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self, signal):
        """Returns the processes that it left behind."""
        family = self.family()
        self.process.send_signal(signal)
        assert self.process.wait(timeout=90) == 0, self.output()
        return [process for process in family if is_alive(process)]


class Installation:
    def __init__(self, folder):
        self.folder = folder
        self.home = folder / "home"
        self.variables = {}
        self.servers = []

    def environment(self):
        return {**os.environ, "YAKKAN_HOME": str(self.home), **self.variables}

    def run(self, *arguments):
        command = [*YAKKAN, *arguments]
        return subprocess.run(command, env=self.environment(), capture_output=True, text=True, timeout=240, check=False)

    def sql(self, statement):
        done = self.run("dbshell", "--", "-Atc", statement)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def start(self, *arguments, port=0):
        arguments = [*arguments, f"--port={port}", "--workers=1", "--pdf-workers=1"]
        server = Server(arguments, self.environment(), self.folder / f"server-{len(self.servers)}.log")
        self.servers.append(server)
        server.wait_until_ready()
        return server

    def pid(self, name):
        return int((self.home / "run" / f"{name}.lock").read_text())

    def close(self):
        for server in self.servers:
            server.process.terminate()
            server.process.wait(timeout=90)
