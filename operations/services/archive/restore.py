"""Filling an empty installation from a backup: documents first, then the database in one transaction."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile, SpooledTemporaryFile, TemporaryFile
from typing import IO, Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection

from common.encryption import keys
from common.imports.importing import batches
from common.storage.saving import saving
from config import environment
from config.runtime.services import embedded_services
from config.runtime.supervisor import claim_home
from operations.selectors.database import OperationError, tables
from operations.selectors.files import BLOCK, digest_of, stored_digest
from operations.services.archive import checking, layout, programs, unlocking
from operations.services.keys import rotate

FILES_AT_ONCE = 500


def restore(
    *, path: Path, key_files: Sequence[Path] = (), without_key: bool = False, warn: Callable[[str], object] = print
) -> layout.Manifest:
    if not path.is_file():
        raise OperationError(f"There is no file {path}.")
    given = unlocking.read_key_files(key_files)
    try:
        with TemporaryFile(dir=environment.home()) as hashes:
            manifest = checking.check(path, hashes=hashes, identities=given.identities)
            borrowed = unlocking.keys_to_borrow(path, manifest, given, without_key=without_key)
            with claim_home(), embedded_services():
                try:
                    _fill(path, manifest, hashes, given.identities, borrowed)
                    _migrate()
                    if missing := ", ".join(keys.lacking(manifest.key_ids)):
                        warn(f"Yakkan will not start without the key {missing}, until you run `yakkan key abandon`.")
                    else:
                        rotate()
                finally:
                    connection.close()
    except OSError as error:
        raise OperationError(f"Cannot restore {path}: {error}") from error
    return manifest


def _fill(
    path: Path, manifest: layout.Manifest, hashes: IO[bytes], identities: Sequence[Any], borrowed: Sequence[keys.Key]
) -> None:
    if tables():
        raise OperationError(
            "The database already has tables. Restore into a new YAKKAN_HOME, or an empty database of DATABASE_URL."
        )
    if (version := programs.server_version()) < manifest.postgres_version:
        raise OperationError(
            f"{path} is from PostgreSQL {manifest.postgres_version}, and this server is {version}. "
            "Set DATABASE_URL to one that is at least as new."
        )
    pg_restore = programs.find("pg_restore", at_least=manifest.pg_dump_version)
    _refuse_other_documents(hashes)
    unlocking.borrow(borrowed)
    with NamedTemporaryFile(dir=environment.run_dir()) as dump, TemporaryFile("w+", dir=environment.home()) as written:
        try:
            _unpack(path, identities, hashes, dump, written)
            dump.flush()
            pg_restore.run("--single-transaction", "--no-owner", "--no-privileges", "--no-tablespaces", dump.name)
        except BaseException:
            # An interruption may come just after the commit.
            if not tables():
                written.seek(0)
                for line in written:
                    default_storage.delete(line.removesuffix("\n"))
            raise


def _stored_paths(folder: str = "") -> Iterator[str]:
    try:
        folders, names = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (folder + name for name in names)
    for name in folders:
        yield from _stored_paths(f"{folder}{name}/")


def _refuse_other_documents(hashes: IO[bytes]) -> None:
    """The backup's own documents may be there already, as after a restore that was killed."""
    try:
        stored = sum(1 for _path in _stored_paths())
        same = stored and sum(stored_digest(name) == digest for name, digest in checking.documents_in(hashes))
    except Exception as error:  # Each kind of storage has errors of its own.
        raise OperationError(f"Cannot read the document store: {error}") from error
    if stored > same:
        raise OperationError(
            f"The document store already has files that are not in this backup ({stored - same:,}). "
            "Restore into a new YAKKAN_HOME, or an empty store."
        )


def _unpack(path: Path, identities: Sequence[Any], hashes: IO[bytes], dump: IO[bytes], written: IO[str]) -> None:
    hashes.seek(0)
    with layout.reading(path, identities) as members:
        for some in batches(hashes, FILES_AT_ONCE):
            with _storing(written) as store:
                for checked in some:
                    name, content = next(members, ("", dump))
                    with SpooledTemporaryFile(8 * BLOCK, dir=str(environment.home())) as copy:
                        digest = name and digest_of(content, copy_to=dump if name == layout.DATABASE else copy)
                        if checked != layout.hash_line(digest, name):
                            raise layout.Damaged(path, "it changed while it was being read")
                        if name.startswith(layout.DOCUMENTS):
                            store(name.removeprefix(layout.DOCUMENTS), copy)


@contextmanager
def _storing(written: IO[str]) -> Iterator[Callable[[str, IO[bytes]], None]]:
    """Gives a function that stores a file, and lists it in `written`. Small files are saved side by side."""
    started: dict[str, Future[str]] = {}

    def check(name: str, saved: str) -> None:
        if saved != name:
            print(saved, file=written)
            raise OSError(f"it was given the name {saved}")

    def store(name: str, content: IO[bytes]) -> None:
        with _naming_failure(name):
            if default_storage.exists(name):
                return
            print(name, file=written)
            is_small = content.tell() <= BLOCK
            content.seek(0)
            if is_small:
                started[name] = save(name, content.read())
            else:
                check(name, default_storage.save(name, File(content)))

    with saving() as save:
        yield store
    for name, saved in started.items():
        with _naming_failure(name):
            check(name, saved.result())


@contextmanager
def _naming_failure(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Each kind of storage has errors of its own.
        raise OperationError(f"Cannot store the document {name}: {error}") from error


def _migrate() -> None:
    try:
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    except Exception as error:
        raise OperationError(
            f"The backup is restored in full, but migrating it failed: {error}\nMend that, and run `yakkan migrate`."
        ) from error
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")  # A dump holds no statistics, and the first bill run needs them.
