"""The `yakkan` command, which manage.py runs too."""

import os
import sys
from collections.abc import Sequence

from config.environment import StartupError
from config.stack import with_room

USAGE = """\
usage: yakkan COMMAND [OPTIONS]

  serve       run Yakkan: database, broker, workers and web server
  demo        the same with a made-up retailer, in a home of its own
  calculate   compute cases from the tariffs; needs no database
  doctor      check fonts, database, broker, workers, storage and mail
  import      bring in a table of customers, contracts, readings, ...
  bench       measure speed on a made-up book, in a scratch installation
  verify      recompute every invoice, and check numbers, ledgers, PDFs and triggers
  backup      write the database and documents to one file, while Yakkan runs
  restore     fill a new home from such a file
  key         show or change the key that encrypts account numbers; make one for backups
  help        list Django's commands (migrate, shell, dbshell, ...), which work here too

`yakkan COMMAND --help` lists the options. Data lives in YAKKAN_HOME (default ~/.local/share/yakkan).
"""
_NEED_NO_DATABASE = {
    "doctor",  # It reports on the servers as it finds them.
    *("help", "version", "--version", "startapp", "diffsettings", "collectstatic", "findstatic"),
    "restore",  # It starts the servers itself, once it has checked the archive.
}


@with_room
def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if not arguments or arguments[0] in ("-h", "--help"):
        print(USAGE, end="")
        return 0
    # Each branch imports for itself: `calculate` must work without Django.
    if arguments[0] == "calculate":
        from tariffs import calculate

        return calculate.main(arguments[1:])
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    try:
        if arguments[0] in ("serve", "demo"):
            from config.runtime import commands

            return commands.main(arguments)
        if arguments[0] == "bench":
            from bench import command

            return command.main(arguments[1:])
        _run_django_command(arguments)
    except StartupError as error:
        print(f"yakkan: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run_django_command(arguments: list[str]) -> None:
    from django.core.management import execute_from_command_line

    from common.database.timeouts import is_timeout
    from config.runtime import postgres, services

    only_makes_a_key = arguments[:2] in (["key", "new"], ["key", "for-backups"])
    if (
        only_makes_a_key
        or arguments[0] in _NEED_NO_DATABASE
        or {"-h", "--help", "--parse-only", "--template"} & set(arguments)
    ):
        execute_from_command_line(["yakkan", *arguments])
        return
    os.environ["PATH"] = os.pathsep.join([*os.get_exec_path(), str(postgres.bin_dir())])  # psql, for dbshell
    with services.embedded_services():
        try:
            execute_from_command_line(["yakkan", *arguments])
        except Exception as error:
            if not is_timeout(error):
                raise
            raise StartupError(f"Gave up waiting for the database ({error}). Try again.") from error
