"""The quantities agreed for one contract year."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from tariffs.checks import require_whole
from tariffs.errors import invalid
from tariffs.months import Month
from tariffs.schema import Tariff


@dataclass(frozen=True, slots=True)
class Quantities:
    first_month: Month
    max_hourly: int
    monthly: tuple[int, ...]
    take: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "monthly", tuple(self.monthly))
        if len(self.monthly) != 12:
            raise invalid("monthly", "12か月分の使用量が必要です。", "must have 12 volumes")
        require_whole("max_hourly", self.max_hourly)
        require_whole("take", self.take)
        for volume in self.monthly:
            require_whole("monthly", volume)

    @property
    def annual(self) -> int:
        return sum(self.monthly)

    @property
    def months(self) -> tuple[Month, ...]:
        return tuple(self.first_month + offset for offset in range(12))

    def peak_season(self, tariff: Tariff) -> list[int]:
        """The volumes of the peak-season months."""
        return [self.monthly[(month - self.first_month.month) % 12] for month in tariff.peak_months]

    def peak_volume(self, tariff: Tariff) -> int:
        """The volume on which the peak basic charge is priced."""
        volumes = self.peak_season(tariff)
        return max(volumes, default=0) if tariff.peak_basis == "largest_month" else sum(volumes)

    def monthly_average(self, tariff: Tariff) -> Fraction:
        return Fraction(self.annual // 12) if tariff.truncate_monthly_average else Fraction(self.annual, 12)

    def load_factor(self, tariff: Tariff) -> int | None:
        """In whole percent, or None with no peak-season volume to divide by."""
        volumes = self.peak_season(tariff)
        if not any(volumes):
            return None
        return self.monthly_average(tariff) * 100 * len(volumes) // sum(volumes)

    def to_json(self) -> dict[str, Any]:
        return {
            "first_month": str(self.first_month),
            "max_hourly": self.max_hourly,
            "monthly": list(self.monthly),
            "take": self.take,
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return cls(Month.parse(data["first_month"]), data["max_hourly"], tuple(data["monthly"]), data["take"])
