from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from config.runtime.processes import stop_signals_interrupt
from operations.services.archive.restore import restore


class Command(BaseCommand):
    help = "Fill a new home, or an empty database and document store, from a backup; then migrate."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="a file that `yakkan backup` wrote")

    def handle(self, *_arguments: Any, file: Path, **_options: Any) -> None:
        with stop_signals_interrupt():
            manifest = restore(path=file)
        self.stdout.write(f"Restored the backup of {manifest.created_at}. Run `yakkan verify`, then `yakkan serve`.")
