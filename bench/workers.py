import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from config.celery import app
from config.runtime import processes, workers
from config.runtime.locks import wait_until

PATIENCE_SECONDS = 7200


class Pool:
    def __init__(self, child: processes.Child) -> None:
        self.child = child

    def peak_megabytes(self) -> int:
        """The most that any one of its present processes has held. Linux only; 0 elsewhere."""
        assert self.child.process
        statuses = (Path(f"/proc/{each.pid}/status") for each in psutil.Process(self.child.process.pid).children())
        lines = [line for status in statuses if status.exists() for line in status.read_text().splitlines()]
        return max((int(line.split()[1]) // 1024 for line in lines if line.startswith("VmHWM")), default=0)


@contextmanager
def running(queue: str, concurrency: int) -> Iterator[Pool]:
    child = workers.worker(queue, concurrency=concurrency)
    child.start()
    try:
        assert child.process
        if not wait_until(
            lambda: app.control.ping([f"{child.name}@{socket.gethostname()}"], timeout=0.3, limit=1), seconds=120
        ):
            raise RuntimeError(f"The {queue} worker did not start.")
        yield Pool(child)
    finally:
        processes.stop([child])


def seconds_until(start: Callable[[], object], is_done: Callable[[], bool]) -> float:
    began = time.perf_counter()
    start()
    while not is_done():
        if (waited := time.perf_counter() - began) > PATIENCE_SECONDS:
            raise RuntimeError("The work did not finish. See the worker's log.")
        # Often enough to time a short run, and seldom enough to take nothing from a long one.
        time.sleep(min(0.01 + waited / 200, 0.25))
    return time.perf_counter() - began
