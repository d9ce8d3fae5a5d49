import hashlib
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from s3transfer.exceptions import RetriesExceededError
from storages.backends.s3 import S3Storage


@contextmanager
def _failing_as_a_disk_does() -> Iterator[None]:
    try:
        yield
    except (Boto3Error, BotoCoreError, ClientError, RetriesExceededError) as error:
        raise OSError(str(error)) from error


def _add_checksum(params: dict[str, Any], **_details: Any) -> None:
    """A bucket with Object Lock refuses an upload without one, and every S3-compatible server knows this kind."""
    body, digest = params["body"], hashlib.md5(usedforsecurity=False)
    start = body.tell()
    while block := body.read(2**20):
        digest.update(block)
    body.seek(start)
    params["headers"]["Content-MD5"] = b64encode(digest.digest()).decode()


class BucketStorage(S3Storage):
    def get_default_settings(self) -> dict[str, Any]:
        return {
            **super().get_default_settings(),
            "file_overwrite": False,
            "max_memory_size": 8 * 2**20,  # a larger download goes to a temporary file
            "transfer_config": TransferConfig(use_threads=False),
            # Give up soon: a clerk may be waiting, and the sweep tries again.
            "client_config": Config(
                connect_timeout=3,
                read_timeout=15,
                retries={"mode": "standard", "total_max_attempts": 2},
                # Not every S3-compatible server knows the newer checksums.
                request_checksum_calculation="when_required",
                response_checksum_validation="when_required",
            ),
        }

    def _create_session(self) -> Any:
        session = super()._create_session()
        for operation in ("PutObject", "UploadPart"):
            session.events.register(f"before-call.s3.{operation}", _add_checksum)
        return session

    @_failing_as_a_disk_does()
    def _open(self, name: str, mode: str = "rb") -> File:
        file: File = super()._open(name, mode)
        file.seek(0)  # downloads it now, so that reading cannot fail later
        return file

    @_failing_as_a_disk_does()
    def _save(self, name: str, content: File) -> str:
        return str(super()._save(name, content))

    @_failing_as_a_disk_does()
    def exists(self, name: str) -> bool:
        return bool(super().exists(name))

    @_failing_as_a_disk_does()
    def size(self, name: str) -> int:
        return int(super().size(name))
