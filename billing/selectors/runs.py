from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import BooleanField, Count, Exists, ExpressionWrapper, F, OuterRef, Q, QuerySet, Subquery, Sum

from billing.models import BillRun, Draft, FreeMonth, Invoice, InvoicePdf, Revision
from contracts.models import Contract, TariffVersion
from metering.models import Period
from tariffs.months import Month
from tariffs.volumes import Volume


def _is_current() -> Q:
    own = Revision.objects.filter(contract_id=OuterRef("contract"), number=OuterRef("revision"))
    shared = Revision.objects.filter(contract_id=Revision.SHARED).values("number")
    return Q(Exists(own), shared_revision=Subquery(shared))


def issuable_drafts(run: BillRun) -> QuerySet[Draft]:
    return run.drafts.filter(_is_current(), set_aside=False, held=False)


def stale_drafts(run: BillRun) -> QuerySet[Draft]:
    return run.drafts.exclude(_is_current())


def _bills_of(run: BillRun) -> QuerySet[Invoice]:
    # Naming the month lets an index answer alone.
    return run.invoices.bills().filter(month=run.month)


def pdfs_to_wait_for(run: BillRun) -> int:
    """All runs share one queue, so while any of this run's PDFs is in it, the clerk waits for its whole length."""
    waiting = InvoicePdf.objects.filter(sha256="")
    if not (count := waiting.count()):
        return 0
    bills = _bills_of(run).values("pk")
    # They are rendered in order, so the last usually tells.
    # As an array: for a join, PostgreSQL may read every invoice in hope of an early match.
    own = (waiting.filter(pk__among=ArraySubquery(some)) for some in (bills.order_by("-number")[:1], bills))
    return count if any(each.exists() for each in own) else 0


def with_last_total(drafts: QuerySet[Draft], month: Month) -> QuerySet[Draft]:
    before = Invoice.objects.bills().filter(contract=OuterRef("contract"), month=month - 1).values("total")[:1]
    return drafts.annotate(last_total=Subquery(before))


def unbilled_periods(month: Month) -> QuerySet[Period]:
    billed = Invoice.objects.live().filter(period=OuterRef("pk"), month=month)
    read = Period.objects.filter(month=month, usage__isnull=False, billed_elsewhere=False)
    return read.filter(free_month=None).exclude(Exists(billed))


def periods_to_bill(contract_ids: list[int]) -> QuerySet[Period]:
    """Of any month, fully read or not."""
    billed = Invoice.objects.live().filter(period=OuterRef("pk"))
    return Period.objects.filter(contract__among=contract_ids, billed_elsewhere=False, free_month=None).exclude(
        Exists(billed)
    )


def count_unbilled(month: Month) -> int:
    """A live bill has one period and a period at most one live bill, so counts do for a join."""
    read = Period.objects.filter(month=month, usage__isnull=False, billed_elsewhere=False).count()
    done = (Invoice.objects.bills(), FreeMonth.objects.all())
    return read and read - sum(rows.filter(month=month).count() for rows in done)


@dataclass
class RunTotals:
    count: int = 0
    usage: Volume = 0
    total: int = 0

    def add(self, row: dict[str, Any]) -> None:
        self.count += row["count"]
        self.usage += row["volume"] or 0
        self.total += row["amount"]


@dataclass
class Comparison:
    now: RunTotals = field(default_factory=RunTotals)
    before: RunTotals = field(default_factory=RunTotals)

    @property
    def change(self) -> str:
        if not self.before.total:
            return "—"
        return f"{(self.now.total - self.before.total) * 100 / self.before.total:+.1f}%".replace("-", "−")


WORTH_A_LOOK = ~Q(flags=[]) | Q(set_aside=True)


@dataclass
class Review:
    """A run in figures: its drafts and invoices beside the bills of the month before, and what is ready to issue."""

    by_tariff: dict[str, Comparison] = field(default_factory=lambda: defaultdict(Comparison))
    overall: Comparison = field(default_factory=Comparison)
    drafts: RunTotals = field(default_factory=RunTotals)
    unusual: RunTotals = field(default_factory=RunTotals)
    issuable: RunTotals = field(default_factory=RunTotals)
    stale: RunTotals = field(default_factory=RunTotals)
    held: RunTotals = field(default_factory=RunTotals)
    flags: Counter[str] = field(default_factory=Counter)
    # Of the issuable drafts, those that end with no invoice.
    issuable_free: int = 0


def _by_version(rows: QuerySet[Any], *columns: str, **tests: Q) -> QuerySet[Any, dict[str, Any]]:
    splits = {name: ExpressionWrapper(test, BooleanField()) for name, test in tests.items()}
    groups = rows.values(*columns, version=F("tariff_version"), **splits)
    return groups.annotate(count=Count("*"), volume=Sum("usage"), amount=Sum("total"))


def review_of(run: BillRun) -> Review:
    """Reads the drafts once, however many figures come from them."""
    codes, review = dict(TariffVersion.objects.values_list("pk", "code")), Review()
    before = Invoice.objects.bills().filter(month=run.month - 1)
    if run.reading_group:
        before = before.filter(contract__supply_point__reading_group=run.reading_group)
    drafts = list(_by_version(run.drafts.all(), "flags", "held", "set_aside", current=_is_current()))
    for row in drafts:
        review.drafts.add(row)
        review.flags.update(dict.fromkeys(row["flags"], row["count"]))
        if row["held"]:
            review.held.add(row)
        if row["flags"] or row["set_aside"]:
            review.unusual.add(row)
        if not row["current"]:
            review.stale.add(row)
        elif not (row["set_aside"] or row["held"]):
            review.issuable.add(row)
            review.issuable_free += row["count"] if Draft.Flag.NO_CHARGE in row["flags"] else 0
    issued = _by_version(_bills_of(run))
    bills_to_be = [row for row in drafts if Draft.Flag.NO_CHARGE not in row["flags"]]
    for side, rows in (("now", [*bills_to_be, *issued]), ("before", list(_by_version(before)))):
        for row in rows:
            for comparison in (review.by_tariff[codes[row["version"]]], review.overall):
                getattr(comparison, side).add(row)
    return review


def last_billed_month(contract: Contract) -> Month | None:
    """A month with no charge counts as billed."""
    closed = (contract.invoices.bills(), contract.free_months.all())
    return max((month for rows in closed for month in rows.values_list("month", flat=True)), default=None)
