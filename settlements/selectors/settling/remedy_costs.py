"""What a remedy costs the customer in all, a mid-term change among them."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction
from typing import Any

from billing.selectors.inputs import SharedInputs
from contracts.models import ContractYear
from settlements.models import Cause, Change
from settlements.selectors.settling import actuals as records
from settlements.selectors.settling.assessment import assess, still_to_bill
from settlements.selectors.settling.facts import YearFacts, load_year
from settlements.selectors.settling.floors import Floor, floors_after, raised_to
from settlements.selectors.settling.projection import Projection
from tariffs.checks import LIMIT
from tariffs.eligibility import check_quantities
from tariffs.excesses import is_declared
from tariffs.forecast import Remedy, spread
from tariffs.planned_months import planned_basic
from tariffs.planning.reach import hourly_range, least_take
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.settlement import HOURLY, YearSettlement, peak_positions, settle_excesses
from tariffs.terms import at_own_prices
from tariffs.volumes import Volume


def with_tax(tariff: Tariff, settlement: int) -> int:
    """A settlement as it is invoiced, so that it can be set against monthly charges."""
    is_added = tariff.settlement and tariff.settlement.taxed and not tariff.tax_included
    return settlement + int(settlement * tariff.tax_rate) if is_added else settlement


def with_net_cost(tariff: Tariff, facts: YearFacts, remedy: Remedy) -> dict[str, Any]:
    if remedy.action == "raise_next_year":
        remedy = remedy._replace(charges=_basic_charges_of_raising(tariff, facts, remedy.kind, remedy.volume))
    return remedy._asdict() | {"net": remedy.charges - with_tax(tariff, remedy.avoids)}


def _basic_charges_of_raising(tariff: Tariff, facts: YearFacts, kind: str, volume: int) -> int:
    """What next year's twelve basic charges rise by, with tax."""
    contract, now = facts.contract, facts.terms
    plan, prices = contract.plan, contract.terms_on(facts.read_on(facts.year.last_month + 1)).prices
    raised, priced = raised_to([Floor(kind, volume, "")], tariff, plan, now), at_own_prices(tariff, plan, prices)
    rise = sum(planned_basic(priced, plan, raised, m) - planned_basic(priced, plan, now, m) for m in now.months)
    return int(rise if tariff.tax_included else rise * (1 + tariff.tax_rate))


def mid_term_change(
    projection: Projection, usage: Sequence[Volume], hourly: Sequence[int | None], expected: YearSettlement
) -> dict[str, Any] | None:
    """The cheaper change, from the first unread month, to quantities near the expected year's. Plain JSON.

    None where no change can be made, or none lowers the settlements.
    """
    facts = projection.facts
    if not 0 < len(facts.months_read) < 12 or facts.next_year or facts.contract.ends_on:
        return None
    tariff = records.tariff_in(projection.shared, facts, facts.year.months[len(facts.months_read)])
    priced = [
        _priced_change(projection, tariff, new, usage, hourly, expected)
        for new in _near_quantities(projection, tariff, usage, hourly, expected)
        if all(condition.holds for condition in check_quantities(tariff, facts.contract.plan, new))
    ]
    return min((each for each in priced if each["avoids"] > 0), key=lambda each: each["net"], default=None)


def _priced_change(
    projection: Projection,
    tariff: Tariff,
    new: Quantities,
    usage: Sequence[Volume],
    hourly: Sequence[int | None],
    expected: YearSettlement,
) -> dict[str, Any]:
    """`charges` count to the end of the present year. `new_year` is the whole settlement of the twelve new months."""
    shared, facts, read = projection.shared, projection.facts, len(projection.facts.months_read)
    year = ContractYear(contract=facts.contract, first_month=new.first_month, last_month=new.first_month + 11)
    year.set_quantities(new)
    same_site = YearFacts(
        year,
        meters=facts.meters,
        suspensions=facts.suspensions,
        reductions=facts.reductions,
        read_outages=facts.read_outages,
    )
    after = Projection(shared, same_site)
    new_year = after.settle([*usage[read:], *usage[:read]], [*hourly[read:], *hourly[:read]], frozenset()).total
    brought_back = _last_years_excess_brought_back(shared, facts, year)
    avoids = still_to_bill(facts, expected) - _owed_after(shared, facts, year) - brought_back - new_year
    charges = after.charges(usage[read:]) - (projection.charges(usage) - projection.charges(usage[:read]))
    return {
        "quantities": new.to_json(),
        "stated": [[list(each.title), each.value, each.unit] for each in new.all_stated(tariff, facts.contract.plan)],
        "avoids": avoids,
        "brought_back": brought_back,
        "new_year": new_year,
        "charges": charges,
        "net": charges - with_tax(tariff, avoids),
    }


def _near_quantities(
    projection: Projection,
    tariff: Tariff,
    usage: Sequence[Volume],
    hourly: Sequence[int | None],
    expected: YearSettlement,
) -> Iterator[Quantities]:
    """Each calendar month as expected, and the least take. The hourly maximum moves only as far as it must.

    A highest hour that is too high for that volume gives two: one keeps the hour, and the other the volume.
    """
    facts = projection.facts
    plan, now, read = facts.contract.plan, facts.terms, len(facts.months_read)
    monthly = tuple(math.ceil(each) for each in (*usage[read:], *usage[:read]))
    as_expected = replace(now, first_month=now.months[read], monthly=monthly)
    floors = floors_after(projection.shared, facts) + [
        Floor(kind, math.ceil(each.actual or 0), "")
        for kind, each in expected.findings.items()
        if is_declared(kind) and each.arises
    ]
    maxima = {now.max_hourly}
    if now.has("max_hourly"):
        least, greatest = hourly_range(tariff, plan, as_expected.annual)
        by_month = zip(now.months, hourly, strict=True)
        highest = max((each or 0 for month, each in by_month if month.month in tariff.peak_months), default=0)
        is_exceeded = HOURLY in expected.findings and expected.findings[HOURLY].arises
        needed = highest if is_exceeded else min(highest, now.max_hourly)
        allowed = min(max(needed, now.max_hourly), LIMIT if greatest is None else greatest)
        maxima = {max(least, allowed), max(least, allowed, needed)}
    for maximum in sorted(maxima):
        new = _with_least_volume(
            tariff, plan, raised_to(floors, tariff, plan, replace(as_expected, max_hourly=maximum))
        )
        take = least_take(tariff, plan, new.annual) or min(now.take, as_expected.annual)
        yield replace(new, take=take) if now.has("take") else new


def _with_least_volume(tariff: Tariff, plan: str, quantities: Quantities) -> Quantities:
    """Adds, outside the peak season, whatever volume the plan's conditions lack."""
    rules, peak = tariff.conditions(plan), peak_positions(tariff, quantities)
    wanted = [quantities.annual]
    if rules.multiple:
        wanted.append(rules.multiple.minimum * quantities.max_hourly)
    if rules.monthly_average:
        wanted.append(rules.monthly_average.minimum * 12)
    if rules.load_factor and peak:
        average = Fraction(sum(quantities.peak_season(tariff)) * rules.load_factor.minimum, 100 * len(peak))
        wanted.append(math.ceil(average) * 12)
    off_peak = [position for position in range(12) if position not in peak]
    return replace(quantities, monthly=tuple(spread(quantities.monthly, max(wanted) - quantities.annual, off_peak)))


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
