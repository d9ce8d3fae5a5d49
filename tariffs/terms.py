"""What a contract holds besides its rate plan: discount options, and prices of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, Self

from tariffs.checks import require_price
from tariffs.schema import Plan, Tariff
from tariffs.text import Text
from tariffs.wording.bill import PRICES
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


@dataclass(frozen=True)
class TermsChange:
    """For the readings between two days; None leaves that end open. What it does not name stays as it is.

    An option is held or not. A price of None goes back to the plan's.
    """

    first_day: date | None = None
    last_day: date | None = None
    options: Mapping[str, bool] = field(default_factory=dict)
    prices: Mapping[str, Decimal | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, price in self.given.prices.items():
            require_price(f"prices.{name}", price)

    @property
    def given(self) -> Terms:
        return self.applied_to(NO_TERMS)

    def applied_to(self, terms: Terms) -> Terms:
        options, prices = {**dict.fromkeys(terms.options, True), **self.options}, {**terms.prices, **self.prices}
        return Terms(
            tuple(name for name, is_held in options.items() if is_held),
            {name: price for name, price in prices.items() if price is not None},
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "days": [day and day.isoformat() for day in (self.first_day, self.last_day)],
            "options": dict(self.options),
            "prices": {name: None if price is None else plain_price(price) for name, price in self.prices.items()},
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        first_day, last_day = (day and date.fromisoformat(day) for day in stored["days"])
        prices = {name: price and Decimal(price) for name, price in stored["prices"].items()}
        return cls(first_day, last_day, stored["options"], prices)


class PlanPrice(NamedTuple):
    """A price that can be negotiated, and what the plan asks for it in its seasons and bands."""

    text: Text
    values: tuple[Decimal, ...]


def plan_prices(plan: Plan) -> dict[str, PlanPrice]:
    holders = [plan, *plan.bands, *(each for season in plan.seasons for each in (season, *season.bands))]
    further = [charge for holder in holders for charge in holder.basic_charges]  # type: ignore[attr-defined]
    found = {}
    for name in plan.negotiable:
        charges = [charge for charge in further if charge.on == name]
        values = [*(getattr(holder, name, None) for holder in holders if name in PRICES), *(c.rate for c in charges)]
        text = PRICES.get(name) or charges[0].text
        found[name] = PlanPrice(text, tuple(dict.fromkeys(value for value in values if value is not None)))
    return found
