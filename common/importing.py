"""Bringing a user's table in. Each app registers an `Importer` for its kinds in its `importers` module."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import IO, Any, TypeVar

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from common.errors import Refusal
from common.models import User
from common.roles import Roles
from common.tables import Column, Limits, Problem, Row, read_table

PREVIEW_ROWS = 50
LISTED_PROBLEMS = 1000
ROWS_AT_ONCE = 2000
PROGRESS_EVERY = 5000
# An importer that keeps its rows in memory has this limit; one that streams may raise it.
USUAL_LIMITS = Limits(max_bytes=512 * 1024 * 1024, max_rows=2_000_000)

Item = TypeVar("Item")


@dataclass
class Findings:
    """Counts them all, but keeps only the first few: a huge file may be wrong in every row."""

    count: int = 0
    kept: list[Problem] = field(default_factory=list)

    def add(self, problem: Problem) -> None:
        self.count += 1
        if len(self.kept) < LISTED_PROBLEMS * (2 if problem.row is None else 1):
            self.kept.append(problem)

    def listed(self) -> list[list[Any]]:
        return [[each.row, str(each.column), str(each.message)] for each in sorted(self.kept, key=lambda p: p.row or 0)]


@dataclass
class Outcome:
    """What an importer fills in as it goes."""

    columns: Sequence[Column]
    user: User | None
    today: date
    saved: int = 0
    already_there: int = 0
    problems: Findings = field(default_factory=Findings)
    warnings: Findings = field(default_factory=Findings)

    def _heading(self, key: str | None) -> str:
        return next((column.heading for column in self.columns if column.key == key), "")

    def refuse(self, row: int | None, refusal: Refusal) -> None:
        """The refusal's `field` is the key of the column at fault."""
        self.problems.add(Problem(row, self._heading(refusal.field), str(refusal)))

    def warn(self, row: int | None, key: str, message: str) -> None:
        self.warnings.add(Problem(row, self._heading(key), message))

    def take(self, rows: Iterable[Row], accept: Callable[[dict[str, Any]], bool]) -> None:
        """Give each row's values to `accept`, which says whether they are new, or raises `Refusal`."""
        for row in rows:
            try:
                is_new = accept(row.values)
            except Refusal as refusal:
                self.refuse(row.number, refusal)
            else:
                self.saved += is_new
                self.already_there += not is_new


@dataclass(frozen=True)
class Importer:
    """`save(rows, outcome)` writes what it can and reports the rest; any problem rolls it all back.

    `order` is its place on the page of imports, which is the order in which a utility moves in.
    """

    kind: str
    label: StrOrPromise
    help: StrOrPromise
    columns: Sequence[Column]
    roles: Roles
    save: Callable[[Iterable[Row], Outcome], None]
    next_url_name: str
    order: int
    limits: Limits = USUAL_LIMITS


IMPORTERS: dict[str, Importer] = {}


def register(importer: Importer) -> None:
    IMPORTERS[importer.kind] = importer


def batches(items: Iterable[Item], size: int = ROWS_AT_ONCE) -> Iterator[list[Item]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def run_import(
    importer: Importer,
    source: IO[bytes],
    *,
    user: User | None,
    today: date,
    keep: bool,
    progress: Callable[[int], None] | None = None,
) -> dict[str, Any]:
    """Check a file by really saving it, and keep the result only if asked to and nothing is wrong."""
    outcome = Outcome(importer.columns, user, today)
    preview: list[list[str]] = []

    def rows() -> Iterator[Row]:
        items = read_table(source, importer.columns, limits=importer.limits, warn=outcome.warnings.add)
        for count, item in enumerate(items, start=1):
            if progress and count % PROGRESS_EVERY == 0:
                progress(count)
            if isinstance(item, Problem):
                outcome.problems.add(item)
                continue
            if len(preview) < PREVIEW_ROWS:
                values = (item.values[column.key] for column in importer.columns)
                preview.append([str(item.number), *("" if value is None else str(value) for value in values)])
            yield item

    try:
        with transaction.atomic():
            importer.save(rows(), outcome)
            if outcome.problems.count or not keep:
                transaction.set_rollback(True)
    except Refusal as refusal:
        outcome.refuse(None, refusal)
    except IntegrityError:
        outcome.refuse(None, Refusal(_("Someone else saved the same records meanwhile. Upload the file again.")))
    return {
        "saved": outcome.saved,
        "already_there": outcome.already_there,
        "problem_count": outcome.problems.count,
        "problems": outcome.problems.listed(),
        "warning_count": outcome.warnings.count,
        "warnings": outcome.warnings.listed(),
        "preview": preview,
    }
