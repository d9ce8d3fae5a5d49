"""The stored files that the database names."""

from collections.abc import Iterator
from hashlib import sha256
from typing import IO, NamedTuple

from django.apps import apps
from django.core.files.storage import default_storage
from django.db.models import FileField

from billing.models import InvoicePdf
from contracts.models import Attachment
from operations.selectors.database import tables

BLOCK = 1 << 20


class StoredFile(NamedTuple):
    path: str
    owner: str
    sha256: str = ""


def named_files() -> Iterator[StoredFile]:
    """Stored PDFs, and what any model's file field holds. A PDF that is still waiting has no file yet."""
    stored = InvoicePdf.objects.exclude(sha256="").order_by("pk").values_list("path", "invoice__number", "sha256")
    for path, number, digest in stored.iterator():
        yield StoredFile(path, f"Invoice {number:08d}", digest)
    # A backup may be taken before migrating.
    existing = tables()
    for model in apps.get_models():
        for field in model._meta.concrete_fields:
            if isinstance(field, FileField) and model._meta.db_table in existing:
                filled = model._base_manager.filter(**{f"{field.name}__gt": ""}).order_by("pk")
                hashes = ["sha256"] if model is Attachment else []
                for pk, path, *hashed in filled.values_list("pk", field.name, *hashes).iterator():
                    yield StoredFile(path, f"{model.__name__} {pk}", *hashed)


def digest_of(source: IO[bytes], *, copy_to: IO[bytes] | None = None) -> str:
    digest = sha256()
    while block := source.read(BLOCK):
        digest.update(block)
        if copy_to is not None:
            copy_to.write(block)
    return digest.hexdigest()


def stored_digest(path: str, *, copy_to: IO[bytes] | None = None) -> str | None:
    """None if there is no such file."""
    try:
        with default_storage.open(path) as source:
            return digest_of(source, copy_to=copy_to)
    except FileNotFoundError:
        return None


def fault_of(file: StoredFile, digest: str | None) -> str | None:
    if digest is None:
        return f"{file.owner}: its file {file.path} is missing."
    if file.sha256 and digest != file.sha256:
        return f"{file.owner}: its file {file.path} has been altered."
    return None
