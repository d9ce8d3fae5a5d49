from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from common import clock
from common.errors import Refusal
from demo.services.loading import is_demo
from demo.services.samples import sample_documents


class Command(BaseCommand):
    help = "Run the demo's month through the worker, and write a sample of each kind of document."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--out", type=Path, required=True, help="the folder to write into")

    def handle(self, *_arguments: Any, out: Path, **_options: Any) -> None:
        if not is_demo():
            raise CommandError("This is not the demo's database.")
        try:
            out.mkdir(parents=True, exist_ok=True)
            for name, content in sample_documents(today=clock.today()):
                (out / name).write_bytes(content)
                self.stdout.write(str(out / name))
        except (Refusal, OSError) as error:
            raise CommandError(error) from error
