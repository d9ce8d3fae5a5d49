from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from common import clock
from common.errors import Refusal
from demo.services.loading import load_demo, reset_passwords


class Command(BaseCommand):
    help = "Fill an empty database with a made-up retailer, and print new passwords for its users."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--address", default="", help="where the site is served")

    def handle(self, *_arguments: Any, address: str, **_options: Any) -> None:
        try:
            load_demo(today=clock.today())
        except Refusal as refusal:
            raise CommandError(refusal) from refusal
        if address:
            self.stdout.write(f"The demo's data is all made up. Sign in at {address}\n\n  user      password")
            for username, password in reset_passwords().items():
                self.stdout.write(f"  {username:<9} {password}")
