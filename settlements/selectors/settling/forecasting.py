"""A running year's outlook, by the same code that settles it."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from billing.selectors.inputs import SharedInputs
from settlements.domain import DeclaredExcess
from settlements.selectors.settling import actuals as records
from settlements.selectors.settling.assessment import finding_row, still_to_bill
from settlements.selectors.settling.facts import YearFacts
from settlements.selectors.settling.projection import Projection
from settlements.selectors.settling.remedy_costs import mid_term_change, with_net_cost, with_tax
from tariffs.errors import TariffError
from tariffs.excesses import kind_of
from tariffs.forecast import pace, project_hourly, project_usage, recent_pace, remedies
from tariffs.quantities import title_of
from tariffs.settlement import HOURLY, PEAK
from tariffs.volumes import stored


class OwnFigures(NamedTuple):
    """What sales expect of the remaining months, in place of the trend."""

    usage: Sequence[int]
    max_hourly: int | None = None


def can_forecast(shared: SharedInputs, facts: YearFacts) -> bool:
    tariff = records.tariff_in(shared, facts, facts.year.last_month)
    has_plan = facts.terms.has("monthly")
    return bool(has_plan and tariff.settlement and facts.runs_to_its_end and not facts.contract.voided)


def outlook(
    shared: SharedInputs,
    facts: YearFacts,
    *,
    with_working: bool = False,
    with_change: bool = False,
    own: OwnFigures | None = None,
) -> dict[str, Any]:
    """Plain JSON. `at_risk` is what the year would still be billed; None, with a `problem`, if that cannot be told.

    A remedy's `net` is what the customer pays more in all, with tax. Pricing a mid-term change reads last year too,
    so it is left out unless asked for.
    """
    quantities, projection = facts.quantities, Projection(shared, facts)
    assert quantities
    read, tariff = facts.months_read, projection.tariff
    so_far = projection.so_far
    usage, hourly = project_usage(quantities, so_far.usage), project_hourly(so_far.max_hourly)
    if own:
        usage = [*so_far.usage, *own.usage]
        if own.max_hourly is not None:
            hourly = [*so_far.max_hourly, *[own.max_hourly] * len(own.usage)]
    result: dict[str, Any] = {
        "usage": [stored(each) for each in usage],
        "months_read": len(read),
        "pace": int(pace(quantities, so_far.usage) * 100),
        "peak_months": list(tariff.peak_months),
        "at_risk": None,
    }
    if projection.declared:
        result["declared"] = {
            kind_of(name): DeclaredExcess.of(each).to_json() for name, each in projection.declared.items()
        }
    cost = partial(still_to_bill, facts)
    try:
        expected = projection.settle(usage, hourly, frozenset())
        found = remedies(
            tariff,
            quantities,
            usage,
            hourly,
            months_known=len(read),
            expected=expected,
            settle=projection.settle,
            cost=cost,
            held_to=lambda kind, figure: projection.settle(usage, hourly, frozenset(), {kind: figure}),
            charges=projection.charges,
        )
        open_to_them = [each for each in found if not (each.action == "raise_next_year" and facts.next_year)]
        priced = [with_net_cost(tariff, facts, each) for each in open_to_them]
        if with_change and cost(expected):
            result["change"] = mid_term_change(projection, usage, hourly, expected)
        # A good spring would hide a collapse in summer until the year was nearly over.
        if not own and (recent := recent_pace(quantities, so_far.usage)) is not None:
            yen = cost(projection.settle(project_usage(quantities, so_far.usage, recent), hourly, frozenset()))
            if yen > cost(expected):
                result["recent"] = {"pace": int(recent * 100), "at_risk": yen}
    except TariffError as error:
        return result | {"problem": list(error.text)}
    result |= {
        "at_risk": cost(expected),
        "total": expected.total,
        "billed": facts.decided("billed").total(),
        "tests": [finding_row(finding) for finding in expected.findings.values()],
        "remedies": priced,
        "titles": {HOURLY: list(title_of(tariff, "max_hourly")), PEAK: list(title_of(tariff, "peak_volume"))},
        "before_tax": with_tax(tariff, 100) != 100,
        "uncapped": projection.uncapped is not None,
    }
    return result | {"working": expected.steps} if with_working else result
