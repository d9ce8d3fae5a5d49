"""The discount that every contract has, and the options that a contract may hold."""

from typing import Literal, Self

from pydantic import Field, StrictBool, model_validator

from tariffs.schema.values import Identifier, MonthNumber, Named, Price, Rate, Rule, Section, Whole, Words


class Discount(Rule):
    rate: Rate | None = None
    amount: Whole | None = None
    cap: Whole | None = None
    round_up: StrictBool = False
    needs_usage: StrictBool = False

    @model_validator(mode="after")
    def _is_a_share_or_a_sum(self) -> Self:
        if (self.rate is None) == (self.amount is None):
            raise ValueError("give exactly one of rate and amount")
        return self


class OptionRule(Section):
    """With no `months` or no `bands`, it fits them all."""

    months: tuple[MonthNumber, ...] = ()
    bands: tuple[Words, ...] = ()
    rate: Rate | None = None
    amount: Whole | None = None
    per_m3: Price | None = None
    cap: Whole | None = None
    round_up: StrictBool = False

    @model_validator(mode="after")
    def _has_one_measure(self) -> Self:
        if [self.rate, self.amount, self.per_m3].count(None) != 2:
            raise ValueError("give exactly one of rate, amount and per_m3")
        return self

    def fits(self, month_number: int, band: str) -> bool:
        return (not self.months or month_number in self.months) and (not self.bands or band in self.bands)


class Option(Named):
    """A contract holds at most one option of each `group`. With no `plans`, every plan may have it."""

    group: Words | None = None
    plans: tuple[Identifier, ...] = ()
    base: Literal["charge", "before_adjustment"] = "charge"
    round_up: StrictBool = False
    needs_usage: StrictBool = False
    rules: tuple[OptionRule, ...] = Field(min_length=1)

    def _check_plausible(self) -> None:
        if any(not rule.months and not rule.bands for rule in self.rules[:-1]):
            raise ValueError("rules: a rule for all months and bands must come last, or those after it never apply")
