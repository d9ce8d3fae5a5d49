"""Writing a backup while the system runs."""

import os
from collections.abc import Callable, Sequence
from io import BytesIO
from pathlib import Path
from tempfile import SpooledTemporaryFile, TemporaryDirectory, TemporaryFile
from typing import IO

from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from common.encryption import columns, keys
from config import environment
from operations.selectors.database import OperationError, snapshot
from operations.selectors.files import BLOCK, StoredFile, fault_of, named_files, stored_digest
from operations.services.archive import age, layout, programs


def back_up(*, path: Path, warn: Callable[[str], None], encrypt_to: Sequence[str] = ()) -> int:
    """Returns the number of documents. One that is missing or altered is told to `warn`: the rest is worth having."""
    if os.path.lexists(path):
        raise OperationError(f"{path} already exists. A backup never replaces a file; choose another name.")
    recipients = [age.recipient(text) for text in encrypt_to]
    # Nothing of an encrypted backup may touch its destination unencrypted.
    workplace = environment.run_dir() if recipients else path.parent
    try:
        with (
            TemporaryDirectory(prefix=".yakkan-backup-", dir=path.parent) as folder,
            TemporaryDirectory(prefix=".yakkan-backup-", dir=workplace) as scratch,
        ):
            draft = Path(folder) / "backup"
            draft.touch(mode=0o600)
            with draft.open("wb") as target:
                with age.encrypting(target, recipients) as stream:
                    count = _write(stream, Path(scratch), warn, with_keys=bool(recipients))
                target.flush()
                os.fsync(target.fileno())
            draft.rename(path)
        _sync_folder(path.parent)
    except OSError as error:
        raise OperationError(f"Cannot write {path}: {error.strerror or error}.") from error
    return count


def _write(target: IO[bytes], scratch: Path, warn: Callable[[str], None], *, with_keys: bool) -> int:
    with snapshot() as instant, TemporaryFile(dir=scratch) as hashes, layout.writing(target, hashes=hashes) as writer:
        version = programs.server_version()
        pg_dump, dump = programs.find("pg_dump", at_least=version), scratch / layout.DATABASE
        key_ids = columns.keys_in_use()
        manifest = layout.Manifest(
            format=layout.FORMAT,
            created_at=timezone.localtime().isoformat(timespec="seconds"),
            postgres_version=version,
            pg_dump_version=pg_dump.version,
            migrations=sorted(MigrationRecorder(connection).applied_migrations()),
            key_ids=key_ids,
            keys=[key.printed for key in keys.keyring().values() if with_keys and key.id in key_ids],
        )
        writer.add(layout.MANIFEST, BytesIO(manifest.model_dump_json(indent=1).encode()))
        # A session's key lets its holder in, so sessions stay behind with the secret key.
        options = ("--format=custom", "--compress=0", "--exclude-table-data=django_session")
        pg_dump.run(*options, f"--snapshot={instant}", f"--file={dump}")
        with dump.open("rb") as content:
            writer.add(layout.DATABASE, content)
        dump.unlink()
        # A file is stored before the row that names it is committed, and never changes afterwards.
        return sum(_add_document(writer, file, scratch, warn) for file in named_files())


def _add_document(writer: layout.Writer, file: StoredFile, scratch: Path, warn: Callable[[str], None]) -> bool:
    if not layout.is_safe(file.path):
        warn(f"{file.owner}: its file {file.path!r} has an unsafe path, and is left out.")
        return False
    with SpooledTemporaryFile(8 * BLOCK, dir=str(scratch)) as content:
        try:
            digest = stored_digest(file.path, copy_to=content)
        except Exception as error:  # Each kind of storage has errors of its own.
            raise OperationError(f"Cannot copy the document {file.path}: {error}") from error
        if fault := fault_of(file, digest):
            warn(fault)
        if digest:
            writer.add(layout.DOCUMENTS + file.path, content)
    return digest is not None


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
