"""What it costs to avoid a settlement by changing the contract rather than the usage."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from datetime import timedelta
from typing import Any

from billing.selectors.inputs import SharedInputs
from contracts.models import ContractYear
from settlements.models import Cause, Change
from settlements.selectors.settling import actuals as records
from settlements.selectors.settling.assessment import assess, still_to_bill
from settlements.selectors.settling.facts import PeriodFacts, YearFacts, load_year
from settlements.selectors.settling.floors import Floor, floors_after, raised_to
from tariffs.eligibility import check_quantities
from tariffs.excesses import is_declared
from tariffs.planned_months import planned_basic
from tariffs.planning.reach import hourly_range, least_take
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.settlement import HOURLY, YearSettlement, settle_excesses
from tariffs.terms import at_own_prices
from tariffs.volumes import Volume


def with_tax(tariff: Tariff, settlement: int) -> int:
    """A settlement as it is invoiced, so that it can be set against monthly charges."""
    is_added = tariff.settlement and tariff.settlement.taxed and not tariff.tax_included
    return settlement + int(settlement * tariff.tax_rate) if is_added else settlement


def basic_charges_of_raising(tariff: Tariff, facts: YearFacts, kind: str, volume: int) -> int:
    """What next year's twelve basic charges rise by, with tax."""
    contract, now = facts.contract, facts.terms
    plan, prices = contract.plan, contract.terms_on(facts.read_on(facts.year.last_month + 1)).prices
    raised, priced = raised_to([Floor(kind, volume, "")], tariff, plan, now), at_own_prices(tariff, plan, prices)
    rise = sum(planned_basic(priced, plan, raised, m) - planned_basic(priced, plan, now, m) for m in now.months)
    return int(rise if tariff.tax_included else rise * (1 + tariff.tax_rate))


def mid_term_change(
    shared: SharedInputs,
    facts: YearFacts,
    usage: Sequence[Volume],
    hourly: Sequence[int | None],
    expected: YearSettlement,
) -> dict[str, Any] | None:
    """A change, from the first unread month, to quantities that fit the expected year. Plain JSON.

    None where no change can be made or it would avoid nothing. With `unmet` where those quantities fail the plan's
    conditions. `charges` count to the end of the present year.
    """
    read = len(facts.months_read)
    if not 0 < read < 12 or facts.next_year or facts.contract.ends_on:
        return None
    tariff = records.tariff_in(shared, facts, facts.year.months[read])
    new = _fitting(shared, facts, tariff, usage, hourly, expected)
    year = ContractYear(contract=facts.contract, first_month=new.first_month)
    year.set_quantities(new)
    avoids = still_to_bill(facts, expected) - _owed_after(shared, facts, year)
    if avoids <= 0:
        return None
    if unmet := [each for each in check_quantities(tariff, facts.contract.plan, new) if not each.holds]:
        return {"unmet": [[list(each.label), each.actual, each.required] for each in unmet]}
    brought_back = _last_years_excess_brought_back(shared, facts, year)
    charges = _charges_left(shared, facts, usage, new) - _charges_left(shared, facts, usage, facts.terms)
    return {
        "quantities": new.to_json(),
        "stated": [[list(each.title), each.value, each.unit] for each in new.all_stated(tariff, facts.contract.plan)],
        "avoids": avoids - brought_back,
        "brought_back": brought_back,
        "charges": charges,
        "net": charges - with_tax(tariff, avoids - brought_back),
    }


def _fitting(
    shared: SharedInputs,
    facts: YearFacts,
    tariff: Tariff,
    usage: Sequence[Volume],
    hourly: Sequence[int | None],
    expected: YearSettlement,
) -> Quantities:
    """Each calendar month as expected, and the least take. The hourly maximum moves only as far as it must."""
    plan, now, read = facts.contract.plan, facts.terms, len(facts.months_read)
    monthly = tuple(math.ceil(each) for each in (*usage[read:], *usage[:read]))
    new = replace(now, first_month=now.months[read], monthly=monthly)
    if now.has("take"):
        new = replace(new, take=least_take(tariff, plan, new.annual) or min(now.take, new.annual))
    if now.has("max_hourly"):
        least, greatest = hourly_range(tariff, plan, new.annual)
        allowed = now.max_hourly if greatest is None else min(now.max_hourly, greatest)
        in_peak = (
            each or 0 for month, each in zip(now.months, hourly, strict=True) if month.month in tariff.peak_months
        )
        highest = max(in_peak, default=0)
        is_exceeded = HOURLY in expected.findings and expected.findings[HOURLY].arises
        new = replace(new, max_hourly=max(least, allowed, highest if is_exceeded else min(highest, now.max_hourly)))
    exceeded = [
        Floor(kind, math.ceil(each.actual or 0), "")
        for kind, each in expected.findings.items()
        if is_declared(kind) and each.arises
    ]
    return raised_to([*exceeded, *floors_after(shared, facts)], tariff, plan, new)


def _owed_after(shared: SharedInputs, facts: YearFacts, new_year: ContractYear) -> int:
    """A year that is cut short has no shortfalls, but keeps the excesses that it has had."""
    cut_short, months = copy(facts), facts.months_read
    cut_short.change, cut_short.next_year = Change(cause=Cause.CUSTOMER), new_year
    tariff = records.peak_season_tariff(shared, facts, months)
    if tariff.settlement is None:
        return 0
    actuals = records.with_waivers(shared, cut_short, tariff, records.actuals_so_far(shared, facts, tariff, months))
    return still_to_bill(facts, settle_excesses(tariff, facts.contract.plan, facts.terms, actuals))


def _last_years_excess_brought_back(shared: SharedInputs, facts: YearFacts, new_year: ContractYear) -> int:
    """An excess that this year's quantities waived is owed again if the new ones fall below its floor."""
    if facts.previous_year is None:
        return 0
    last, day = load_year(facts.previous_year), new_year.first_month.first_day
    before = sum(item.amount for item in assess(shared, last, day).items)
    last.changed_following = [*last.changed_following, new_year]
    return sum(item.amount for item in assess(shared, last, day).items) - before


def _charges_left(shared: SharedInputs, facts: YearFacts, usage: Sequence[Volume], quantities: Quantities) -> int:
    contract, read = facts.contract, len(facts.months_read)
    versions, total = shared.catalog.versions[contract.tariff_code], 0
    for month, volume in zip(facts.year.months[read:], usage[read:], strict=True):
        starts_on = facts.read_on(month - 1) + timedelta(1)
        period = PeriodFacts(month, starts_on, facts.read_on(month), volume, None, None, None)
        total += records.price_period(
            shared, facts, period, versions=versions, plan=contract.plan, quantities=quantities, ahead=True
        ).charge
    return total
