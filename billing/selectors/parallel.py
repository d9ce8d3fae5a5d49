"""A parallel run: the old system's charges beside ours, which may still be drafts."""

from dataclasses import dataclass
from typing import Any

from django.db.models import BigIntegerField, Case, Exists, F, OuterRef, QuerySet, Subquery, Sum, When
from django.db.models.functions import Coalesce

from billing.models import BillRun, Draft, FreeMonth, Hold, Invoice, ParallelAmount
from contracts.models import Contract
from tariffs.months import Month


def compared(month: Month) -> QuerySet[Any]:
    runs = list(BillRun.objects.filter(month=month).values_list("pk", flat=True))
    invoices = Invoice.objects.bills().filter(contract=OuterRef("contract"), month=month)
    drafts = Draft.objects.filter(contract=OuterRef("contract"), run__among=runs)
    holds = Hold.objects.filter(contract=OuterRef("contract"), run__among=runs)
    free = FreeMonth.objects.filter(contract=OuterRef("contract"), month=month)
    invoiced = invoices.values("contract").annotate(yen=Sum("charge")).values("yen")
    drafted = drafts.values("run").annotate(yen=Sum("charge")).order_by("-run").values("yen")[:1]
    return ParallelAmount.objects.filter(month=month).annotate(
        ours=Coalesce(
            Subquery(invoiced), Subquery(drafted), Case(When(Exists(free), then=0)), output_field=BigIntegerField()
        ),
        difference=F("ours") - F("amount"),
        held_for=Subquery(holds.values("reason")[:1]),
    )


@dataclass(frozen=True)
class Comparison:
    count: int
    # The contracts whose charge differs, or that have none of ours.
    differing: list[int]
    yen: int | None
    unlisted: int


def comparison_of(month: Month) -> Comparison:
    differences = dict(compared(month).values_list("contract", "difference"))
    known = [yen for yen in differences.values() if yen is not None]
    billed = set(Contract.objects.billed_in(month).values_list("pk", flat=True))
    return Comparison(
        count=len(differences),
        differing=sorted(pk for pk, yen in differences.items() if yen != 0),
        yen=sum(known) if known else None,
        unlisted=len(billed - differences.keys()),
    )
