"""The backup file: a gzipped tar that is written and read as a stream, so its size does not matter.

It starts with the manifest, and ends with the hash of every other member, as `sha256sum` prints them.
"""

import gzip
import os
import tarfile
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, Any, cast

from pydantic import BaseModel

from operations.selectors.database import OperationError
from operations.selectors.files import BLOCK, digest_of
from operations.services.archive import age
from operations.services.archive.zipping import AS_IT_IS, QUICKLY, Zipping

FORMAT = 1
MANIFEST, DATABASE, DOCUMENTS, HASHES = "manifest.json", "database.dump", "documents/", "manifest.sha256"
WHY_NO_SECRET_KEY = (
    "The secret key is not in the backup: whoever holds it could forge sessions. "
    "After a restore everyone signs in again."
)


class Versioned(BaseModel):
    """All that the manifest of every format is sure to have."""

    format: int


class Manifest(Versioned):
    created_at: str
    postgres_version: int
    pg_dump_version: int
    migrations: list[tuple[str, str]]
    secret_key_included: bool = False
    secret_key_note: str = WHY_NO_SECRET_KEY
    hashes: str = HASHES
    # The keys that the database's secrets need. Only an encrypted backup holds the keys themselves.
    key_ids: list[str] = []
    keys: list[str] = []


class Damaged(OperationError):
    def __init__(self, path: Path, how: object) -> None:
        super().__init__(f"{path} is damaged, cut short or not a Yakkan backup: {how}.")


def is_safe(name: str) -> bool:
    return name.isprintable() and "\\" not in name and not {"", ".", ".."} & set(name.split("/"))


def hash_line(digest: str, name: str) -> bytes:
    return f"{digest}  {name}\n".encode()


class Writer:
    def __init__(self, archive: tarfile.TarFile, zipping: Zipping, hashes: IO[bytes]) -> None:
        self.archive, self.zipping, self.hashes = archive, zipping, hashes

    def add(self, name: str, content: IO[bytes]) -> None:
        content.seek(0)
        self.hashes.write(hash_line(digest_of(content), name))
        self._append(name, content)

    def finish(self) -> None:
        self._append(HASHES, self.hashes)

    def _append(self, name: str, content: IO[bytes]) -> None:
        # A PDF is compressed already. Doing it again would take most of a backup's time, and save a twentieth.
        self.zipping.use_level(AS_IT_IS if name.endswith(".pdf") else QUICKLY)
        member = tarfile.TarInfo(name)
        member.size, member.mode, member.mtime = content.seek(0, os.SEEK_END), 0o600, int(time.time())
        content.seek(0)
        self.archive.addfile(member, content)
        _forget_members(self.archive)


@contextmanager
def writing(target: IO[bytes], *, hashes: IO[bytes]) -> Iterator[Writer]:
    """`hashes` is a scratch file."""
    with closing(Zipping(target)) as zipping, tarfile.open(fileobj=cast(IO[bytes], zipping), mode="w|") as archive:
        writer = Writer(archive, zipping, hashes)
        yield writer
        writer.finish()


@contextmanager
def reading(path: Path, identities: Sequence[Any] = ()) -> Iterator[Iterator[tuple[str, IO[bytes]]]]:
    """Each member's name and content. Nothing is ever unpacked by the name that the archive gives it."""

    def members(archive: tarfile.TarFile) -> Iterator[tuple[str, IO[bytes]]]:
        while member := archive.next():
            if not is_safe(member.name) or not member.isfile() or (content := archive.extractfile(member)) is None:
                raise OperationError(f"{path} holds {member.name!r}, which is not a plain file with a safe path.")
            yield member.name, content
            _forget_members(archive)

    try:
        with (
            age.decrypting(path, identities) as file,
            gzip.open(file) as zipped,
            tarfile.open(fileobj=zipped, mode="r|") as archive,
        ):
            yield members(archive)
            while zipped.read(BLOCK):  # Its own checksum is at the very end.
                pass
    except (tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError, age.Broken) as error:
        raise Damaged(path, error) from error


def _forget_members(archive: tarfile.TarFile) -> None:
    """tarfile remembers every header, even of a stream."""
    vars(archive)["members"].clear()
