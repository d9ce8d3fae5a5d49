import io
import json
import shutil
import sys
from contextlib import ExitStack
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from django.core.files import File
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import translation

from common import clock, formatting
from common.audit import acting_as
from common.errors import Refusal
from common.imports import uploading
from common.imports.importing import IMPORTERS, Findings, Importer, may_save_losses, run_import
from common.imports.layouts import remembered_choices
from common.imports.parsing import read_capped
from common.models import User
from common.tables import ANY_LAYOUT, LEAVE_OUT, Account, Choices, Problem
from common.tables.telling import told
from common.tables.writing import template_csv

IN_MEMORY = 16 * 2**20


def _as_json(values: dict[str, Any]) -> str:
    given = {key: value for key, value in values.items() if value is not None}
    # Programs take `index` as a whole number. Only some tariffs read the tenth.
    if isinstance(index := given.get("index"), Decimal):
        given |= {"index": int(index), "index_with_tenth": index}
    return json.dumps(given, ensure_ascii=False, default=str)


class Command(BaseCommand):
    help = "Import a CSV, TSV or xlsx file: all of it or, if anything is wrong, nothing."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=sorted(IMPORTERS))
        parser.add_argument("file", help="- is standard input")
        mode = parser.add_mutually_exclusive_group()
        mode.add_argument("--parse-only", action="store_true", help="print the rows as JSON lines; needs no database")
        mode.add_argument("--dry-run", action="store_true", help="check against the database, and save nothing")
        mode.add_argument("--template", action="store_true", help="write this kind's CSV template to FILE")
        parser.add_argument("--user", help="the user whose role is checked and whom the audit trail names")
        parser.add_argument("--sheet", default="", help="the sheet to read, where a workbook leaves that open")
        parser.add_argument("--hidden-rows", choices=["read", "leave"], default="", help="where a sheet has any")
        parser.add_argument(
            "--column",
            action="append",
            default=[],
            metavar="HEADING=FIELD",
            help="read this column as that field, or with no field leave it out; may be repeated",
        )
        parser.add_argument("--language", choices=["en", "ja"], default="en", help="of the messages")

    def handle(self, *_arguments: Any, kind: str, file: str, **options: Any) -> None:
        importer = IMPORTERS[kind]
        picked = {ANY_LAYOUT: self._picked(importer, options["column"])} if options["column"] else {}
        with ExitStack() as stack:
            stack.enter_context(translation.override(options["language"]))
            try:
                if options["template"]:
                    target = sys.stdout.buffer if file == "-" else stack.enter_context(Path(file).open("xb"))
                    target.write(template_csv(importer.all_columns))
                    return
                source = stack.enter_context(self._open(file))
            except OSError as error:
                raise CommandError(f"Cannot use {file}: {error.strerror}.") from error
            of_this_file = {"sheet": options["sheet"], "hidden_rows": options["hidden_rows"]}
            if options["parse_only"]:
                try:
                    self._print_rows(importer, source, Choices(picked, **of_this_file))
                except Refusal as refusal:
                    self._fail_on(1, [[None, "", str(refusal)]])
            else:
                choices = remembered_choices(kind, **of_this_file)
                choices = replace(choices, columns={**choices.columns, **picked})
                self._save(importer, source, Path(file).name, options["user"], choices, keep=not options["dry_run"])

    def _picked(self, importer: Importer, arguments: list[str]) -> dict[str, str]:
        keys = {name: column.key for column in importer.all_columns for name in (column.key, column.heading)}
        picked = {}
        for argument in arguments:
            heading, _equals, field = argument.rpartition("=")
            if not heading or (field and field not in keys):
                fields = ", ".join(dict.fromkeys(keys.values()))
                raise CommandError(f"Write --column HEADING=FIELD, with no field or one of these: {fields}.")
            picked[heading] = keys.get(field, LEAVE_OUT)
        return picked

    def _open(self, file: str) -> IO[bytes]:
        if file != "-" and (Path(file).is_file() or not Path(file).exists()):
            return Path(file).open("rb")
        # The reader goes back over the start of a file, which a pipe cannot.
        spool: IO[bytes] = SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115 (the caller closes it)
        with sys.stdin.buffer if file == "-" else Path(file).open("rb") as stream:
            shutil.copyfileobj(stream, spool)
        spool.seek(0)
        return spool

    def _warn(self, warning: Problem) -> None:
        self.stderr.write(f"Warning: {warning}", style_func=self.style.WARNING)

    def _tell(self, account: Account, choices: Choices) -> None:
        for line in told(account):
            self.stderr.write(line, style_func=str)
        names = [heading.name for heading in account.layout.headings] if account.layout else []
        if names and (unknown := [name for name in choices.columns.get(ANY_LAYOUT, ()) if name not in names]):
            self._warn(Problem(None, "", f"--column names no heading of this file: {', '.join(unknown)}."))
        if account.layout and (columns := choices.columns.get(account.layout.key)):
            chosen = "; ".join(
                f"{heading} as {key}" if key else f"{heading} left out" for heading, key in columns.items()
            )
            self.stderr.write(f"Read with the columns remembered for this layout: {chosen}.", style_func=str)

    def _fail_on(self, count: int, problems: list[list[Any]]) -> None:
        for problem in problems:
            self.stderr.write(str(Problem(*problem)))
        if count:
            raise CommandError(
                f"The file is refused, with {count:,} error{'s' if count > 1 else ''}. Nothing was saved."
            )

    def _print_rows(self, importer: Importer, source: IO[bytes], choices: Choices) -> None:
        """Nothing is printed until the whole file has been read without a problem."""
        problems, account = Findings(), Account()
        with SpooledTemporaryFile(IN_MEMORY, "w+", encoding="utf-8") as lines:
            for item in read_capped(
                source, importer.all_columns, limits=importer.limits, choices=choices, warn=self._warn, account=account
            ):
                if isinstance(item, Problem):
                    problems.add(item)
                else:
                    lines.write(_as_json(item.values) + "\n")
            self._tell(account, choices)
            self._fail_on(problems.count, problems.listed())
            lines.seek(0)
            for line in lines:
                self.stdout.write(line)

    def _send_for_approval(self, importer: Importer, source: IO[bytes], name: str, user: User, choices: Choices) -> str:
        file = File(source, name)
        file.size = source.seek(0, io.SEEK_END)
        try:
            with acting_as(user.username):
                approval = uploading.send_for_approval(
                    importer=importer, file=file, user=user, today=clock.today(), choices=choices
                )
        except Refusal as refusal:
            return f"{refusal} Nothing was saved."
        yen = formatting.yen(approval.gives_up)
        return f"The file gives up {yen}, so it waits under Approvals as request {approval.pk}. Nothing is saved yet."

    def _save(
        self, importer: Importer, source: IO[bytes], name: str, username: str | None, choices: Choices, *, keep: bool
    ) -> None:
        user = User.objects.filter(username=username, is_active=True).first()
        if username and (user is None or user.role not in importer.roles):
            raise CommandError(f"{username} is not a user who may import {importer.kind}.")
        with acting_as(username or "shell"):
            report = run_import(importer, source, user=user, today=clock.today(), keep=keep, choices=choices)
        self._tell(Account.from_json(report["account"]), choices)
        given_up = uploading.given_up_by(report)
        if given_up and keep and user and not may_save_losses(user):
            raise CommandError(self._send_for_approval(importer, source, name, user, choices))
        self._fail_on(report["problem_count"], report["problems"])
        if given_up:
            self._warn(
                Problem(
                    None,
                    "",
                    f"The file gives up {formatting.yen(given_up.gives_up)}, which is for an approver to decide.",
                )
            )
        for warning in report["warnings"]:
            self._warn(Problem(*warning))
        saved = "Saved" if keep else "Would save"
        self.stdout.write(f"{saved} {report['saved']:,} rows; {report['already_there']:,} were already recorded.")
