"""Bringing a user's table in. Each app registers an `Importer` for its kinds in its `importers` module."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import IO, Any, TypeVar

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from common import formatting
from common.accounts.roles import APPROVE, Roles
from common.approvals import Figure, Preview, may_give_up_money
from common.database.numbering import provisional_numbers
from common.errors import Refusal
from common.imports.capped import OutOfTime
from common.imports.layouts import remembered_choices
from common.imports.parsing import read_capped
from common.models import User
from common.tables import Account, Choices, FileColumn, Limits, Problem, Row
from common.text import in_both_languages

PREVIEW_ROWS = 50
LISTED_PROBLEMS = 1000
LISTED_FIGURES = 200
ROWS_WITH_CAUSES = 100_000
CAUSES_A_ROW = 20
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
    # If given, it is filled with the causes in many more rows than are listed.
    by_row: dict[int, list[str]] | None = None

    def add(self, problem: Problem) -> None:
        self.count += 1
        # A problem of the whole file has no row. It still finds room when the rows have filled the list.
        limit = 2 * LISTED_PROBLEMS if problem.row is None else LISTED_PROBLEMS
        if len(self.kept) < limit:
            self.kept.append(problem)
        if (
            self.by_row is not None
            and problem.row
            and (problem.row in self.by_row or len(self.by_row) < ROWS_WITH_CAUSES)
        ):
            causes = self.by_row.setdefault(problem.row, [])
            if len(causes) < CAUSES_A_ROW:
                causes.append(str(Problem(None, problem.column, problem.message)))

    def listed(self) -> list[list[Any]]:
        return [[each.row, str(each.column), str(each.message)] for each in sorted(self.kept, key=lambda p: p.row or 0)]


@dataclass
class Losses:
    """What a file gives up: its first figures one by one, and the sums of the rest."""

    listed: list[Figure] = field(default_factory=list)
    others: int = 0
    before: int = 0
    after: int = 0

    def add(self, figure: Figure) -> None:
        if len(self.listed) < LISTED_FIGURES:
            self.listed.append(figure)
        else:
            self.others += 1
            self.before += figure.before
            self.after += figure.after

    def figures(self) -> tuple[Figure, ...]:
        label = in_both_languages(gettext_lazy("%(count)s more"), count=formatting.number(self.others))
        return (*self.listed, Figure(label, self.before, self.after)) if self.others else tuple(self.listed)


@dataclass
class Outcome:
    """What an importer fills in as it goes."""

    columns: Sequence[FileColumn]
    user: User | None
    today: date
    saved: int = 0
    already_there: int = 0
    problems: Findings = field(default_factory=Findings)
    warnings: Findings = field(default_factory=Findings)
    # With any figure here, even one of no yen, only an approver can save the file.
    losses: Losses = field(default_factory=Losses)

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
                if is_new:
                    self.saved += 1
                else:
                    self.already_there += 1


@dataclass(frozen=True)
class Importer:
    """`save(rows, outcome)` writes what it can and reports the rest; any problem rolls it all back.

    `order` is its place on the page of imports, which is the order in which a utility moves in.
    """

    kind: str
    label: StrOrPromise
    help: StrOrPromise
    columns: Sequence[FileColumn]
    roles: Roles
    save: Callable[[Iterable[Row], Outcome], None]
    next_url_name: str
    order: int
    limits: Limits = USUAL_LIMITS
    # Optional columns that depend on what is stored.
    more_columns: Callable[[], Sequence[FileColumn]] = tuple

    @property
    def all_columns(self) -> Sequence[FileColumn]:
        return (*self.columns, *self.more_columns())


IMPORTERS: dict[str, Importer] = {}


def register(importer: Importer) -> None:
    IMPORTERS[importer.kind] = importer


def batches(items: Iterable[Item], size: int = ROWS_AT_ONCE) -> Iterator[list[Item]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def may_save_losses(user: User | None) -> bool:
    return may_give_up_money() and (user is None or user.role in APPROVE)


def _given_up(importer: Importer, outcome: Outcome) -> Preview | None:
    if outcome.problems.count or not (figures := outcome.losses.figures()):
        return None
    contents = in_both_languages(
        gettext_lazy("%(kind)s. Rows to save: %(saved)s. Already recorded: %(known)s."),
        kind=importer.label,
        saved=formatting.number(outcome.saved),
        known=formatting.number(outcome.already_there),
    )
    return Preview((contents,), figures)


def _why_not_saved(given_up: Preview, user: User | None, seen: str | None) -> str:
    if not may_save_losses(user):
        return _("This file gives up %(yen)s, so an approver must confirm it.") % {
            "yen": formatting.yen(given_up.gives_up)
        }
    if seen not in (None, given_up.seen):
        return _("The figures have changed since this page was opened. Check them again.")
    return ""


def run_import(
    importer: Importer,
    source: IO[bytes],
    *,
    user: User | None,
    today: date,
    keep: bool,
    progress: Callable[[int], None] | None = None,
    seen: str | None = None,
    choices: Choices | None = None,
    causes: dict[int, list[str]] | None = None,
    seconds: float | None = None,
    watch: Callable[[], None] | None = None,
) -> dict[str, Any]:
    """Check a file by really saving it, and keep the result only if asked to and nothing is wrong.

    A file that gives up money is kept only for an approver and, if they have `seen` its figures, only with those.
    Without `choices`, the remembered ones apply. `causes` is filled in by row. A caller that shortens the time for
    parsing to `seconds` gets `OutOfTime` beyond it. `watch` is called now and then, and stops the import by raising.
    """
    given_up = None
    columns = importer.all_columns
    outcome = Outcome(columns, user, today, problems=Findings(by_row=causes))
    preview: list[list[str]] = []
    account = Account()
    items = read_capped(
        source,
        columns,
        limits=importer.limits,
        choices=choices or remembered_choices(importer.kind),
        warn=outcome.warnings.add,
        account=account,
        seconds=seconds,
        watch=watch,
    )

    def rows() -> Iterator[Row]:
        for count, item in enumerate(items, start=1):
            if progress and count % PROGRESS_EVERY == 0:
                progress(count)
            if isinstance(item, Problem):
                outcome.problems.add(item)
                continue
            if len(preview) < PREVIEW_ROWS:
                values = (item.values[column.key] for column in columns)
                preview.append([str(item.number), *("" if value is None else str(value) for value in values)])
            yield item

    try:
        with closing(items), nullcontext() if keep else provisional_numbers(), transaction.atomic():
            importer.save(rows(), outcome)
            given_up = _given_up(importer, outcome)
            if keep and given_up and (obstacle := _why_not_saved(given_up, user, seen)):
                outcome.saved = 0
                outcome.refuse(None, Refusal(obstacle))
            if outcome.problems.count or not keep:
                transaction.set_rollback(True)
    except Refusal as refusal:
        if seconds and isinstance(refusal, OutOfTime):
            raise
        outcome.refuse(None, refusal)
    except IntegrityError:
        given_up = None
        outcome.refuse(None, Refusal(_("Someone else saved the same records meanwhile. Upload the file again.")))
    return {
        "saved": outcome.saved,
        "already_there": outcome.already_there,
        "problem_count": outcome.problems.count,
        "problems": outcome.problems.listed(),
        "warning_count": outcome.warnings.count,
        "warnings": outcome.warnings.listed(),
        "preview": preview,
        "account": account.to_json(),
        "gives_up": given_up.to_json() if given_up else None,
    }
