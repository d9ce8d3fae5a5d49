"""What a contract holds besides its rate plan: discount options, and prices of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Self

from tariffs.schema import Tariff
from tariffs.working import plain_price


@dataclass(frozen=True, slots=True)
class Terms:
    """`options` are ids in the tariff's file, and `prices` go by the names in `Plan.negotiable`."""

    options: tuple[str, ...] = ()
    prices: Mapping[str, Decimal] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.options or self.prices)

    def offered_by(self, plan_id: str, tariff: Tariff, *earlier: Tariff) -> "Terms":
        """An option ends with the version that withdraws it, and an own price with the rate that it stands for.

        An `earlier` version prices the first days of a split period, and so keeps its rates for those.
        """
        if not self:
            return self
        options = tariff.options_for(plan_id)
        rates = {name for version in (tariff, *earlier) for name in version.plan(plan_id).negotiable}
        return Terms(
            tuple(name for name in self.options if name in options),
            {name: price for name, price in self.prices.items() if name in rates},
        )

    def to_json(self) -> dict[str, Any] | None:
        """Equal terms are stored alike."""
        prices = {name: plain_price(price) for name, price in self.prices.items()}
        parts = {"options": sorted(set(self.options)), "prices": prices}
        return {name: part for name, part in parts.items() if part} or None

    @classmethod
    def from_json(cls, stored: Mapping[str, Any] | None) -> Self:
        if not stored:
            return cls()
        prices = {name: Decimal(price) for name, price in stored.get("prices", {}).items()}
        return cls(tuple(stored.get("options", ())), prices)


NO_TERMS = Terms()


def at_own_prices(tariff: Tariff, plan_id: str | None, prices: Mapping[str, Decimal]) -> Tariff:
    """With those of a contract's own prices that this version has a rate for."""
    if not prices:
        return tariff
    offered = tariff.plan(plan_id).negotiable
    return tariff.at_prices(plan_id, {name: price for name, price in prices.items() if name in offered})
