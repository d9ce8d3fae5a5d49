from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Subquery, Sum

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


def awaits_final_reading(ends_on: date | None, last_read_on: date, month: Month) -> bool:
    """Whether a contract that ends by the end of this month has not been read up to its last day."""
    return ends_on is not None and last_read_on < ends_on <= month.last_day


def fully_invoiced(contract_ids: tuple[int, int], month: Month) -> list[int]:
    """The contracts in that range that have a bill for each period of the month, and await no final reading."""
    theirs = Q(contract__id__range=contract_ids, month=month)
    if not (billed := set(Invoice.objects.bills().filter(theirs).values_list("period", flat=True))):
        return []
    unbilled, has_its_last_reading = set(), {}
    periods = Period.objects.filter(theirs).order_by("ends_on")
    for pk, contract_id, read_on, ends_on in periods.values_list("pk", "contract", "ends_on", "contract__ends_on"):
        if pk not in billed:
            unbilled.add(contract_id)
        has_its_last_reading[contract_id] = not awaits_final_reading(ends_on, read_on, month)
    return [pk for pk, has_it in has_its_last_reading.items() if has_it and pk not in unbilled]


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
# The length is the quicker test, and rules most drafts out.
_HAS_NO_CHARGE = Q(flags__len__gt=0) & Q(flags__contains=[Draft.Flag.NO_CHARGE])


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


class DraftCounts(NamedTuple):
    drafts: int
    unusual: int
    held: int
    flags: Counter[str]


def count_drafts(run: BillRun) -> DraftCounts:
    # Grouping by flags is slow, and most drafts have none.
    marked = run.drafts.filter(WORTH_A_LOOK | Q(held=True)).values_list("flags", "held", "set_aside")
    unusual, held, by_flag = 0, 0, Counter[str]()
    for flags, is_held, is_set_aside, count in marked.annotate(count=Count("*")):
        by_flag.update(dict.fromkeys(flags, count))
        unusual += count if flags or is_set_aside else 0
        held += count if is_held else 0
    return DraftCounts(run.drafts.count(), unusual, held, by_flag)


class Readiness(NamedTuple):
    stale: int
    issuable: int
    total: int
    # Of the issuable drafts, those that end with no invoice.
    free: int

    @property
    def invoices(self) -> int:
        return self.issuable - self.free


def readiness_of(run: BillRun) -> Readiness:
    is_free_to_go = Q(set_aside=False, held=False)
    current = run.drafts.filter(_is_current()).aggregate(
        count=Count("*"),
        issuable=Count("pk", filter=is_free_to_go),
        amount=Sum("total", filter=is_free_to_go, default=0),
        free=Count("pk", filter=is_free_to_go & _HAS_NO_CHARGE),
    )
    # Another clerk may have begun to issue between the two.
    stale = max(run.drafts.count() - current["count"], 0)
    return Readiness(stale, current["issuable"], current["amount"], current["free"])


def _figures() -> dict[str, Any]:
    return {"count": Count("*"), "volume": Sum("usage"), "amount": Sum("total", default=0)}


def against_last_month(run: BillRun) -> tuple[dict[str, Comparison], Comparison]:
    """Its drafts and invoices beside the bills of the month before: by tariff, and in all."""
    codes = dict(TariffVersion.objects.values_list("pk", "code"))
    by_tariff: dict[str, Comparison] = defaultdict(Comparison)
    overall, before = Comparison(), Invoice.objects.bills().filter(month=run.month - 1)
    if run.reading_group:
        before = before.filter(contract__supply_point__reading_group=run.reading_group)
    sides: tuple[tuple[str, QuerySet[Any]], ...] = (
        ("now", run.drafts.exclude(_HAS_NO_CHARGE)),
        ("now", _bills_of(run)),
        ("before", before),
    )
    for side, rows in sides:
        for row in rows.values(version=F("tariff_version")).annotate(**_figures()):
            for comparison in (by_tariff[codes[row["version"]]], overall):
                getattr(comparison, side).add(row)
    return by_tariff, overall


def review_of(run: BillRun) -> Review:
    """All of it at once, with the usage and amount of each kind of draft."""
    review = Review(*against_last_month(run), flags=count_drafts(run).flags, issuable_free=readiness_of(run).free)
    for totals, drafts in (
        (review.drafts, run.drafts.all()),
        (review.unusual, run.drafts.filter(WORTH_A_LOOK)),
        (review.held, run.drafts.filter(held=True)),
        (review.issuable, issuable_drafts(run)),
        (review.stale, stale_drafts(run)),
    ):
        totals.add(drafts.aggregate(**_figures()))
    return review


def last_billed_month(contract: Contract) -> Month | None:
    """A month with no charge counts as billed."""
    closed = (contract.invoices.bills(), contract.free_months.all())
    return max((month for rows in closed for month in rows.values_list("month", flat=True)), default=None)
