from typing import Any

from django.core.management.base import BaseCommand, CommandError

from operations.selectors.doctor import examine


class Command(BaseCommand):
    help = "Check fonts, libraries, database, broker, workers, storage and mail, and say what to do about each fault."
    requires_system_checks = ()

    def handle(self, *_arguments: Any, **_options: Any) -> None:
        faults = []
        for state, name, finding in examine():
            self.stdout.write(f"{state:<8}{name:<12}{finding}")
            if state == "FAULT":
                faults.append(name)
        if faults:
            raise CommandError(f"Faults: {', '.join(faults)}.")
