"""The kinds of value in a tariff file."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationInfo,
    model_validator,
)

from tariffs.text import Text


def _exact(value: object) -> object:
    if isinstance(value, float):
        # Pydantic reports a ValueError, but lets a TypeError escape.
        raise ValueError("must be an exact decimal, not a binary float")
    return value


def _day_of_year(text: str) -> str:
    try:
        day = date.fromisoformat(f"2000-{text}")
    except ValueError:
        day = None
    if day is None or text != f"{day:%m-%d}":
        raise ValueError("must be a month and day such as 12-29")
    return text


def _in_tenths(value: object) -> int | Decimal:
    if type(value) is int and 0 <= value < 10**9:
        return value
    if isinstance(value, Decimal) and value.is_finite() and 0 <= value < 10**9 and value * 10 % 1 == 0:
        return value
    raise ValueError("must be 0 or more, in whole m³ or tenths")


Fuel = Literal["lng", "lpg", "propane", "butane"]
FUELS: tuple[str, ...] = get_args(Fuel)
PeriodReason = Literal["regular", "first", "rescheduled", "terminated", "suspended"]
PERIOD_REASONS: tuple[str, ...] = get_args(PeriodReason)
PriceRounding = Literal["half_up_1", "half_up_10", "half_up_100", "down_1", "down_10", "down_100"]
YenRounding = Literal["down_1", "half_up_1", "up_1", "down_10", "half_up_10", "down_100"]

Identifier = Annotated[str, StringConstraints(pattern=r"^[a-z0-9][a-z0-9_-]*$", max_length=50)]
Words = Annotated[str, StringConstraints(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f]+$")]
Clause = Words
Day = Annotated[date, Field(strict=True)]
Whole = Annotated[int, Field(strict=True, ge=0, lt=10**9)]
Days = Annotated[int, Field(strict=True, ge=0, le=366)]
Limit = Annotated[int | Decimal, BeforeValidator(_in_tenths)]
MonthDay = Annotated[str, AfterValidator(_day_of_year)]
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


class Named(Rule):
    name: Words
    name_en: Words

    @property
    def text(self) -> Text:
        return Text(self.name, self.name_en)
