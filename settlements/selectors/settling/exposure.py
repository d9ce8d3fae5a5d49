"""What a site's contracts stand to bring in, so that an act can be priced by looking before and after it."""

from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from billing.selectors.inputs import load_shared_inputs
from common.approvals import Figure
from common.text import in_both_languages
from contracts.models import Contract, ContractYear
from settlements.selectors.settling.actuals import basic_as_planned, charges_a_fee, tariff_in
from settlements.selectors.settling.assessment import assess
from settlements.selectors.settling.facts import load_years
from settlements.selectors.settling.forecasting import can_forecast, outlook
from tariffs.months import Month

_BASIC = _("Basic charges from %(first)s to %(last)s")
_OWED = _("Settlements and fees owed so far")
_FORECAST = _("Further settlements forecast for the year")


class Exposure(NamedTuple):
    first: Month
    last: Month
    basic_charges: int
    owed: int
    forecast: int

    def against(self, after: "Exposure") -> tuple[Figure, Figure, Figure]:
        return (
            Figure(
                in_both_languages(_BASIC, first=self.first, last=self.last), self.basic_charges, after.basic_charges
            ),
            Figure(in_both_languages(_OWED), self.owed, after.owed),
            Figure(in_both_languages(_FORECAST), self.forecast, after.forecast),
        )


def exposure(contract: Contract, first: Month, last: Month, today: date) -> Exposure:
    """Basic charges count from `first` to `last`. Settlements count as they will stand once `first` has come."""
    shared = load_shared_inputs()
    basic = 0
    owed = 0
    forecast = 0
    years = ContractYear.objects.filter(contract__supply_point=contract.supply_point_id, last_month__gte=first - 24)
    for facts in load_years(years):
        if facts.quantities is None and not charges_a_fee(shared, facts):
            continue
        for month in (month for month in facts.months if first <= month <= last):
            basic += int(basic_as_planned(tariff_in(shared, facts, month), facts, month))
        assessment = assess(shared, facts, max(today, first.first_day), previewing=True)
        so_far = [item.amount for item in assessment.items]
        owed += sum(so_far)
        if (
            facts.periods
            and facts.year.first_month <= last
            and can_forecast(shared, facts)
            and not facts.is_fully_billed
        ):
            expected = outlook(shared, facts)
            at_risk = expected.get("recent", expected)["at_risk"] or 0
            forecast += max(at_risk - sum(yen for yen in so_far if yen > 0), 0)
    return Exposure(first, last, basic, owed, forecast)
