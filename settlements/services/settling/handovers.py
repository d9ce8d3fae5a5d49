from collections.abc import Mapping
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from common import formatting
from common.errors import Refusal
from common.models import User
from contracts.models import ContractYear
from settlements.models import Handover


def note_handover(
    *, year: ContractYear, report: Mapping[str, Any], handed_on: date, received_by: str, user: User, today: date
) -> Handover:
    """Noting the same visit twice keeps one record, with the later report."""
    if handed_on > today:
        raise Refusal(_("Note a handover once it has happened."), field="handed_on")
    read = report["outlook"]["months_read"]
    latest = year.contract.periods.filter(month__lt=year.first_month + read).order_by("ends_on").last()
    since = latest.ends_on if latest else min(year.contract.starts_on, today)
    if handed_on < since:
        message = _("These figures are as of %(date)s, so they cannot have been handed over before that.")
        raise Refusal(message % {"date": formatting.day(since)}, field="handed_on")
    at_risk = report["outlook"].get("recent", report["outlook"])["at_risk"]
    handover, _is_new = Handover.objects.update_or_create(
        year=year,
        handed_on=handed_on,
        received_by=received_by,
        defaults={"handed_by": user, "at_risk": at_risk, "report": report},
    )
    return handover


def withdraw_handover(*, handover: Handover) -> None:
    handover.delete()
