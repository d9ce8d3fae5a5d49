"""An outlook's remedies and chart, as pages and the progress report both show them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from common import formatting
from common.charts import ACTUAL, FORECAST, PLAN, Series, bar_chart
from common.text import local
from tariffs.months import Month
from tariffs.settlement import HOURLY
from tariffs.volumes import from_stored

_ACTIONS = {
    "more": _("Use %(volume)s m³ more by %(month)s"),
    "more_off_peak": _("Use %(volume)s m³ more outside the peak season, by %(month)s"),
    "less_in_peak": _("Use %(volume)s m³ less in the rest of the peak season"),
    "month_at_most": _("Keep each remaining peak month to %(volume)s m³"),
    "hourly_at_most": _("Keep to %(volume)s m³/h in the rest of the peak season"),
    "measured_at_most": _("%(quantity)s: keep each remaining month to %(volume)s %(unit)s"),
    "raise_declared": _("%(quantity)s: raise it to %(volume)s %(unit)s next year"),
    "raise_hourly": _("Raise next year's hourly maximum to %(volume)s m³/h"),
    "raise_peak": _("Raise next year's peak volume to %(volume)s m³"),
}
_MORE_GAS = _("It pays only as far as the gas is of use, or replaces another fuel.")
_LESS_GAS = _("Any energy bought instead is not counted.")
_REMARKS = {"more": _MORE_GAS, "more_off_peak": _MORE_GAS, "less_in_peak": _LESS_GAS, "month_at_most": _LESS_GAS}
_NEXT_YEAR = _("The charges are next year's twelve basic charges.")
_CHANGE = _("Change the contract in mid-term, from %(month)s")
_BY_AGREEMENT = _(
    "It begins a new year of twelve months. It needs the utility's consent; as a termination instead, it bears a fee."
)
_NEW_YEAR = _("The plan's conditions leave the new year a settlement of %(yen)s, which is deducted here.")
_BROUGHT_BACK = _("Last year's waived excess of %(yen)s comes back, and is deducted here.")


class RemedyRow(NamedTuple):
    """Yen with tax. `net` is what the customer pays more in all. An outlook stored by an earlier release has none."""

    action: str
    remark: str
    avoids: int
    charges: int | None
    net: int | None
    is_change: bool = False


def remedy_rows(outlook: Mapping[str, Any], last_month: Month) -> list[RemedyRow]:
    """The cheapest for the customer first."""
    rows = [_row(remedy, outlook, last_month) for remedy in outlook.get("remedies", [])]
    if change := outlook.get("change"):
        rows.append(_change_row(change))
    # Two tests can call for the very same thing.
    return sorted(dict.fromkeys(rows), key=lambda row: -row.avoids if row.net is None else row.net)


def _row(remedy: Mapping[str, Any], outlook: Mapping[str, Any], last_month: Month) -> RemedyRow:
    action, remark = remedy["action"], _REMARKS.get(remedy["action"], "")
    figures = {"volume": formatting.number(remedy["volume"]), "month": formatting.month(last_month)}
    if declared := outlook.get("declared", {}).get(remedy["kind"]):
        figures |= {"quantity": local(declared["quantity"]), "unit": declared["unit"]}
    elif title := outlook.get("titles", {}).get(remedy["kind"]):
        figures |= {"quantity": local(title), "unit": "m³/h" if remedy["kind"] == HOURLY else "m³"}
    if action == "raise_next_year":
        built_in = "raise_hourly" if remedy["kind"] == HOURLY else "raise_peak"
        action, remark = "raise_declared" if "quantity" in figures else built_in, _NEXT_YEAR
    charges, net = remedy.get("charges"), remedy.get("net")
    avoids = remedy["avoids"] if net is None else charges - net
    return RemedyRow(_ACTIONS[action] % figures, str(remark), avoids, charges, net)


def _change_row(change: Mapping[str, Any]) -> RemedyRow:
    stated = " / ".join(f"{local(title)} {formatting.number(value)} {unit}" for title, value, unit in change["stated"])
    remarks = [stated, str(_BY_AGREEMENT)]
    if change["brought_back"]:
        remarks.append(_BROUGHT_BACK % {"yen": formatting.yen(change["brought_back"])})
    if change["new_year"]:
        remarks.append(_NEW_YEAR % {"yen": formatting.yen(change["new_year"])})
    action = _CHANGE % {"month": formatting.month(change["quantities"]["first_month"])}
    charges, net = change["charges"], change["net"]
    return RemedyRow(action, "\n".join(remarks), charges - net, charges, net, is_change=True)


def year_chart(
    months: Sequence[Month], plan: Sequence[int], outlook: Mapping[str, Any], *, width: int, height: int
) -> SafeString:
    usage, read = [from_stored(each) for each in outlook["usage"]], outlook["months_read"]
    return bar_chart(
        title=str(_("Plan, actual and forecast")),
        labels=[formatting.short_month(month) for month in months],
        series=[
            Series(str(_("Actual")), usage[:read] + [None] * (12 - read), colour=ACTUAL),
            Series(str(_("Forecast")), [None] * read + usage[read:], colour=FORECAST),
            Series(str(_("Plan")), plan, style="line", colour=PLAN),
        ],
        shaded=[position for position, month in enumerate(months) if month.month in outlook["peak_months"]],
        shaded_label=str(_("Peak season")),
        unit="m³",
        width=width,
        height=height,
    )
