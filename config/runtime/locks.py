"""File locks. The kernel frees one when its last holder dies, so none is ever stale."""

import fcntl
import os
import time
from collections.abc import Callable
from pathlib import Path


class Lock:
    def __init__(self, path: Path) -> None:
        self.descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)

    def __enter__(self) -> "Lock":
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go. A child that inherited the descriptor holds the lock on."""
        os.close(self.descriptor)

    def take(self) -> bool:
        """Become the only holder, if that is possible now."""
        try:
            fcntl.flock(self.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def share(self) -> None:
        fcntl.flock(self.descriptor, fcntl.LOCK_SH)

    def record_holder(self, pid: int) -> None:
        os.pwrite(self.descriptor, f"{pid:<10}".encode(), 0)

    def holder(self) -> int | None:
        recorded = os.pread(self.descriptor, 10, 0).strip()
        return int(recorded) if recorded.isdigit() else None


def wait_until(condition: Callable[[], object], *, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True
