"""Using the embedded servers of a home.

Any number of commands may use them at once. Each holds a shared lock; the first starts a keeper for each server,
and the keeper stops its server when the last lock is gone, however its holder ended.
"""

import contextlib
import os
import shutil
import signal
import subprocess
from collections.abc import Callable, Iterator

from config import environment
from config.environment import StartupError
from config.runtime import postgres, valkey, versions
from config.runtime.locks import Lock, wait_until
from config.runtime.processes import STOP_SECONDS, python_module

START_SECONDS = 120
_LOG_LIMIT_BYTES = 5_000_000


class Service:
    def __init__(self, name: str, is_ready: Callable[[], bool]) -> None:
        self.name = name
        self.is_ready = is_ready
        self.log = environment.run_dir() / f"{name}.log"
        self.keeper_lock = environment.run_dir() / f"{name}-keeper.lock"
        self.keeper: subprocess.Popen[bytes] | None = None
        self.users = Lock(environment.run_dir() / f"{name}-users.lock")
        self.users.share()

    def ensure_keeper(self) -> None:
        with Lock(self.keeper_lock) as lock:
            if not lock.take():
                return
            environment.private_dir(environment.socket_dir())
            if self.log.exists() and self.log.stat().st_size > _LOG_LIMIT_BYTES:
                self.log.replace(self.log.with_suffix(".old.log"))
            with self.log.open("ab") as log:
                self.keeper = subprocess.Popen(
                    python_module("config.runtime.keeper", self.name),
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    cwd=environment.CODE_DIR,
                    env={**os.environ, "YAKKAN_HOME": str(environment.home())},
                    pass_fds=[lock.descriptor],
                    start_new_session=True,
                )
            lock.record_holder(self.keeper.pid)

    def wait_until_ready(self) -> None:
        def has_failed() -> bool:
            return self.keeper is not None and self.keeper.poll() is not None

        def is_settled() -> bool:
            if has_failed():
                return True
            self.ensure_keeper()  # The one we found may have been on its way out.
            return self.is_ready()

        if not wait_until(is_settled, seconds=START_SECONDS) or has_failed():
            last_lines = "\n".join(self.log.read_text(errors="replace").splitlines()[-8:])
            raise StartupError(f"The embedded {self.name} server did not start. {self.log} ends:\n{last_lines}")

    def leave(self) -> None:
        """The last user waits for the server to stop, so that nothing is running when its command returns."""
        with self.users, Lock(self.keeper_lock) as keeper:
            if not self.users.take():
                return
            if not keeper.take() and (pid := keeper.holder()):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGTERM)
                wait_until(keeper.take, seconds=2 * STOP_SECONDS)
            if self.keeper:
                self.keeper.wait()


@contextlib.contextmanager
def embedded_services() -> Iterator[list[Service]]:
    """Have PostgreSQL and the broker running, except where DATABASE_URL or REDIS_URL names another server."""
    wanted = []
    if environment.uses_embedded_database():
        postgres.refuse_other_versions()
        wanted.append(("postgres", postgres.is_ready))
    else:
        versions.check_named_server()
    if environment.uses_embedded_broker():
        wanted.append(("valkey", valkey.is_ready))
    with contextlib.ExitStack() as stack:
        services = []
        for name, is_ready in wanted:
            service = Service(name, is_ready)
            stack.callback(service.leave)
            service.ensure_keeper()
            services.append(service)
        for service in services:
            service.wait_until_ready()
        yield services


def erase_home(*, keep: str = "") -> None:
    """Delete everything in the home, except the file of that name in its run folder."""
    run_dir = environment.run_dir()
    with contextlib.ExitStack() as stack:
        for name in ("postgres-keeper", "valkey-keeper", "postgres"):
            lock = stack.enter_context(Lock(run_dir / f"{name}.lock"))
            if not wait_until(lock.take, seconds=5):
                raise StartupError(f"Another command is using {environment.home()}. End it first.")
        if environment.socket_dir() != run_dir:
            shutil.rmtree(environment.socket_dir(), ignore_errors=True)
        for path in [*environment.home().iterdir(), *run_dir.iterdir()]:
            if path in (run_dir, run_dir / keep):
                continue
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink()
