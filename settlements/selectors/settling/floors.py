"""The floors under next year's quantities after an excess: the tariff's own, and those undertaken."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from billing.selectors.inputs import SharedInputs
from common.text import local
from settlements.models import Undertaking
from settlements.selectors.settling.actuals import actuals_so_far, peak_season_tariff
from settlements.selectors.settling.facts import YearFacts
from tariffs.excesses import excesses_of, is_declared, quantity_of
from tariffs.forecast import spread
from tariffs.planning.reach import least_take
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.schema.quantities import BUILT_IN
from tariffs.settlement import actual_quantity, compulsory_floors, covers, peak_positions, versions_by_kind


@dataclass(frozen=True)
class Floor:
    kind: str
    volume: int
    clause: str
    # A declared quantity's name, in Japanese and English.
    name: Sequence[str] = ()

    @property
    def quantity(self) -> str:
        return local(self.name) if self.name else str(Undertaking.Kind(self.kind).label)

    def is_met(self, tariff: Tariff, quantities: Quantities) -> bool:
        is_withdrawn = is_declared(self.kind) and quantity_of(self.kind) not in tariff.quantities
        return is_withdrawn or covers(self.kind, tariff, quantities, self.volume)


def floors_after(shared: SharedInputs, facts: YearFacts) -> list[Floor]:
    tariff, plan = peak_season_tariff(shared, facts, facts.months_read), facts.contract.plan
    if facts.quantities is None or tariff.settlement is None:
        return []
    actuals = actuals_so_far(shared, facts, tariff, facts.months_read)
    floors, versions = (
        compulsory_floors(tariff, facts.quantities, actuals, plan),
        versions_by_kind(tariff, plan, actuals),
    )
    for kind in sorted(facts.undertaken.intersection(versions) - set(floors)):
        if actual := actual_quantity(kind, versions[kind], facts.quantities, actuals):
            floors[kind] = (math.ceil(actual), excesses_of(versions[kind], plan)[kind].rule.clause)
    return [
        Floor(kind, *floor, versions[kind].quantities[quantity_of(kind)].text if is_declared(kind) else ())
        for kind, floor in floors.items()
    ]


def raised_to(floors: list[Floor], tariff: Tariff, plan: str, quantities: Quantities) -> Quantities:
    """The least change that meets the floors. The take follows only as far as its condition requires."""
    least = {quantity_of(floor.kind): floor.volume for floor in floors}
    if all(floor.is_met(tariff, quantities) for floor in floors):
        return quantities
    # Raising one quantity lowers any that it is subtracted from. Those come last, and must not fall below 0 either.
    derived = [name for name, each in tariff.quantities.items() if each.sources and name in tariff.plan(plan).priced_on]
    agreed = [name for name in least if name in (*BUILT_IN, *tariff.quantities) and name not in derived]
    for name in (*agreed, *derived):
        if (lack := least.get(name, 0) - _signed_value(tariff, quantities, name)) > 0:
            quantities = _raised(tariff, plan, quantities, name, lack)
    return quantities


def _signed_value(tariff: Tariff, quantities: Quantities, name: str) -> int:
    """As `Quantities.value`, on the way to quantities that are valid: it may be negative, or not yet agreed."""
    if name in BUILT_IN:
        return quantities.max_hourly if name == "max_hourly" else quantities.peak_volume(tariff)
    if not (sources := tariff.quantities[name].sources):
        return quantities.declared.get(name, 0)
    whole, *less = (_signed_value(tariff, quantities, each) for each in sources)
    return whole - sum(less)


def _raised(tariff: Tariff, plan: str, quantities: Quantities, name: str, by: int) -> Quantities:
    if name == "max_hourly":
        return replace(quantities, max_hourly=quantities.max_hourly + by)
    if name == "peak_volume":
        positions = peak_positions(tariff, quantities)
        if tariff.peak_basis == "largest_month":
            positions = [max(positions, key=lambda position: quantities.monthly[position])]
        monthly = spread(quantities.monthly, by, positions)
        take = max(quantities.take, least_take(tariff, plan, sum(monthly)))
        return replace(quantities, monthly=tuple(monthly), take=take)
    if source := tariff.quantities[name].derived_from:
        return _raised(tariff, plan, quantities, source, by)
    return replace(quantities, declared={**quantities.declared, name: quantities.declared.get(name, 0) + by})
