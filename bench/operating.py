"""What follows a month's bills: debits, reminders, `verify`, a backup and a restore.

Each step runs in a process of its own, so that its peak memory is its own: `python -m bench.operating STEP`.
"""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

import django
from django.conf import settings
from django.db import connection

from config import environment
from config.runtime.processes import python_module

RESTORED = "restored"


def _run(step: str, folder: Path, variables: Mapping[str, str]) -> dict[str, float]:
    command = python_module("bench.operating", step, str(folder))
    done = subprocess.run(
        command, cwd=environment.CODE_DIR, env={**os.environ, **variables}, stdout=subprocess.PIPE, check=True
    )
    return dict(json.loads(done.stdout.splitlines()[-1]))


def _empty_installation(folder: Path) -> dict[str, str]:
    """Another home with another key, and another database on the same server."""
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {RESTORED}")
    server = connection.settings_dict
    return {
        "YAKKAN_HOME": str(folder / RESTORED),
        "DATABASE_URL": f"postgresql://{server['USER']}@{quote(server['HOST'], safe='')}:{server['PORT']}/{RESTORED}",
        "REDIS_URL": environment.broker_url(),
    }


def measure(say: Callable[[str], None]) -> dict[str, dict[str, float]]:
    """For the open invoices of the last run."""
    from bench import book, operating_steps

    say("Giving every customer a mandate")
    operating_steps.put_everyone_on_debit()
    figures = {}
    with TemporaryDirectory(dir=settings.HOME_DIR) as name:
        folder = Path(name)
        for step in operating_steps.STEPS:
            book.settle_tables()
            say(f"Timing {step}")
            figures[step] = _run(step, folder, _empty_installation(folder) if step == "restore" else {})
            say(json.dumps(figures[step]))
    return figures


def _peak_megabytes() -> int:
    """Of this process, or of the largest that it started. Linux only; 0 elsewhere."""
    with suppress(FileNotFoundError):
        # `getrusage` would count what the parent held when it started this one.
        own = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
        return max(int(own), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) // 1024
    return 0


def _step(name: str, folder: str) -> None:
    django.setup()
    from bench.operating_steps import STEPS

    began, began_computing = time.perf_counter(), time.process_time()
    items = STEPS[name](Path(folder))
    seconds = time.perf_counter() - began
    figures = {
        "items": items,
        "seconds": round(seconds, 2),
        "python_seconds": round(time.process_time() - began_computing, 2),
        "ms_each": round(seconds * 1000 / max(items, 1), 3),
        "peak_mb": _peak_megabytes(),
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    _step(*sys.argv[1:])
