from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from common.encryption import columns
from config.runtime.processes import stop_signals_interrupt
from operations.selectors.database import OperationError
from operations.services.archive.backup import back_up
from operations.services.archive.layout import FORMAT, WHY_NO_SECRET_KEY


class Command(BaseCommand):
    help = "Write the database and its documents, as of one instant, to a new file. Yakkan may be running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="such as yakkan-2026-12-20.tar.gz")
        parser.add_argument(
            "--encrypt-to",
            action="append",
            metavar="PUBLIC_KEY",
            help="as `yakkan key for-backups` printed it; may be repeated (default: YAKKAN_BACKUP_TO)",
        )

    def handle(self, *_arguments: Any, file: Path, encrypt_to: list[str] | None, **_options: Any) -> None:
        encrypt_to = encrypt_to or settings.BACKUP_PUBLIC_KEYS
        faults = 0

        def warn(fault: str) -> None:
            nonlocal faults
            faults += 1
            self.stderr.write(fault)

        with stop_signals_interrupt():
            count = back_up(path=file, warn=warn, encrypt_to=encrypt_to)
        self.stdout.write(f"Wrote {file} (format {FORMAT}, {file.stat().st_size:,} bytes). Documents: {count:,}.")
        self.stdout.write(WHY_NO_SECRET_KEY)
        columns.require_keys()
        if encrypt_to:
            self.stdout.write("It is encrypted, and holds the encryption key: a restore needs only your private key.")
        elif key_ids := columns.keys_in_use():
            self.stdout.write(
                f"Its account numbers and sign-in keys need the key {', '.join(key_ids)}, which is NOT in it. "
                "Keep what `yakkan key show` prints, away from this machine and from the backups."
            )
        if faults:
            raise OperationError(f"Documents missing or altered: {faults:,}. Keep the earlier backups that hold them.")
