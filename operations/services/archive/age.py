"""A backup's encryption, in the age format. The library wants a stream to read, so it works in a thread, on a pipe."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import pyrage

from operations.selectors.database import OperationError

IDENTITY = "AGE-SECRET-KEY-"
_START = b"age-encryption.org/"


class Broken(Exception):
    """The file fails age's own checks."""


def write_new_identity(path: Path) -> str:
    """Returns its public key."""
    identity = pyrage.x25519.Identity.generate()
    try:
        path.touch(mode=0o600, exist_ok=False)
        path.write_text(f"# public key: {identity.to_public()}\n{identity}\n")
    except OSError as error:
        raise OperationError(f"Cannot write {path}: {error.strerror}.") from error
    return str(identity.to_public())


def recipient(text: str) -> Any:
    try:
        return pyrage.x25519.Recipient.from_str(text)
    except pyrage.RecipientError:
        # Not quoted: it may be the private key, given by mistake.
        raise OperationError("A backup is encrypted to a public key, age1…: see `yakkan key for-backups`.") from None


def identity(text: str, *, source: Path) -> Any:
    try:
        return pyrage.x25519.Identity.from_str(text)
    except pyrage.IdentityError:
        raise OperationError(f"The private key in {source} is mistyped or cut short.") from None


def is_encrypted(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_START)) == _START


def _pipe() -> tuple[IO[bytes], IO[bytes]]:
    reading, writing = os.pipe()
    return os.fdopen(reading, "rb"), os.fdopen(writing, "wb")


class _Watched:
    """Keeps a failure to write, which the library drops if it comes with the last block."""

    def __init__(self, target: IO[bytes]) -> None:
        self.target = target
        self.error: OSError | None = None

    def write(self, data: bytes) -> int:
        try:
            return self.target.write(data)
        except OSError as error:
            self.error = error
            raise

    def flush(self) -> None:
        """The caller does."""


@contextmanager
def encrypting(target: IO[bytes], recipients: Sequence[Any]) -> Iterator[IO[bytes]]:
    """What is written to the stream reaches `target` encrypted. Without recipients, it is `target` itself."""
    if not recipients:
        yield target
        return
    (outlet, inlet), watched = _pipe(), _Watched(target)

    def encrypt() -> None:
        with outlet:
            pyrage.encrypt_io(outlet, watched, list(recipients))

    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(encrypt)
        try:
            with inlet:
                yield inlet
        except BrokenPipeError:
            if not work.exception():
                raise
    if watched.error:
        raise watched.error
    work.result()


@contextmanager
def decrypting(path: Path, identities: Sequence[Any]) -> Iterator[IO[bytes]]:
    """The file's content, whether it is encrypted or not."""
    if not is_encrypted(path):
        with path.open("rb") as file:
            yield file
        return
    if not identities:
        raise OperationError(f"{path} is encrypted. Give its private key with --key-file. Nothing was written.")
    outlet, inlet = _pipe()
    failures: list[Exception] = []

    def decrypt() -> None:
        with suppress(BrokenPipeError), inlet:
            try:
                with path.open("rb") as file:
                    pyrage.decrypt_io(file, inlet, list(identities))
            except Exception as error:
                if not outlet.closed:  # Otherwise the reader has merely stopped early.
                    failures.append(error)

    try:
        with ThreadPoolExecutor(1) as pool, outlet:
            pool.submit(decrypt)
            yield outlet
    finally:
        # To the reader this looked like a file that is cut short, so it takes the place of the reader's error.
        if failures and "No matching keys" in str(failures[0]):
            raise OperationError(f"{path} is encrypted to another key than the one given. Nothing was written.")
        if failures:
            raise Broken(failures[0])
