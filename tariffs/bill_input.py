"""Everything that a month's bill depends on, besides the tariff."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

from tariffs.checks import LIMIT, require_price, require_whole
from tariffs.errors import invalid
from tariffs.months import Month
from tariffs.quantities import Quantities
from tariffs.schema import PERIOD_REASONS
from tariffs.volumes import Volume, from_stored, require_volume, stored, volume


@dataclass(frozen=True, slots=True)
class CurtailedHours:
    """The hours of one curtailment that fall within the period, and the average reduction in m³ an hour."""

    hours: Fraction | Decimal
    hourly_reduction: Decimal

    def __post_init__(self) -> None:
        for name, value in (("hours", self.hours), ("hourly_reduction", self.hourly_reduction)):
            exact = value.is_finite() if isinstance(value, Decimal) else type(value) in (int, Fraction)
            if not exact or not 0 <= value < LIMIT:
                raise invalid(name, "0以上の数で指定してください。", "must be an exact number of 0 or more")


@dataclass(frozen=True, slots=True)
class BillInput:
    period_start: date
    period_end: date
    usage: Volume
    feedstock: Mapping[str, int]
    quantities: Quantities | None = None
    meters: int = 1
    subsidy: Decimal = Decimal(0)
    curtailments: tuple[CurtailedHours, ...] = ()
    period_reason: str = "regular"
    lengthened_by_utility: bool = False
    # Only for a split period that ends after the month of the revision: see `versions.changeover_month`.
    changeover_feedstock: Mapping[str, int] | None = None
    options: tuple[str, ...] = ()
    # The contract's own, by the names in `Plan.negotiable`.
    prices: Mapping[str, Decimal] = field(default_factory=dict)
    interrupted_days: int = 0
    # Supply was cut off for arrears on all its days, so with no usage there is no charge.
    cut_off: bool = False

    def __post_init__(self) -> None:
        if self.period_end < self.period_start:
            raise invalid("period_end", "期間の末日が初日より前です。", "must not be before period_start")
        require_volume("usage", self.usage)
        object.__setattr__(self, "usage", volume(self.usage))
        require_whole("interrupted_days", self.interrupted_days)
        if self.interrupted_days > self.days:
            raise invalid("interrupted_days", "期間の日数を超えています。", "must not exceed the period's days")
        for name, price in self.prices.items():
            require_price(f"prices.{name}", price)
        require_whole("meters", self.meters, minimum=1)
        require_price("subsidy", self.subsidy)
        if self.period_reason not in PERIOD_REASONS:
            choices = ", ".join(PERIOD_REASONS)
            raise invalid("period_reason", f"{choices} から選んでください。", f"must be one of {choices}")

    @property
    def days(self) -> int:
        return (self.period_end - self.period_start).days + 1

    @property
    def month(self) -> Month:
        return Month.of(self.period_end)

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {
            "period_start": self.period_start.isoformat(),
            "period_end": self.period_end.isoformat(),
            "usage": stored(self.usage),
            "feedstock": dict(self.feedstock),
            "contract": self.quantities.to_json() if self.quantities else None,
            "meters": self.meters,
            "subsidy": f"{self.subsidy:f}",
            "curtailments": [
                {"hours": str(event.hours), "hourly_reduction": str(event.hourly_reduction)}
                for event in self.curtailments
            ],
            "period_reason": self.period_reason,
            "lengthened_by_utility": self.lengthened_by_utility,
        }
        if self.changeover_feedstock is not None:
            data["changeover_feedstock"] = dict(self.changeover_feedstock)
        if self.options:
            data["options"] = list(self.options)
        if self.prices:
            data["prices"] = {name: f"{price:f}" for name, price in self.prices.items()}
        if self.interrupted_days:
            data["interrupted_days"] = self.interrupted_days
        if self.cut_off:
            data["cut_off"] = True
        return data

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        """The inverse of `to_json`."""
        return cls(
            period_start=date.fromisoformat(data["period_start"]),
            period_end=date.fromisoformat(data["period_end"]),
            usage=from_stored(data["usage"]),
            feedstock=data["feedstock"],
            quantities=Quantities.from_json(data["contract"]) if data["contract"] else None,
            meters=data["meters"],
            subsidy=Decimal(data["subsidy"]),
            curtailments=tuple(
                CurtailedHours(_hours(event["hours"]), Decimal(event["hourly_reduction"]))
                for event in data["curtailments"]
            ),
            period_reason=data["period_reason"],
            lengthened_by_utility=data["lengthened_by_utility"],
            changeover_feedstock=data.get("changeover_feedstock"),
            options=tuple(data.get("options", ())),
            prices={name: Decimal(price) for name, price in data.get("prices", {}).items()},
            interrupted_days=data.get("interrupted_days", 0),
            cut_off=data.get("cut_off", False),
        )


def _hours(text: str) -> Fraction | Decimal:
    return Fraction(text) if "/" in text else Decimal(text)
