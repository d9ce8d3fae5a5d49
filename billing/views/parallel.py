"""A parallel run: the old system's charges beside ours, which may still be drafts."""

from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.jobs import PARALLEL_RUN
from billing.models import ParallelAmount
from billing.selectors.parallel import compared, comparison_of
from common.accounts.roles import ENTER_BILLING, READ, RUN_BILLING, allow
from common.reports.views import as_of_in_name, shown_of
from common.text import local
from common.ui.listing import Action, Column, list_page, wants_export
from common.ui.pages import month_asked
from contracts.tables import contract_column, customer_column

DIFFERENCES_ON_A_PAGE = 20


@allow(READ)
def parallel_run(request: HttpRequest) -> HttpResponseBase:
    latest = ParallelAmount.objects.order_by("month").last()
    month = latest.month if latest and not request.GET.get("month") else month_asked(request)
    shown, title = shown_of(PARALLEL_RUN, month), _("Parallel run")
    totals = shown.figures
    if wants_export(request):
        title += as_of_in_name(shown.kept.as_of) if totals and shown.kept else ""
        totals = totals or comparison_of(month)

    def fetch(rows: list[Any]) -> None:
        """In place of their contracts' ids, and only those shown: until there are drafts, every contract differs."""
        rows[:] = compared(month).filter(contract__among=rows).select_related("contract__customer").order_by("contract")

    columns = [
        contract_column(),
        customer_column("contract.customer"),
        Column(_("The old system"), "amount", "yen"),
        Column("Yakkan", "ours", "yen"),
        Column(_("Difference"), "difference", "yen"),
        Column(_("Reason"), lambda row: local(row.held_for) if row.held_for and row.ours is None else ""),
    ]
    return list_page(
        request,
        totals.differing if totals else [],
        columns,
        title=title,
        empty=_("Every amount agrees.")
        if totals and totals.count
        else _("Import the old system's amounts for this month."),
        actions=[
            Action(_("Import the old system's amounts"), reverse("upload-new", args=["parallel"]), ENTER_BILLING),
            Action(_("Calculate drafts"), f"{reverse('run-new')}?month={month}", RUN_BILLING),
        ],
        template="billing/parallel.html",
        page_size=DIFFERENCES_ON_A_PAGE,
        prepare_page=fetch,
        month=month,
        totals=totals,
        shown=shown,
    )
