from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from pydantic import ValidationError

from common.accounts.roles import READ, allow
from common.errors import Refusal
from common.models import KeptReport
from common.reports.changes import changed_since
from common.reports.keeping import REPORTS, Figures, Report, ask_for
from common.ui.pages import download, id_asked, month_asked, page_before
from common.ui.todo import is_large_book
from tariffs.months import Month


@dataclass(frozen=True)
class Shown(Generic[Figures]):
    """For `parts/report_state.html`. Live figures have no `kept`."""

    name: str
    figures: Figures | None = None
    kept: KeptReport | None = None
    is_awaited: bool = False
    may_have_changed: bool = False


def shown_of(report: Report[Figures], month: Month) -> Shown[Figures]:
    """The first look at a large book's report asks for it."""
    if not is_large_book():
        return Shown(report.name, report.figures(month))
    records = list(KeptReport.objects.filter(name=report.name, month=month).defer("workbook"))
    kept, is_awaited = next((each for each in records if each.as_of), None), any(not each.as_of for each in records)
    try:
        figures = report.json.validate_json(kept.figures) if kept and kept.figures else None
    except ValidationError:  # Another release kept it.
        kept = figures = None
    if not kept and not is_awaited:
        ask_for(name=report.name, month=month)
    return Shown(
        report.name, figures, kept, is_awaited or not kept, bool(kept and changed_since(kept.mark, report.reads))
    )


def as_of_in_name(moment: datetime | None) -> str:
    return f"-as-of-{timezone.localtime(moment):%Y%m%d-%H%M}" if moment else ""


def kept_workbook(request: HttpRequest, report: Report[Any]) -> HttpResponseBase:
    """The one that was made with the figures on the user's page."""
    kept = KeptReport.objects.filter(pk=id_asked(request, "kept"), name=report.name).exclude(figures="").first()
    if kept is None:
        raise Refusal(_("Those figures are no longer kept. Open the report again, and download it from there."))
    return download(bytes(kept.workbook), f"{kept.name}-{kept.month}{as_of_in_name(kept.as_of)}.xlsx")


@allow(READ)
@require_POST
def work_out_again(request: HttpRequest) -> HttpResponse:
    if (name := request.GET.get("report", "")) not in REPORTS:
        raise Refusal(_("Give one of: %(choices)s.") % {"choices": ", ".join(REPORTS)})
    ask_for(name=name, month=month_asked(request))
    return redirect(page_before(request) or "home")
