"""The quantities that a tariff declares, beside those that are built in."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tariffs.schema.life import Excess
from tariffs.schema.values import Identifier, MonthNumber, Named, Words

# Each with what a contract year agrees for it.
BUILT_IN = {"max_hourly": "max_hourly", "peak_volume": "monthly"}
# A declared quantity stands beside these in a contract year, in a contract's own prices and among the excesses.
RESERVED = frozenset(
    {
        *BUILT_IN,
        "monthly",
        "take",
        "first_month",
        "fixed_charge",
        "flow_rate",
        "peak_rate",
        "unit_price",
        "hourly",
        "peak",
    }
)

Hour = Annotated[int, Field(strict=True, ge=0, le=24)]


class Quantity(Named):
    """Each contract year agrees it, unless it is derived: one quantity, less another.

    Its actual is measured on the hourly load from `from_hour` to `to_hour`, which may pass midnight.
    """

    unit: Words
    derived_from: Identifier | None = Field(None, alias="from")
    less: Identifier | None = None
    excess: Excess | None = None
    measure: Literal["month_total", "hourly_maximum"] = "month_total"
    from_hour: Hour = 0
    to_hour: Hour = 24
    months: tuple[MonthNumber, ...] = ()

    @model_validator(mode="after")
    def _can_be_worked_out(self) -> Self:
        if self.less and not self.derived_from:
            raise ValueError("less: needs from")
        if not self.hours:
            raise ValueError("to_hour: must differ from from_hour")
        return self

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(name for name in (self.derived_from, self.less) if name)

    @property
    def hours(self) -> tuple[int, ...]:
        """The hours of the day that count, each by its start."""
        if self.from_hour <= self.to_hour:
            return tuple(range(self.from_hour, self.to_hour))
        return (*range(self.from_hour, 24), *range(self.to_hour))
