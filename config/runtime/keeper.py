"""The process that runs one embedded server for as long as any command uses it: `python -m ... NAME`."""

import contextlib
import sys
import time

from config import environment
from config.environment import StartupError
from config.runtime import processes
from config.runtime.locks import Lock
from config.runtime.postgres import Postgres
from config.runtime.valkey import Valkey


def keep(name: str) -> None:
    # Never closed: once taken, it holds newcomers back until this process has gone.
    users = Lock(environment.run_dir() / f"{name}-users.lock")
    server = Postgres() if name == "postgres" else Valkey()
    with processes.stop_signals_interrupt():
        try:
            with contextlib.suppress(KeyboardInterrupt):
                server.start()
                while not users.take():
                    server.restart_if_dead()
                    time.sleep(0.2)
        finally:
            processes.stop([server])


if __name__ == "__main__":
    try:
        keep(sys.argv[1])
    except StartupError as error:
        sys.exit(str(error))
