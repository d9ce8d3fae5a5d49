"""The quantities agreed for one contract year."""

from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, Self

from tariffs.checks import require_whole
from tariffs.errors import InvalidInput, invalid
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.text import Text

USUAL = ("max_hourly", "monthly", "take")


class Stated(NamedTuple):
    """A quantity as a page or a paper shows it."""

    title: Text
    value: int
    unit: str


@dataclass(frozen=True, slots=True)
class Quantities:
    """`declared` holds those that the tariff's file declares. One in `unagreed` is held as 0, and cannot be priced."""

    first_month: Month
    max_hourly: int
    monthly: tuple[int, ...]
    take: int
    declared: Mapping[str, int] = field(default_factory=dict, hash=False)
    unagreed: frozenset[str] = frozenset()

    @classmethod
    def of(
        cls,
        first_month: Month,
        max_hourly: int | None = None,
        monthly: Sequence[int] | None = None,
        take: int | None = None,
        declared: Mapping[str, int] | None = None,
    ) -> Self:
        """From what was agreed, with None for what was not."""
        unagreed = frozenset(
            name for name, value in zip(USUAL, (max_hourly, monthly, take), strict=True) if value is None
        )
        volumes = (0,) * 12 if monthly is None else tuple(monthly)
        return cls(first_month, max_hourly or 0, volumes, take or 0, dict(declared or {}), unagreed)

    def __post_init__(self) -> None:
        object.__setattr__(self, "monthly", tuple(self.monthly))
        if len(self.monthly) != 12:
            raise invalid("monthly", "12か月分の使用量が必要です。", "must have 12 volumes")
        require_whole("max_hourly", self.max_hourly)
        require_whole("take", self.take)
        for volume in self.monthly:
            require_whole("monthly", volume)
        for name, value in self.declared.items():
            require_whole(f"quantities.{name}", value)

    def has(self, name: str) -> bool:
        return name not in self.unagreed if name in USUAL else name in self.declared

    def agreed(self) -> dict[str, Any]:
        """Each agreed figure, by its name."""
        usual = dict(zip(USUAL, (self.max_hourly, self.monthly, self.take), strict=True))
        return {name: value for name, value in {**usual, **self.declared}.items() if self.has(name)}

    @classmethod
    def named(cls, first_month: Month, figures: Mapping[str, Any]) -> Self | None:
        """From figures by name, of which any may be None. None if all are."""
        given = {name: value for name, value in figures.items() if value is not None}
        declared = {name: value for name, value in given.items() if name not in USUAL}
        max_hourly, monthly, take = map(given.get, USUAL)
        return cls.of(first_month, max_hourly, monthly, take, declared) if given else None

    def only(self, names: Container[str]) -> Self | None:
        return self.named(self.first_month, {name: value for name, value in self.agreed().items() if name in names})

    def stated(self, tariff: Tariff, plan_id: str) -> list[Stated]:
        """The plan's declared and derived quantities, without any that lacks a figure."""
        if not tariff.quantities or plan_id not in tariff.plans:
            return []
        used, stated = {*tariff.asks_for(plan_id), *tariff.plan(plan_id).priced_on}, []
        for name, quantity in tariff.quantities.items():
            if name in used:
                with suppress(InvalidInput):
                    stated.append(Stated(quantity.text, self.value(tariff, name), quantity.unit))
        return stated

    def all_stated(self, tariff: Tariff, plan_id: str) -> list[Stated]:
        """The usual quantities too, as far as they are agreed."""
        has_months = self.has("monthly")
        usual = [
            (self.has("max_hourly"), Stated(title_of(tariff, "max_hourly"), self.max_hourly, "m³/h")),
            (has_months, Stated(Text("契約年間使用量", "Contracted annual volume"), self.annual, "m³")),
            (
                has_months and tariff.peak_months,
                Stated(title_of(tariff, "peak_volume"), self.peak_volume(tariff), "m³"),
            ),
            (self.has("take"), Stated(title_of(tariff, "take"), self.take, "m³")),
        ]
        return [each for is_agreed, each in usual if is_agreed] + self.stated(tariff, plan_id)

    def require(self, tariff: Tariff, name: str) -> None:
        if not self.has(name):
            text = title_of(tariff, name)
            field_name = name if name in USUAL else f"quantities.{name}"
            raise invalid(field_name, f"{text.ja}が必要です。", f"is required ({text.en})")

    def check(self, tariff: Tariff, plan_id: str | None) -> None:
        """Refuse unless all that the plan asks for is agreed, and nothing derived from it is negative."""
        for name in tariff.asks_for(plan_id):
            self.require(tariff, name)
        for name in sorted(tariff.plan(plan_id).priced_on):
            self.value(tariff, name)

    def value(self, tariff: Tariff, name: str) -> int:
        """A built-in, declared or derived quantity."""
        if name == "max_hourly":
            self.require(tariff, name)
            return self.max_hourly
        if name == "peak_volume":
            self.require(tariff, "monthly")
            return self.peak_volume(tariff)
        quantity = tariff.quantities[name]
        if quantity.derived_from is None:
            self.require(tariff, name)
            return self.declared[name]
        whole = self.value(tariff, quantity.derived_from)
        if quantity.less is None:
            return whole
        if (less := self.value(tariff, quantity.less)) > whole:
            part, of = title_of(tariff, quantity.less), title_of(tariff, quantity.derived_from)
            raise invalid(
                f"quantities.{quantity.less}",
                f"{part.ja}（{less:,}）が{of.ja}（{whole:,}）を超え、{quantity.name}が負になります。",
                f"{part.en} ({less:,}) exceeds {of.en} ({whole:,}), so {quantity.name_en} would be negative",
            )
        return whole - less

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
        data: dict[str, Any] = {
            "first_month": str(self.first_month),
            "max_hourly": self.max_hourly,
            "monthly": list(self.monthly),
            "take": self.take,
            **dict.fromkeys(self.unagreed),
        }
        return {**data, "quantities": dict(self.declared)} if self.declared else data

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        month = Month.parse(data["first_month"])
        return cls.of(month, data["max_hourly"], data["monthly"], data["take"], data.get("quantities"))


def title_of(tariff: Tariff, name: str) -> Text:
    """A quantity in the tariff's own words."""
    built_in = {
        "max_hourly": Text(tariff.hourly_term, "Contracted hourly maximum"),
        "peak_volume": Text(tariff.peak_term, "Contracted peak volume"),
        "monthly": Text("契約月別使用量", "Contracted monthly volumes"),
        "take": Text("契約年間引取量", "Minimum annual take"),
    }
    return built_in.get(name) or tariff.quantities[name].text


def unit_of(tariff: Tariff, name: str) -> str:
    if name in tariff.quantities:
        return tariff.quantities[name].unit
    return "m³/h" if name == "max_hourly" else "m³"
