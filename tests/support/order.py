"""Starts the long tests first, so that a run on several processes does not end with one of them working alone."""

import os
from collections import defaultdict

import pytest

LONG_WITH = {"installation", "live_server", "worker"}


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """xdist's worksteal gives each process an equal slice of the list, and moves tests from the slices' ends."""
    processes = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1"))
    if processes == 1:
        return
    long_by_file, short = defaultdict(list), []
    for item in items:
        (long_by_file[item.path] if LONG_WITH & set(item.fixturenames) else short).append(item)
    # A file's tests stay together, since they may share a costly fixture.
    slices = [[] for _ in range(processes)]
    for tests in sorted(long_by_file.values(), key=len, reverse=True):
        min(slices, key=len).extend(tests)
    ordered = []
    for position, tests in enumerate(slices):
        size = (len(items) - len(ordered)) // (processes - position)
        room = max(size - len(tests), 0)
        ordered += tests + short[:room]
        short = short[room:]
    items[:] = ordered + short
