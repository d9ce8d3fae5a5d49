import secrets
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction

from common.accounts import signing_in
from common.models import User


class Command(BaseCommand):
    help = "Let a locked-out user sign in again, when no administrator can do it on the user's page."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--new-password", action="store_true", help="set a random password and print it")
        parser.add_argument("--remove-device", action="store_true", help="turn two-step sign-in off")

    def handle(self, *, username: str, new_password: bool, remove_device: bool, **_options: Any) -> None:
        user = User.objects.filter(username=username).first()
        if user is None:
            raise CommandError(f"There is no user named {username}.")
        if not user.is_active:
            raise CommandError(f"{username} is disabled. An administrator can change that on the user's page.")
        password = secrets.token_urlsafe(12)
        with transaction.atomic():
            signing_in.unlock(user=user)
            if remove_device:
                signing_in.remove_device(user=user)
            if new_password:
                user.set_password(password)
                user.save(update_fields=["password"])
        self.stdout.write(f"{username} may sign in" + (f" with the password {password}" if new_password else "."))
