"""Whether a site's usage has long been unfit for its rate plan. A rough guide, at base prices."""

from collections.abc import Mapping
from decimal import Decimal

from contracts.domain import is_readable
from tariffs.eligibility import check_quantities
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.rates import basic_charges, rate_table_for
from tariffs.schema import Plan, Tariff
from tariffs.volumes import Volume

LONG = 6  # months
# Percent. A near miss is a matter for the settlement, not a sign of a wrong plan.
SHORT_BY = 30
CHEAPER_BY = 3


def is_unfit(tariff: Tariff, plan_id: str, quantities: Quantities | None, usage: Mapping[Month, Volume]) -> bool:
    """`usage` is that of the last twelve months, or as many as there are."""
    if quantities is None or len(usage) < LONG or not is_readable(tariff) or plan_id not in tariff.plans:
        return False
    if not all(map(quantities.has, tariff.asks_for(plan_id))):
        return False
    return _is_too_little(tariff, plan_id, quantities, usage) or _another_is_cheaper(tariff, plan_id, quantities, usage)


def _is_too_little(tariff: Tariff, plan_id: str, quantities: Quantities, usage: Mapping[Month, Volume]) -> bool:
    rules = tariff.conditions(plan_id)
    least_a_year = max(
        rules.monthly_average.minimum * 12 if rules.monthly_average else 0,
        rules.multiple.minimum * quantities.max_hourly if rules.multiple else 0,
    )
    used = sum(usage.values())
    if used * 12 * 100 >= least_a_year * len(usage) * (100 - SHORT_BY):
        return False
    # Part of a year may be the quiet season that the plan foresaw.
    planned = sum(quantities.monthly[(month - quantities.first_month) % 12] for month in usage)
    return len(usage) == 12 or used * 100 < planned * (100 - SHORT_BY)


def _another_is_cheaper(tariff: Tariff, plan_id: str, quantities: Quantities, usage: Mapping[Month, Volume]) -> bool:
    if len(tariff.plans) == 1:
        return False
    limit = _cost(tariff, tariff.plan(plan_id), quantities, usage) * (100 - CHEAPER_BY) / 100
    return any(
        _cost(tariff, plan, quantities, usage) < limit
        and all(condition.holds for condition in check_quantities(tariff, other, quantities))
        for other, plan in tariff.plans.items()
        if other != plan_id and all(map(quantities.has, tariff.asks_for(other)))
    )


def _cost(tariff: Tariff, plan: Plan, quantities: Quantities, usage: Mapping[Month, Volume]) -> Decimal:
    # With one price all year, every month costs the same but for its usage.
    alike = plan.unit_price is not None
    groups = (
        [(next(iter(usage)), len(usage), sum(usage.values()))] if alike else [(m, 1, used) for m, used in usage.items()]
    )
    cost = Decimal(0)
    for month, months, used in groups:
        table = rate_table_for(plan, month.month, used)
        basic = basic_charges(tariff, plan, table.fixed_charge, quantities, 1, table.season)
        cost += months * sum(charge.amount for charge in basic) + used * table.unit_price
    return cost
