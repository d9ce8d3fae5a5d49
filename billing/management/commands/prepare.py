from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from billing.services.installation import install_reference_data
from common.encryption.columns import require_keys
from common.models import User


class Command(BaseCommand):
    help = "Give a new database the shipped tariffs and the known subsidy rounds."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--address", default="", help="where the site is served, for the first-run hint")

    def handle(self, *_arguments: Any, address: str, **_options: Any) -> None:
        require_keys()
        install_reference_data()
        if address and not User.objects.exists():
            self.stdout.write(f"Open {address} to create the first administrator.")
