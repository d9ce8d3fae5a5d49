from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from config.runtime.processes import stop_signals_interrupt
from operations.selectors.database import OperationError
from operations.services.archive.backup import back_up
from operations.services.archive.layout import FORMAT, WHY_NO_SECRET_KEY


class Command(BaseCommand):
    help = "Write the database and its documents, as of one instant, to a new file. Yakkan may be running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="such as yakkan-2026-12-20.tar.gz")

    def handle(self, *_arguments: Any, file: Path, **_options: Any) -> None:
        faults = 0

        def warn(fault: str) -> None:
            nonlocal faults
            faults += 1
            self.stderr.write(fault)

        with stop_signals_interrupt():
            count = back_up(path=file, warn=warn)
        self.stdout.write(f"Wrote {file} (format {FORMAT}, {file.stat().st_size:,} bytes). Documents: {count:,}.")
        self.stdout.write(WHY_NO_SECRET_KEY)
        if faults:
            raise OperationError(f"Documents missing or altered: {faults:,}. Keep the earlier backups that hold them.")
