"""The kinds of value in a tariff file."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, ValidationInfo, model_validator


def _exact(value: object) -> object:
    if isinstance(value, float):
        # Pydantic reports a ValueError, but lets a TypeError escape.
        raise ValueError("must be an exact decimal, not a binary float")
    return value


Fuel = Literal["lng", "lpg", "propane"]
FUELS: tuple[str, ...] = get_args(Fuel)
PeriodReason = Literal["regular", "first", "rescheduled", "terminated", "suspended"]
PERIOD_REASONS: tuple[str, ...] = get_args(PeriodReason)
PriceRounding = Literal["half_up_1", "half_up_10", "half_up_100", "down_1", "down_10", "down_100"]

Identifier = Annotated[str, StringConstraints(pattern=r"^[a-z0-9][a-z0-9_-]*$", max_length=50)]
Words = Annotated[str, StringConstraints(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f]+$")]
Clause = Words
Day = Annotated[date, Field(strict=True)]
Whole = Annotated[int, Field(strict=True, ge=0, lt=10**9)]
Days = Annotated[int, Field(strict=True, ge=0, le=366)]
MonthNumber = Annotated[int, Field(strict=True, ge=1, le=12)]
Price = Annotated[Decimal, Field(ge=0, lt=10**9, decimal_places=4), BeforeValidator(_exact)]
Factor = Annotated[Decimal, Field(gt=0, lt=1000, decimal_places=6), BeforeValidator(_exact)]
Rate = Annotated[Decimal, Field(ge=0, lt=1, decimal_places=8), BeforeValidator(_exact)]


# The context of validation for a version that has been entered already.
STORED = "stored"


class Section(BaseModel):
    """Its types and validators hold what a calculation needs. Any other check belongs in `_check_plausible`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    def _check_plausible(self) -> None:
        """Refuse what could be calculated but is surely a slip. A stored version is not asked, so this may tighten."""

    @model_validator(mode="after")
    def _is_plausible_on_entry(self, info: ValidationInfo) -> Self:
        if info.context != STORED:
            self._check_plausible()
        return self


class Rule(Section):
    """A rule that applies because it is present."""

    clause: Clause
