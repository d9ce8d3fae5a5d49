from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from django.db.models import BooleanField, Count, Exists, ExpressionWrapper, F, OuterRef, Q, QuerySet, Subquery, Sum

from billing.models import BillRun, Draft, Invoice, Revision
from contracts.models import TariffVersion
from metering.models import Period
from tariffs.months import Month


def _is_current() -> Q:
    own = Revision.objects.filter(contract_id=OuterRef("contract"), number=OuterRef("revision"))
    shared = Revision.objects.filter(contract_id=Revision.SHARED).values("number")
    return Q(Exists(own), shared_revision=Subquery(shared))


def issuable_drafts(run: BillRun) -> QuerySet[Draft]:
    return run.drafts.filter(_is_current(), set_aside=False)


def stale_drafts(run: BillRun) -> QuerySet[Draft]:
    return run.drafts.exclude(_is_current())


def readiness(run: BillRun) -> dict[str, int]:
    """The `count` and `total` of the drafts that can be issued, and how many are `stale`, in one pass."""
    found = {"count": 0, "total": 0, "stale": 0}
    groups = run.drafts.values_list("set_aside", ExpressionWrapper(_is_current(), BooleanField()))
    for set_aside, is_current, count, total in groups.annotate(Count("pk"), Sum("total")):
        if not is_current:
            found["stale"] += count
        elif not set_aside:
            found |= {"count": count, "total": total}
    return found


def with_last_total(drafts: QuerySet[Draft], month: Month) -> QuerySet[Draft]:
    before = Invoice.objects.bills().filter(contract=OuterRef("contract"), month=month - 1).values("total")[:1]
    return drafts.annotate(last_total=Subquery(before))


def unbilled_periods(month: Month) -> QuerySet[Period]:
    billed = Invoice.objects.live().filter(period=OuterRef("pk"), month=month)
    return Period.objects.filter(month=month, usage__isnull=False, billed_elsewhere=False).exclude(Exists(billed))


@dataclass
class Totals:
    count: int = 0
    usage: int = 0
    total: int = 0

    def add(self, row: dict[str, Any]) -> None:
        self.count += row["count"]
        self.usage += row["volume"] or 0
        self.total += row["amount"]


@dataclass
class Comparison:
    now: Totals = field(default_factory=Totals)
    before: Totals = field(default_factory=Totals)

    @property
    def change(self) -> str:
        if not self.before.total:
            return "—"
        return f"{(self.now.total - self.before.total) * 100 / self.before.total:+.1f}%".replace("-", "−")


def _by_version(rows: QuerySet[Any]) -> QuerySet[Any, dict[str, Any]]:
    return rows.values(version=F("tariff_version")).annotate(count=Count("*"), volume=Sum("usage"), amount=Sum("total"))


def against_last_month(run: BillRun) -> tuple[dict[str, Comparison], Comparison]:
    """The run's drafts and invoices beside the bills of the month before: by tariff, and in all."""
    codes = dict(TariffVersion.objects.values_list("pk", "code"))
    before = Invoice.objects.bills().filter(month=run.month - 1)
    if run.reading_group:
        before = before.filter(contract__supply_point__reading_group=run.reading_group)
    by_tariff: dict[str, Comparison] = defaultdict(Comparison)
    overall = Comparison()
    for side, rows in (("now", run.drafts.all()), ("now", run.invoices.live()), ("before", before)):
        for row in _by_version(rows):
            for comparison in (by_tariff[codes[row["version"]]], overall):
                getattr(comparison, side).add(row)
    return dict(sorted(by_tariff.items())), overall
