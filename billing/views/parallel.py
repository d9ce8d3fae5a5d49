"""A parallel run: the old system's charges beside ours, which may still be drafts."""

from typing import Any

from django.db.models import BigIntegerField, Case, Count, Exists, F, OuterRef, Q, QuerySet, Subquery, Sum, When
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.models import BillRun, Draft, FreeMonth, Hold, Invoice, ParallelAmount
from common.accounts.roles import ENTER_BILLING, READ, RUN_BILLING, allow
from common.text import local
from common.ui.listing import Action, Column, list_page
from common.ui.pages import month_asked
from contracts.models import Contract
from contracts.tables import contract_column, customer_column
from tariffs.months import Month

DIFFERENCES_ON_A_PAGE = 20


def compared(month: Month) -> QuerySet[Any]:
    invoices = Invoice.objects.bills().filter(contract=OuterRef("contract"), month=month)
    drafts = Draft.objects.filter(contract=OuterRef("contract"), run__in=BillRun.objects.filter(month=month))
    holds = Hold.objects.filter(contract=OuterRef("contract"), run__month=month)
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


@allow(READ)
def parallel_run(request: HttpRequest) -> HttpResponseBase:
    latest = ParallelAmount.objects.order_by("month").last()
    month = latest.month if latest and not request.GET.get("month") else month_asked(request)
    rows, differs = compared(month), ~Q(difference=0) | Q(ours=None)
    totals = rows.aggregate(count=Count("pk"), differing=Count("pk", filter=differs), yen=Sum("difference"))
    columns = [
        contract_column(),
        customer_column("contract.customer"),
        Column(_("The old system"), "amount", "yen"),
        Column("Yakkan", "ours", "yen"),
        Column(_("Difference"), "difference", "yen"),
        Column(_("Reason"), lambda row: local(row.held_for) if row.held_for and row.ours is None else ""),
    ]
    listed = ParallelAmount.objects.filter(month=month).values("contract")
    return list_page(
        request,
        rows.filter(differs).select_related("contract__customer").order_by("contract"),
        columns,
        title=_("Parallel run"),
        empty=_("Every amount agrees.") if totals["count"] else _("Import the old system's amounts for this month."),
        actions=[
            Action(_("Import the old system's amounts"), reverse("upload-new", args=["parallel"]), ENTER_BILLING),
            Action(_("Calculate drafts"), f"{reverse('run-new')}?month={month}", RUN_BILLING),
        ],
        template="billing/parallel.html",
        page_size=DIFFERENCES_ON_A_PAGE,
        month=month,
        totals=totals,
        unlisted=Contract.objects.billed_in(month).exclude(pk__in=listed).count(),
    )
