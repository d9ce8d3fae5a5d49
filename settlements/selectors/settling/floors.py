"""The floors under next year's quantities after an excess: the tariff's own, and those undertaken."""

from dataclasses import dataclass, replace

from billing.selectors.inputs import SharedInputs
from settlements.models import Undertaking
from settlements.selectors.settling.actuals import actuals_of, peak_season_tariff
from settlements.selectors.settling.facts import YearFacts
from tariffs.forecast import spread
from tariffs.planning.reach import least_take
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.settlement import HOURLY, actual_quantity, compulsory_floors, contracted_quantity, peak_positions


@dataclass(frozen=True)
class Floor:
    kind: str
    volume: int
    clause: str

    @property
    def quantity(self) -> str:
        return str(Undertaking.Kind(self.kind).label)

    def is_met(self, tariff: Tariff, quantities: Quantities) -> bool:
        return contracted_quantity(self.kind, tariff, quantities) >= self.volume


def floors_after(shared: SharedInputs, facts: YearFacts) -> list[Floor]:
    tariff = peak_season_tariff(shared, facts, facts.months_read)
    if facts.quantities is None or tariff.settlement is None:
        return []
    actuals = actuals_of(facts, tariff, facts.months_read)
    floors = compulsory_floors(tariff, facts.quantities, actuals)
    for kind in sorted(facts.undertaken - set(floors)):
        if actual := actual_quantity(kind, tariff, facts.quantities, actuals):
            floors[kind] = (actual, getattr(tariff.settlement, kind).clause)
    return [Floor(kind, *floor) for kind, floor in floors.items()]


def raised_to(floors: list[Floor], tariff: Tariff, plan: str, quantities: Quantities) -> Quantities:
    """The least change that meets the floors. The take follows only as far as its condition requires."""
    for floor in (floor for floor in floors if not floor.is_met(tariff, quantities)):
        if floor.kind == HOURLY:
            quantities = replace(quantities, max_hourly=floor.volume)
            continue
        positions = peak_positions(tariff, quantities)
        if tariff.peak_basis == "largest_month":
            positions = [max(positions, key=lambda position: quantities.monthly[position])]
        monthly = spread(quantities.monthly, floor.volume - quantities.peak_volume(tariff), positions)
        take = max(quantities.take, least_take(tariff, plan, sum(monthly)))
        quantities = replace(quantities, monthly=tuple(monthly), take=take)
    return quantities
