import secrets
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from common.encryption import columns, keys
from operations.selectors.database import OperationError, tables
from operations.services.archive import age
from operations.services.keys import abandon, losses, rotate


class Command(BaseCommand):
    help = "Look after the key that encrypts account numbers and sign-in keys, and the key of encrypted backups."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        actions.add_parser("show", help="print the current key, to keep it somewhere safe")
        actions.add_parser("new", help="print a random key for YAKKAN_ENCRYPTION_KEY; changes nothing")
        actions.add_parser("rotate", help="put every stored secret under the current key")
        lost = actions.add_parser("abandon", help="count what no key here can read, and with --yes erase it")
        lost.add_argument("--yes", action="store_true")
        pair = actions.add_parser("for-backups", help="write a new private key to FILE, and print its public key")
        pair.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *_arguments: Any, action: str, **options: Any) -> None:
        if action == "new":
            self.stdout.write(keys.Key(secrets.token_bytes(32)).printed)
        elif action == "for-backups":
            self.stdout.write(age.write_new_identity(options["file"]))
        elif action == "show":
            tables()
            columns.require_keys()  # Or the operator would put the wrong key away.
            self.stdout.write(keys.current_key().printed)
            if set(columns.keys_in_use()) - {keys.current_key().id}:
                self.stderr.write("Some values still need an earlier key. Run `yakkan key rotate`.")
        elif not {column.table for column in columns.encrypted_columns()} <= set(tables()):
            raise OperationError("This database holds no books. Check YAKKAN_HOME and DATABASE_URL.")
        elif action == "rotate":
            self.stdout.write(f"Values encrypted anew: {rotate():,}. All are under the key {keys.current_key().id}.")
        else:
            self._abandon(confirmed=options["yes"])

    def _abandon(self, *, confirmed: bool) -> None:
        if not any(lost := losses()):
            self.stdout.write("Every stored secret can be read. Nothing was changed.")
            return
        self.stdout.write(f"Mandates that lose their account number, and end: {len(lost.mandates):,}")
        self.stdout.write(f"Users whose two-step sign-in is turned off: {len(lost.devices):,}")
        self.stdout.write(f"Stored bank files that are emptied: {len(lost.requests) + len(lost.bank_jobs):,}")
        if not confirmed:
            raise OperationError("Nothing was changed. If the key is lost for good, back up, and add --yes.")
        abandon(lost)
        self.stdout.write("Done. Enter the mandates again from the customers' forms.")
