"""What a worksheet is computed from: the figures typed, and the facts of the day."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Any, Self

from settlements.selectors.settling.floors import Floor
from tariffs.eligibility import Site
from tariffs.months import Month
from tariffs.planning.fuels import FUELS, gas_for
from tariffs.quantities import Quantities
from tariffs.terms import Terms

_SITE_NUMBERS = ("rated_output_kw", "gas_consumption_m3h", "meter_capacity_m3h")


@dataclass(frozen=True)
class PresentFuel:
    """What the site burns in a year, in L or kg. Efficiencies are percentages."""

    fuel: str
    fuel_amount: int
    old_efficiency: Decimal
    new_efficiency: Decimal
    fuel_price: Decimal | None = None

    def as_gas(self, gas_heating_value: Decimal) -> int:
        return gas_for(
            self.fuel_amount,
            heating_value=FUELS[self.fuel].heating_value,
            old_efficiency=self.old_efficiency,
            gas_heating_value=gas_heating_value,
            new_efficiency=self.new_efficiency,
        )

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        numbers = ("old_efficiency", "new_efficiency", "fuel_price")
        restored: dict[str, Any] = {name: Decimal(data[name]) for name in numbers if data[name] is not None}
        return cls(**data | restored)


def _in_json(values: dict[str, Any]) -> dict[str, Any]:
    return {name: str(value) if isinstance(value, Decimal) else value for name, value in values.items()}


@dataclass(frozen=True)
class Figures:
    """The monthly volumes are both the contract's and the expected usage. A household has no other quantities.

    Some figures may be there only so that other plans can be compared. `months_only` marks a contract that agrees its
    months and nothing else. `unanswered` names the facts of the `site` that nobody has given yet.
    """

    rate_plan: str
    first_month: Month
    monthly: tuple[int, ...]
    max_hourly: int | None
    take: int | None
    peak_hourly: int | None
    reading_day: int
    feedstock: dict[str, int]
    weights: dict[str, int]
    site: Site
    declared: dict[str, int] = field(default_factory=dict)
    months_only: bool = False
    unanswered: tuple[str, ...] = ()
    present_fuel: PresentFuel | None = None

    @property
    def quantities(self) -> Quantities | None:
        if self.max_hourly is None and self.take is None and not (self.declared or self.months_only):
            return None
        return Quantities.of(self.first_month, self.max_hourly, self.monthly, self.take, self.declared)

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {
            "first_month": str(self.first_month),
            "monthly": list(self.monthly),
            "site": _in_json(asdict(self.site)),
            "unanswered": list(self.unanswered),
            "present_fuel": _in_json(asdict(self.present_fuel)) if self.present_fuel else None,
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        site = data["site"] | {name: Decimal(data["site"][name]) for name in _SITE_NUMBERS if data["site"][name]}
        restored: dict[str, Any] = {
            "first_month": Month.parse(data["first_month"]),
            "monthly": tuple(data["monthly"]),
            "site": Site(**site),
            "unanswered": tuple(data.get("unanswered", ())),
            "present_fuel": PresentFuel.from_json(fuel) if (fuel := data.get("present_fuel")) else None,
        }
        return cls(**data | restored)


@dataclass(frozen=True)
class Basis:
    """`past` is usage by month of the year, 1 to 12, over the latest twelve months, and `forecast` has the others.

    `current_terms` are the options and own prices of today's contract, as `Offer.terms`. `waived` is, by kind, the yen
    of excess that stay waived only if next year keeps to the floor.
    """

    version_ids: list[int]
    general_tariff: str
    obligation_days: int
    subsidies: dict[Month, Decimal]
    meters: int = 1
    past: dict[int, int] = field(default_factory=dict)
    floors: list[Floor] = field(default_factory=list)
    current_plan: str = ""
    current_quantities: Quantities | None = None
    not_offered: list[str] = field(default_factory=list)
    forecast: dict[int, int] = field(default_factory=dict)
    current_terms: list[tuple[Terms, date]] = field(default_factory=list)
    waived: dict[str, int] = field(default_factory=dict)

    def for_months(self, months: Collection[Month]) -> Self:
        """With no more subsidies than are worth storing."""
        return replace(self, subsidies={month: rate for month, rate in self.subsidies.items() if month in months})

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {
            "subsidies": {str(month): str(rate) for month, rate in self.subsidies.items()},
            "current_quantities": self.current_quantities.to_json() if self.current_quantities else None,
            "current_terms": [[terms.to_json(), day.isoformat()] for terms, day in self.current_terms],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        current = data["current_quantities"]
        restored: dict[str, Any] = {
            "subsidies": {Month.parse(month): Decimal(rate) for month, rate in data["subsidies"].items()},
            "past": {int(month): volume for month, volume in data["past"].items()},
            "floors": [Floor(**floor) for floor in data["floors"]],
            "current_quantities": Quantities.from_json(current) if current else None,
            "forecast": {int(month): volume for month, volume in data.get("forecast", {}).items()},
            "current_terms": [
                (Terms.from_json(terms), date.fromisoformat(day)) for terms, day in data.get("current_terms", ())
            ],
        }
        return cls(**data | restored)
