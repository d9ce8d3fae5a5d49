"""Child processes that are restarted when they die and never outlive their parent."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from config import environment
from config.environment import StartupError
from config.runtime.locks import Lock, wait_until

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
STOP_SECONDS = 20
RESTART_SECONDS = 2
_PR_SET_PDEATHSIG = 1


@dataclass
class Child:
    """A process group. Its members hold the lock run/NAME.lock, which shows whether any of them is left."""

    name: str
    command: Sequence[str]
    stop_signal: signal.Signals = signal.SIGTERM
    variables: Mapping[str, str] = field(default_factory=dict)
    descriptors: Sequence[int] = ()
    hide_stdout: bool = False
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    started_at: float = field(default=0, init=False)

    def start(self) -> None:
        with self._vacant_lock() as lock:
            self.before_start()
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL if self.hide_stdout else None,
                cwd=environment.CODE_DIR,
                env={**os.environ, "YAKKAN_HOME": str(environment.home()), **self.variables},
                pass_fds=[lock.descriptor, *self.descriptors],
                start_new_session=True,  # Ctrl-C reaches the parent alone, which stops things in order.
                preexec_fn=self._follow_parent,  # noqa: PLW1509
            )
            lock.record_holder(self.process.pid)
        self.started_at = time.monotonic()

    def before_start(self) -> None:
        """Runs when nothing is left of an earlier process of this name."""

    def clear_leftovers(self) -> None:
        self._vacant_lock().close()

    def exit_status(self) -> int | None:
        return self.process.poll() if self.process else None

    def restart_if_dead(self) -> None:
        status = self.exit_status()
        if status is not None and time.monotonic() > self.started_at + RESTART_SECONDS:
            print(f"The {self.name} process ended with status {status}; starting it again.", file=sys.stderr)
            self.start()

    def _vacant_lock(self) -> Lock:
        lock = Lock(environment.run_dir() / f"{self.name}.lock")
        if not wait_until(lock.take, seconds=3):
            if group := lock.holder():
                _kill_group(group)
            if not wait_until(lock.take, seconds=STOP_SECONDS):
                lock.close()
                raise StartupError(f"An earlier {self.name} process of {environment.home()} does not end.")
        return lock

    def _follow_parent(self) -> None:
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(self.stop_signal))


def stop(children: Sequence[Child]) -> None:
    """Ask them all to stop, wait, and kill whatever remains."""
    running = [(child.process, child) for child in children if child.process and child.exit_status() is None]
    for process, child in running:
        process.send_signal(child.stop_signal)
    wait_until(lambda: all(process.poll() is not None for process, _ in running), seconds=STOP_SECONDS)
    for process, _ in running:
        _kill_group(process.pid)
        process.wait()
    for child in children:
        if child.process:
            child.clear_leftovers()


def _kill_group(group: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


@contextlib.contextmanager
def stop_signals_interrupt() -> Iterator[None]:
    """Turn the first stop signal into KeyboardInterrupt, and let the clean-up finish despite later ones."""

    def interrupt(_number: int, _frame: object) -> None:
        for number in STOP_SIGNALS:
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    previous = {
        number: signal.signal(number, interrupt)
        for number in STOP_SIGNALS
        if not (number == signal.SIGHUP and under_nohup)
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def python_module(module: str, *arguments: str) -> list[str]:
    return [sys.executable, "-m", module, *arguments]
