"""Stored outlooks and statements in a clerk's words and pictures."""

from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.charts import ACTUAL, FORECAST, PLAN, Series, bar_chart
from common.text import local
from contracts.models import ContractYear
from tariffs.settlement import HOURLY
from tariffs.volumes import from_stored

_REMEDIES = {
    "more": _("%(volume)s m³ more by %(month)s avoids %(yen)s."),
    "more_off_peak": _("%(volume)s m³ more outside the peak season, by %(month)s, avoids %(yen)s."),
    "less_in_peak": _("%(volume)s m³ less in the rest of the peak season avoids %(yen)s."),
    "month_at_most": _("Keeping each remaining peak month to %(volume)s m³ avoids %(yen)s."),
    "hourly_at_most": _("Keeping to %(volume)s m³/h in the rest of the peak season avoids %(yen)s."),
    "measured_at_most": _("%(quantity)s: keeping each remaining month to %(volume)s %(unit)s avoids %(yen)s."),
    "raise_declared": _("%(quantity)s: raising it to %(volume)s %(unit)s next year avoids %(yen)s."),
    "raise_hourly": _("Raising next year's hourly maximum to %(volume)s m³/h avoids %(yen)s."),
    "raise_peak": _("Raising next year's peak volume to %(volume)s m³ avoids %(yen)s."),
}


def advice(year: ContractYear, outlook: dict[str, Any]) -> list[str]:
    sentences = []
    for remedy in sorted(outlook.get("remedies", []), key=lambda each: -each["avoids"]):
        action = remedy["action"]
        figures = {"volume": formatting.number(remedy["volume"]), "yen": formatting.yen(remedy["avoids"])}
        if declared := outlook.get("declared", {}).get(remedy["kind"]):
            figures |= {"quantity": local(declared["quantity"]), "unit": declared["unit"]}
        if action == "raise_next_year":
            built_in = "raise_hourly" if remedy["kind"] == HOURLY else "raise_peak"
            action = "raise_declared" if declared else built_in
        sentences.append(_REMEDIES[action] % {**figures, "month": formatting.month(year.last_month)})
    return sentences


def outlook_chart(year: ContractYear, outlook: dict[str, Any], *, width: int = 600, height: int = 240) -> SafeString:
    usage, read = [from_stored(each) for each in outlook["usage"]], outlook["months_read"]
    return bar_chart(
        title=str(_("Plan, actual and forecast")),
        labels=[formatting.short_month(month) for month in year.months],
        series=[
            Series(str(_("Actual")), usage[:read] + [None] * (12 - read), colour=ACTUAL),
            Series(str(_("Forecast")), [None] * read + usage[read:], colour=FORECAST),
            Series(str(_("Plan")), year.monthly or [], style="line", colour=PLAN),
        ],
        shaded=[position for position, month in enumerate(year.months) if month.month in outlook["peak_months"]],
        shaded_label=str(_("Peak season")),
        unit="m³",
        width=width,
        height=height,
    )
