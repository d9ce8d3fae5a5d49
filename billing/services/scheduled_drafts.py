"""Drafting without being asked. Issuing stays with the approver."""

from django.db import transaction

from billing.models import BillRun
from billing.selectors.runs import unbilled_periods
from billing.services.runs import start_run
from contracts.models import Contract
from tariffs.months import Month

ACTOR = "scheduler"


@transaction.atomic
def draft_unbilled(*, month: Month) -> None:
    """Start a run for each reading group with something to bill, or one for the month if groups are not in use.

    A run that has drafts is left alone, since a new round would void the page that its approver has open. No other
    run is started over the same contracts either.
    """
    runs = list(BillRun.objects.select_for_update(no_key=True).filter(month=month).order_by("pk"))
    busy = {run.reading_group for run in runs if run.is_working or run.drafts.exists()}
    waiting = unbilled_periods(month).filter(contract__in=Contract.objects.billed_in(month))
    groups = set(waiting.values_list("supply_point__reading_group", flat=True).distinct())
    if not groups or "" in busy:
        return
    as_a_whole = not busy and ("" in groups or any(not run.reading_group for run in runs))
    for group in [""] if as_a_whole else sorted(groups - busy - {""}):
        start_run(month=month, reading_group=group, actor=ACTOR)
