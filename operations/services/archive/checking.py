"""Reading a backup from end to end before anything is done with it."""

from collections.abc import Iterator, Sequence
from io import BytesIO
from itertools import zip_longest
from pathlib import Path
from typing import IO, Any

from django.db.migrations.loader import MigrationLoader
from pydantic import ValidationError

from operations.selectors.database import OperationError
from operations.selectors.files import BLOCK, digest_of
from operations.services.archive import layout
from operations.services.archive.layout import Damaged, Manifest


def check(path: Path, *, hashes: IO[bytes], identities: Sequence[Any] = ()) -> Manifest:
    """Refuses what cannot be restored. Writes the line of each member to `hashes`, a scratch file."""
    with layout.reading(path, identities) as members:
        text = _expect(path, members, layout.MANIFEST).read(BLOCK)
        manifest = _manifest(path, text)
        hashes.write(layout.hash_line(digest_of(BytesIO(text)), layout.MANIFEST))
        hashes.write(layout.hash_line(digest_of(_expect(path, members, layout.DATABASE)), layout.DATABASE))
        for name, content in members:
            if name == layout.HASHES:
                _compare(path, listed=content, found=hashes)
                break
            if not name.startswith(layout.DOCUMENTS):
                raise Damaged(path, f"{name} does not belong in it")
            hashes.write(layout.hash_line(digest_of(content), name))
        else:
            raise Damaged(path, f"{layout.HASHES} is missing")
        if extra := next(members, None):
            raise Damaged(path, f"{extra[0]} does not belong in it")
    _refuse_unknown_migrations(path, manifest)
    return manifest


def _expect(path: Path, members: Iterator[tuple[str, IO[bytes]]], name: str) -> IO[bytes]:
    member = next(members, None)
    if member is None or member[0] != name:
        raise Damaged(path, f"{name} is missing")
    return member[1]


def _manifest(path: Path, text: bytes) -> Manifest:
    try:
        if (version := layout.Versioned.model_validate_json(text).format) != layout.FORMAT:
            raise OperationError(
                f"{path} has format {version}, and this release reads format {layout.FORMAT}. Upgrade Yakkan."
            )
        return Manifest.model_validate_json(text)
    except ValidationError as error:
        raise Damaged(path, f"{layout.MANIFEST} cannot be read") from error


def _compare(path: Path, *, listed: IO[bytes], found: IO[bytes]) -> None:
    found.seek(0)
    for wanted, actual in zip_longest(iter(lambda: listed.readline(BLOCK), b""), found):
        if wanted != actual:
            name = (wanted or actual).decode(errors="replace").partition("  ")[2].strip()
            raise Damaged(path, f"{name!r} is missing or does not match its hash")


def _refuse_unknown_migrations(path: Path, manifest: Manifest) -> None:
    loader = MigrationLoader(None)
    known = {*loader.disk_migrations, *(key for each in loader.disk_migrations.values() for key in each.replaces)}
    if unknown := [".".join(key) for key in manifest.migrations if key not in known]:
        raise OperationError(
            f"{path} is from a later release: this one lacks the migrations {', '.join(unknown)}. Upgrade Yakkan."
        )


def documents_in(hashes: IO[bytes]) -> Iterator[tuple[str, str]]:
    """The storage path and hash of each document that `check` found."""
    hashes.seek(0)
    for line in hashes:
        digest, _, name = line.decode().removesuffix("\n").partition("  ")
        if name.startswith(layout.DOCUMENTS):
            yield name.removeprefix(layout.DOCUMENTS), digest
