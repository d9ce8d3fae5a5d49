"""An analysis in sentences and charts, in the active language."""

from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common import formatting
from common.charts import ACTUAL, AMBER, NAVY, PLAN, Series, bar_chart, line_chart
from common.text import local
from tariffs.eligibility import Condition
from tariffs.planning.scenarios import HIGHEST_PERCENT, USAGE_SCENARIOS
from worksheets.domain.analysis import Analysis, Option, Recommendation

_MOVES = {
    "lower_hourly": gettext_lazy("Lower the hourly maximum to %(volume)s."),
    "raise_hourly": gettext_lazy("Raise the hourly maximum to %(volume)s."),
    "add_volume": gettext_lazy("Add %(volume)s m³ a year, outside the peak season."),
    "raise_take": gettext_lazy("Raise the take to %(volume)s m³."),
    "leave_peak": gettext_lazy("Move %(volume)s m³ out of the peak season."),
}
_LIMITS = {
    "load": gettext_lazy(
        "the hourly maximum just covers the expected load, as more would cost more than the excess it spares"
    ),
    "floor": gettext_lazy("the hourly maximum is at the floor that last year's excess sets"),
    "minimum": gettext_lazy("the hourly maximum is the least that the tariff allows"),
    "multiple": gettext_lazy("the hourly maximum is the most that the annual volume allows"),
    "excess": gettext_lazy("a margin over the expected load costs less than the excess that it spares"),
}


def to_ask_sentence(conditions: list[Condition]) -> str:
    return _("Still to ask: %(conditions)s.") % {"conditions": " / ".join(local(each.label) for each in conditions)}


def moves_in_words(option: Option) -> list[str]:
    return [_MOVES[move.action] % {"volume": formatting.number(move.volume)} for move in option.moves]


def way_to_reach(option: Option) -> str:
    if option.problem:
        return local(option.problem)
    moves = moves_in_words(option)
    needs = [
        _("Needs: %(condition)s.") % {"condition": f"{local(c.label)} {c.required}".strip()}
        for c in option.unmet_on_site
    ]
    if option.to_ask and not option.is_ruled_out:
        needs.append(to_ask_sentence(option.to_ask))
    # The documents' font draws ≤ and ≥ the wrong way round.
    return " ".join([*moves, *needs]).replace("≤", "≦").replace("≥", "≧")


def break_even_sentences(analysis: Analysis) -> list[str]:
    sentence = _("%(tariff)s: %(above)s is cheaper than %(below)s from %(volume)s m³ a year.")
    return [
        sentence
        % {
            "tariff": local(tariff.text),
            "above": local(tariff.plan(point.above).text),
            "below": local(tariff.plan(point.below).text),
            "volume": formatting.number(point.volume),
        }
        for tariff, point in analysis.break_evens
    ]


def safe_band_sentence(analysis: Analysis) -> str:
    if analysis.safe_band is None:
        return _("A settlement arises even if the year goes as planned.")
    (low, high), usage = analysis.safe_band, analysis.figures.monthly
    figures = {
        "low": low,
        "high": high,
        "least": formatting.number(sum(volume * low // 100 for volume in usage)),
        "most": formatting.number(sum(volume * high // 100 for volume in usage)),
    }
    if (low, high) == (0, HIGHEST_PERCENT):
        return _("No settlement arises at any usage up to twice the plan.")
    if high == HIGHEST_PERCENT:
        return _("No settlement arises from %(low)s%% of the plan upwards (%(least)s m³ a year).") % figures
    return (
        _("No settlement arises between %(low)s%% and %(high)s%% of the plan (%(least)s to %(most)s m³ a year).")
        % figures
    )


def reason(analysis: Analysis, recommendation: Recommendation) -> str:
    sentence = _("Of all eligible contracts this has the lowest expected total, %(total)s: %(why)s.")
    text = sentence % {"total": formatting.yen(recommendation.expected), "why": _LIMITS[recommendation.limit]}
    if recommendation.choice.quantities.monthly != analysis.figures.monthly:
        text += " " + _("The peak months are raised to last year's floor.")
    if recommendation.to_ask:
        text += " " + to_ask_sentence(recommendation.to_ask)
    return text


def in_ten_thousands(value: Any) -> str:
    return f"{(value / 10_000).normalize():,f}"


def plan_chart(analysis: Analysis, *, width: int = 620, height: int = 300) -> SafeString:
    months, past = analysis.outlook.months, analysis.basis.past
    series = [Series(_("Plan"), analysis.figures.monthly, colour=PLAN)]
    if past:
        series.append(Series(_("Past twelve months"), [past.get(month.month) for month in months], "outline", ACTUAL))
    return bar_chart(
        title=_("Plan against actual"),
        labels=[formatting.short_month(month) for month in months],
        series=series,
        shaded=[position for position, month in enumerate(months) if month.month in analysis.tariff.peak_months],
        shaded_label=_("Peak season"),
        unit="m³",
        width=width,
        height=height,
    )


def risk_chart(analysis: Analysis, *, width: int = 620, height: int = 400) -> SafeString:
    by_usage = [(scenario.usage, priced) for scenario, priced in analysis.risks if scenario in USAGE_SCENARIOS]
    band, (first, last) = analysis.safe_band, (by_usage[0][0], by_usage[-1][0])
    return line_chart(
        title=_("The year's total as usage varies"),
        x_values=[percent for percent, _priced in by_usage],
        series=[
            Series(_("With settlements"), [priced.total for _percent, priced in by_usage], "line", AMBER),
            Series(_("Monthly bills alone"), [priced.charges for _percent, priced in by_usage], "dashed", NAVY),
        ],
        x_unit=_("Usage, percent of the plan"),
        y_unit=_("10,000 yen"),
        y_format=in_ten_thousands,
        band=(max(band[0], first), min(band[1], last), _("No settlement")) if band else None,
        width=width,
        height=height,
    )


def cost_curve(recommendation: Recommendation) -> SafeString:
    hourly, label = recommendation.choice.quantities.max_hourly, _("Recommended")
    first = recommendation.curve[0][0]
    ruled_out = min(recommendation.at_least, hourly)
    return line_chart(
        title=_("Expected total against the hourly maximum"),
        x_values=[each for each, _total in recommendation.curve],
        series=[Series(_("Expected total"), [total for _each, total in recommendation.curve], "line")],
        x_unit=_("Hourly maximum (m³/h)"),
        y_unit=_("10,000 yen"),
        y_format=in_ten_thousands,
        markers=[(hourly, recommendation.expected, f"{label} {hourly:,}")],
        band=(first, ruled_out, _("Below the expected load or the floor")) if first < ruled_out else None,
        width=620,
    )


def month_rows(analysis: Analysis) -> list[dict[str, Any]]:
    return [
        {
            "month": month,
            "peak": month.month in analysis.tariff.peak_months,
            "usage": usage,
            "past": analysis.basis.past.get(month.month),
            "bill": bill,
        }
        for month, usage, bill in zip(
            analysis.outlook.months, analysis.figures.monthly, analysis.estimate.bills, strict=True
        )
    ]
