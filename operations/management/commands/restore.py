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
        parser.add_argument(
            "--key-file",
            type=Path,
            action="append",
            default=[],
            help="an encrypted backup's private key; or, for a plain one, the old installation's key or secret-key",
        )
        parser.add_argument("--without-key", action="store_true", help="go on although the encryption key is lost")

    def handle(self, *_arguments: Any, file: Path, key_file: list[Path], without_key: bool, **_options: Any) -> None:
        with stop_signals_interrupt():
            manifest = restore(path=file, key_files=key_file, without_key=without_key, warn=self.stderr.write)
        self.stdout.write(f"Restored the backup of {manifest.created_at}. Run `yakkan verify`, then `yakkan serve`.")
