"""Bringing a user's table in. Each app registers an `Importer` for its kinds in its `importers` module."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import IO, Any

from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from common.errors import Refusal
from common.models import Upload, User
from common.roles import Roles
from common.tables import Column, Problem, Row, read_table

PREVIEW_ROWS = 50
LISTED_PROBLEMS = 1000


@dataclass
class Outcome:
    saved: int = 0
    already_there: int = 0
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)


@dataclass(frozen=True)
class Importer:
    """`save(rows, user, today)` writes what it can and reports the rest; any problem rolls it all back."""

    kind: str
    label: StrOrPromise
    columns: Sequence[Column]
    roles: Roles
    save: Callable[[Iterable[Row], User, date], Outcome]
    next_url_name: str


IMPORTERS: dict[str, Importer] = {}


def register(importer: Importer) -> None:
    IMPORTERS[importer.kind] = importer


def run_import(importer: Importer, source: IO[bytes], *, user: User, today: date, keep: bool) -> dict[str, Any]:
    """Check a file by really saving it, and keep the result only if asked to and nothing is wrong."""
    unreadable: list[Problem] = []
    preview: list[list[str]] = []

    def rows() -> Iterator[Row]:
        for item in read_table(source, importer.columns):
            if isinstance(item, Problem):
                unreadable.append(item)
                continue
            if len(preview) < PREVIEW_ROWS:
                values = (item.values[column.key] for column in importer.columns)
                preview.append([str(item.number), *("" if value is None else str(value) for value in values)])
            yield item

    with transaction.atomic():
        outcome = importer.save(rows(), user, today)
        problems = unreadable + outcome.problems
        if problems or not keep:
            transaction.set_rollback(True)
    return {
        "saved": outcome.saved,
        "already_there": outcome.already_there,
        "problem_count": len(problems),
        "problems": _listed(problems),
        "warnings": _listed(outcome.warnings),
        "preview": preview,
    }


def _listed(problems: list[Problem]) -> list[list[Any]]:
    in_order = sorted(problems, key=lambda problem: problem.row or 0)[:LISTED_PROBLEMS]
    return [[problem.row, problem.column, str(problem.message)] for problem in in_order]


def preview_upload(*, importer: Importer, file: File, user: User, today: date) -> Upload:
    report = run_import(importer, file.open("rb"), user=user, today=today, keep=False)
    state = Upload.State.REFUSED if report["problems"] else Upload.State.PREVIEW
    upload = Upload(kind=importer.kind, name=(file.name or "")[:255], uploaded_by=user, state=state, report=report)
    upload.file.save(importer.kind, file)
    return upload


@transaction.atomic
def save_upload(*, upload: Upload, user: User, today: date) -> Upload:
    upload = Upload.objects.select_for_update().get(pk=upload.pk)
    if upload.state == Upload.State.SAVED:
        raise Refusal(_("This file has already been saved."))
    with upload.file.open("rb") as source:
        upload.report = run_import(IMPORTERS[upload.kind], source, user=user, today=today, keep=True)
    upload.state = Upload.State.REFUSED if upload.report["problems"] else Upload.State.SAVED
    upload.save()
    return upload
