"""The keys that a restore is given, and whether they are enough."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from django.conf import settings

from common.encryption import keys
from common.encryption.keys import Key
from operations.selectors.database import OperationError
from operations.services.archive import age
from operations.services.archive.layout import Manifest

LARGEST_KEY_FILE = 2**16


class Given(NamedTuple):
    """`identities` open an encrypted backup, and `keys` the secrets in its database."""

    identities: list[Any]
    keys: list[Key]


def read_key_files(paths: Sequence[Path]) -> Given:
    """A line is an age identity, a key as `yakkan key show` prints it, or a SECRET_KEY."""
    given = Given([], [])
    for path in paths:
        try:
            with path.open(encoding="utf-8-sig", errors="replace") as file:
                lines = [line.strip() for line in file.read(LARGEST_KEY_FILE).splitlines()]
        except OSError as error:
            raise OperationError(f"Cannot read the key file {path}: {error.strerror}.") from error
        for line in filter(None, lines):
            if line.startswith(age.IDENTITY):
                given.identities.append(age.identity(line, source=path))
            else:
                given.keys.append(Key.from_either(line, source=str(path)))
    return given


def keys_to_borrow(path: Path, manifest: Manifest, given: Given, *, without_key: bool) -> list[Key]:
    """Those that the backup's secrets need, and this installation lacks."""
    offered = {key.id: key for key in (*given.keys, *(Key.parse(text, source=str(path)) for text in manifest.keys))}
    needed = keys.lacking(manifest.key_ids)
    if (missing := [key_id for key_id in needed if key_id not in offered]) and not without_key:
        raise OperationError(
            f"The account numbers and sign-in keys in {path} are encrypted with the key {', '.join(missing)}, which is "
            "not here. Nothing was written. Give --key-file with what `yakkan key show` printed, or with the old "
            "home's file secret-key; or set SECRET_KEY or YAKKAN_ENCRYPTION_KEY as it was. "
            "If the key is lost, --without-key restores all the rest."
        )
    return [offered[key_id] for key_id in needed if key_id in offered]


def borrow(borrowed: Sequence[Key]) -> None:
    """They stay in the home until all is under this installation's key, so that an interruption loses none."""
    if not borrowed:
        return
    path = settings.HOME_DIR / keys.OLD_KEYS_FILE
    path.touch(mode=0o600)
    with path.open("a") as file:
        file.writelines(f"{key.printed}\n" for key in borrowed)
        file.flush()
        os.fsync(file.fileno())
    keys.reload_keys()
