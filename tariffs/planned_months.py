"""A month's basic charges as the contract plans them, for amounts that reach months without a bill."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.rates import BasicCharge, RateTable, charges_in, rate_table_for
from tariffs.schema import Plan, Tariff
from tariffs.working import money


def _planned_volume(quantities: Quantities, month: Month) -> int:
    return quantities.monthly[(month - quantities.first_month) % 12]


def planned_table(plan: Plan, quantities: Quantities, month: Month) -> RateTable:
    """That month's season, and the band of its contracted volume. With no volumes agreed, the lowest band."""
    return rate_table_for(plan, month.month, _planned_volume(quantities, month))


def planned_charges(
    tariff: Tariff, plan_id: str | None, quantities: Quantities, month: Month
) -> tuple[BasicCharge, ...]:
    plan = tariff.plan(plan_id)
    table = planned_table(plan, quantities, month)
    is_free_unused = plan.no_charge_without_usage or (table.season and table.season.no_charge_without_usage)
    if is_free_unused and quantities.has("monthly") and not _planned_volume(quantities, month):
        return ()
    return charges_in(tariff, plan, table, quantities, 1)


def planned_basic(tariff: Tariff, plan_id: str | None, quantities: Quantities, month: Month) -> Decimal:
    return sum((charge.amount for charge in planned_charges(tariff, plan_id, quantities, month)), Decimal(0))


def planned_rate(plan: Plan, quantities: Quantities, month: Month, on: str) -> Decimal:
    """What one more unit of the quantity `on` adds to that month's basic charges."""
    table = planned_table(plan, quantities, month)
    built_in = {"max_hourly": table.flow_rate, "peak_volume": table.peak_rate}.get(on)
    return sum((charge.rate for charge in table.further if charge.on == on), built_in or Decimal(0))


def sum_formula(monthly: Iterable[Decimal]) -> str:
    """Some months' figures, with the equal ones together: 1,181.40 × 5 + 900.00 × 7."""
    return " + ".join(f"{money(each)} × {months}" for each, months in Counter(monthly).items())
