from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from common.charts import ACTUAL, PLAN, Series, bar_chart
from metering.models import HourlyMaximum, Period
from metering.selectors.load import days_of, load_of


def load_panel(period: Period) -> dict[str, Any] | None:
    """A period's daily maxima against the contract's, with its gaps. None if it has no load at all."""
    span = (period.starts_on, period.ends_on)
    load, days = load_of({period.supply_point_id: span})[period.supply_point_id], days_of(*span)
    if not load.stored:
        return None
    month = period.contract_month
    year = period.contract.years.filter(first_month__lte=month, last_month__gte=month).first()
    series = [Series(_("Highest hour of the day"), [load.highest(day, day) for day in days], colour=ACTUAL)]
    if year and year.max_hourly:
        series.append(Series(_("Hourly maximum (m³/h)"), [year.max_hourly] * len(days), "dashed", PLAN))
    chart = bar_chart(
        title=_("Hourly load"),
        labels=[f"{day.month}/{day.day}" for day in days],
        series=series,
        shaded=[position for position, day in enumerate(days) if any(load.gaps(day, day))],
        shaded_label=_("Days with gaps"),
        unit="m³/h",
        width=1100,
        height=260,
    )
    highest = load.highest(*span) or Decimal()
    recorded = HourlyMaximum.objects.filter(contract=period.contract_id, month=month).first()
    return {
        "chart": chart,
        "highest": f"{highest.normalize():f}",
        "gaps": [str(gap) for gap in load.gaps(*span)],
        "recorded": recorded,
        "above_recorded": recorded is not None and recorded.volume is not None and int(highest) > recorded.volume,
    }
