"""All the negotiations: listed, and added up by stage and owner."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils.translation import gettext as _

from common import clock
from common.accounts.roles import READ, SELL, allow
from common.models import User
from common.ui.listing import Action, Column, list_page
from worksheets.filters import PipelineFilters, WorksheetFilters
from worksheets.models import Stage, Worksheet
from worksheets.tables import NEGOTIATION_COLUMNS, STAGE_BADGES

APRIL = 4


class Tally(NamedTuple):
    stage: Stage
    owner: User | None
    negotiations: int
    volume: int | None
    total: int | None

    @classmethod
    def of(cls, stage: Stage, owner: User | None, rows: Sequence[Any]) -> "Tally":
        if stage == Stage.BEGUN:
            return cls(stage, owner, len(rows), None, None)
        return cls(stage, owner, len(rows), sum(row.volume or 0 for row in rows), sum(row.total or 0 for row in rows))


@allow(READ)
def worksheet_list(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        Worksheet.objects.with_figures().order_by("-pk"),
        NEGOTIATION_COLUMNS,
        title=_("Worksheets"),
        intro=_("For a customer, start from their contract's page or from Renewals, and the figures come prefilled."),
        empty=_("None yet."),
        filters=WorksheetFilters,
        actions=[
            Action(_("New negotiation"), reverse("negotiation-new"), SELL),
            Action(_("New worksheet for a prospect"), reverse("worksheet-new"), READ),
            Action(_("Pipeline"), reverse("pipeline"), READ),
        ],
    )


@allow(READ)
def pipeline(request: HttpRequest) -> HttpResponseBase:
    today = clock.today()
    last_april = date(today.year if today.month >= APRIL else today.year - 1, APRIL, 1)
    asked = {"kind": request.GET.get("kind", ""), "since": request.GET.get("since", str(last_april))}
    filters = PipelineFilters(asked, queryset=Worksheet.objects.with_figures().order_by("owner__username"))
    figures = filters.qs.values_list("stage", "owner", "volume", "total", named=True)
    rows = list(figures) if filters.is_valid() else []
    owners = User.objects.in_bulk({row.owner for row in rows} - {None})
    by_stage = {stage: [row for row in rows if row.stage == stage] for stage in Stage}
    tallies = [
        Tally.of(stage, owners.get(owner), list(theirs))
        for stage, at_stage in by_stage.items()
        for owner, theirs in groupby(at_stage, key=lambda row: row.owner)
    ]

    def listed(tally: Tally) -> str:
        narrowed = {"stage": tally.stage.value, "owner": tally.owner.pk if tally.owner else "null"}
        return f"{reverse('worksheets')}?{urlencode(asked | narrowed)}"

    columns = [
        Column(_("Stage"), lambda tally: STAGE_BADGES[tally.stage], "badge"),
        Column(_("Salesperson"), lambda tally: tally.owner or _("No salesperson"), link=listed),
        Column(_("Negotiations"), "negotiations", "number"),
        Column(_("Volume of the year (m³)"), "volume", "number"),
        Column(_("Cost of the year"), "total", "yen"),
    ]
    return list_page(
        request,
        tallies,
        columns,
        title=_("Pipeline"),
        intro=_("Each negotiation counts once, with its accepted version or else its latest. Amounts include tax."),
        empty=_("Nothing matches."),
        template="worksheets/pipeline.html",
        form=filters.form,
        stages=[
            Tally.of(stage, None, at_stage) for stage, at_stage in by_stage.items() if at_stage or stage != Stage.UNDONE
        ],
    )
