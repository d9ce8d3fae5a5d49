"""Parsing a user's file in a child process, under a cap on memory and time.

The child is a fork, so it starts in milliseconds with the parsers and the language as they are. It has none of its
parent's connections: what runs in it must only compute.
"""

import faulthandler
import gc
import math
import os
import pickle
import resource
import signal
import time
import traceback
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from django.conf import settings
from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal

T = TypeVar("T")

MEGABYTE = 2**20
LEAST_MEGABYTES = 512
# A large workbook honestly takes many times its packed size.
TIMES_FILE_SIZE = 40
SECONDS_IN_REQUEST = 30
WATCH_SECONDS = 0.5
_OUT_OF_MEMORY = 3


class CapReached(Refusal):
    pass


class OutOfTime(CapReached):
    pass


class ChildFailed(Exception):
    """A bug in a parser, with the child's traceback, or a child that something else killed."""


@dataclass(frozen=True)
class Caps:
    """`megabytes` is beyond what the parent holds. `seconds` counts only the time spent waiting for the child."""

    megabytes: int
    seconds: float

    @classmethod
    def for_file(cls, size: int, seconds: float | None = None) -> "Caps":
        megabytes = min(LEAST_MEGABYTES + TIMES_FILE_SIZE * (size // MEGABYTE), settings.PARSE_MEGABYTES)
        return cls(megabytes, min(seconds or math.inf, settings.PARSE_SECONDS))

    def out_of_memory(self) -> CapReached:
        message = _(
            "Reading this file takes more than %(limit)s MB of memory, so it was stopped. "
            "Remove very long text and whatever is not needed, or split the file."
        )
        return CapReached(message % {"limit": formatting.number(self.megabytes)})

    def out_of_time(self) -> OutOfTime:
        message = _("Reading this file takes more than %(limit)s seconds, so it was stopped. Split the file.")
        return OutOfTime(message % {"limit": f"{self.seconds:,g}"})


def _lower(limit: int, value: int) -> None:
    soft, hard = resource.getrlimit(limit)
    resource.setrlimit(limit, (value if soft == resource.RLIM_INFINITY else min(value, soft), hard))


def _confine(caps: Caps, keep: Sequence[int]) -> None:
    # The parent's garbage is not ours to finalise, and walking its objects would copy their pages.
    gc.freeze()
    faulthandler.disable()
    signal.set_wakeup_fd(-1)
    for number in signal.valid_signals():
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    # A database connection that stayed open here would keep a dead parent's locks.
    kept = sorted({2, *keep})
    for below, above in zip(kept, [*kept[1:], os.sysconf("SC_OPEN_MAX")], strict=True):
        os.closerange(below + 1, above)
    _lower(resource.RLIMIT_CORE, 0)
    # This ends a child whose parent is no longer there to do so. It is generous, as the two work side by side.
    _lower(resource.RLIMIT_CPU, 2 * math.ceil(caps.seconds) + 1)
    with suppress(FileNotFoundError):  # Only Linux says how much a process holds.
        held = int(Path("/proc/self/statm").read_bytes().split()[0]) * resource.getpagesize()
        _lower(resource.RLIMIT_AS, held + caps.megabytes * MEGABYTE)
        # If the machine runs short first, the kernel takes this process and not a server.
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_bytes(b"1000")


def _is_lack_of_memory(error: BaseException | None) -> bool:
    while error and not isinstance(error, MemoryError):
        error = error.__cause__ or error.__context__
    return error is not None


def _serve(produce: Callable[[], Iterable[Any]], pipe: Connection, caps: Caps, keep: Sequence[int]) -> NoReturn:
    status = 1
    try:
        try:
            _confine(caps, (pipe.fileno(), *keep))
            for item in produce():
                pipe.send_bytes(pickle.dumps(("item", item)))
            pipe.send(("end", None))
        except BaseException as error:
            if _is_lack_of_memory(error):
                status = _OUT_OF_MEMORY
            elif isinstance(error, Refusal):
                pipe.send(("refusal", (type(error), error.args, vars(error))))
            else:
                pipe.send(("bug", traceback.format_exc()))
    finally:
        os._exit(status)


def _rebuilt(kind: type[Refusal], arguments: tuple[Any, ...], attributes: dict[str, Any]) -> Refusal:
    refusal = kind.__new__(kind, *arguments)
    vars(refusal).update(attributes)
    return refusal


def _cause_of_death(pid: int, caps: Caps) -> Exception:
    status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    # Rust aborts when it is refused memory.
    if status in (_OUT_OF_MEMORY, -signal.SIGABRT, -signal.SIGKILL):
        return caps.out_of_memory()
    return caps.out_of_time() if status == -signal.SIGXCPU else ChildFailed(f"The parser ended with status {status}.")


def stream(
    produce: Callable[[], Iterable[T]], caps: Caps, *, keep: Sequence[int] = (), watch: Callable[[], None] | None = None
) -> Generator[T, None, None]:
    """Yield what `produce` yields in a child, and raise its `Refusal`, or `CapReached`. Closing this ends the child.

    `keep` names the file descriptors that it needs. `watch` is called now and then, and stops the work by raising.
    """
    _("File")  # Loads the language's catalog once, and not in each child.
    ours, theirs = Pipe(duplex=False)
    with closing(ours):
        with closing(theirs):
            if (pid := os.fork()) == 0:
                _serve(produce, theirs, caps, keep)
        is_reaped, waited, watched_at = False, 0.0, time.monotonic()
        try:
            while True:
                if watch and time.monotonic() - watched_at >= WATCH_SECONDS:
                    watch()
                    watched_at = time.monotonic()
                if waited >= caps.seconds:
                    raise caps.out_of_time()
                began = time.monotonic()
                has_news = ours.poll(min(WATCH_SECONDS, caps.seconds - waited))
                waited += time.monotonic() - began
                if not has_news:
                    continue
                try:
                    kind, content = ours.recv()
                except (EOFError, OSError):
                    is_reaped = True
                    raise _cause_of_death(pid, caps) from None
                if kind == "end":
                    return
                if kind != "item":
                    raise _rebuilt(*content) if kind == "refusal" else ChildFailed(content)
                yield content
        finally:
            if not is_reaped:
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)


def call(parse: Callable[[], T], *, size: int, seconds: float | None = None, keep: Sequence[int] = ()) -> T:
    """The result of `parse`, which reads a file of `size` bytes, from a capped child."""
    [result] = stream(lambda: [parse()], Caps.for_file(size, seconds), keep=keep)
    return result
