"""`read_table`, run in a capped child. The rows come back in batches while the caller saves the earlier ones."""

import io
import pickle
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import islice
from os import pread
from tempfile import TemporaryFile
from typing import IO, Any

from common.imports import capped
from common.tables import Account, Choices, FileColumn, Limits, Problem, Row, read_table

ROWS_IN_A_BATCH = 500
# The caller may keep every row, and a workbook can repeat one long text in all of them at no cost in size.
FREE_BYTES, BYTES_A_ROW = 64 * capped.MEGABYTE, 2000


@dataclass
class _End:
    warnings: list[Problem]
    account: Account


class _OwnPosition(io.RawIOBase):
    """A parent and its child share an open file's position, so the child keeps one of its own."""

    def __init__(self, descriptor: int, size: int) -> None:
        self._descriptor, self._size, self._position = descriptor, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}[whence]
        if position < 0:
            raise OSError("Before the start of the file")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        data = pread(self._descriptor, len(buffer), self._position)
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def _is_on_disk(source: IO[bytes]) -> bool:
    return isinstance(getattr(source, "raw", source), io.FileIO) and source.seekable()


def _copy(source: IO[bytes], target: IO[bytes], limits: Limits) -> IO[bytes]:
    if source.seekable():
        source.seek(0)
    while target.tell() <= limits.max_bytes and (chunk := source.read(capped.MEGABYTE)):
        target.write(chunk)
    return target


def read_capped(
    source: IO[bytes],
    columns: Sequence[FileColumn],
    *,
    limits: Limits,
    choices: Choices | None = None,
    warn: Callable[[Problem], None] | None = None,
    account: Account | None = None,
    seconds: float | None = None,
    watch: Callable[[], None] | None = None,
) -> Generator[Row | Problem, None, None]:
    """As `read_table`, but it raises `CapReached`. `source` is moved along, so that its position shows the progress."""
    with ExitStack() as stack:
        if not (isinstance(source, io.BytesIO) or _is_on_disk(source)):
            source = _copy(source, stack.enter_context(TemporaryFile()), limits)
        source.flush()
        size = source.seek(0, io.SEEK_END)
        source.seek(0)
        descriptors = [source.fileno()] if _is_on_disk(source) else []
        caps = capped.Caps.for_file(size, seconds)

        def produce() -> Iterator[tuple[int, bytes] | _End]:
            file = io.BufferedReader(_OwnPosition(descriptors[0], size)) if descriptors else source
            end, allowance = _End([], Account()), FREE_BYTES
            items = read_table(
                file,
                columns,
                limits=limits,
                warn=end.warnings.append,
                choices=choices or Choices(),
                account=end.account,
            )
            while batch := list(islice(items, ROWS_IN_A_BATCH)):
                # A tuple is packed several times faster than an object.
                packed = pickle.dumps([(each.number, each.values) if isinstance(each, Row) else each for each in batch])
                if (allowance := allowance + BYTES_A_ROW * len(batch) - len(packed)) < 0:
                    raise caps.out_of_memory()
                yield file.tell(), packed
            yield end

        for message in stack.enter_context(closing(capped.stream(produce, caps, keep=descriptors, watch=watch))):
            if isinstance(message, _End):
                for warning in message.warnings if warn else ():
                    warn(warning)  # type: ignore[misc]
                if account:
                    vars(account).update(vars(message.account))
            else:
                source.seek(message[0])
                for each in pickle.loads(message[1]):
                    yield Row(*each) if isinstance(each, tuple) else each
