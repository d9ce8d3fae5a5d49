"""Amounts copied from the printed terms, which a version must reproduce. They price nothing."""

from pydantic import Field

from tariffs.schema.values import Fuel, Identifier, Limit, MonthNumber, Price, Section, Whole


class Example(Section):
    """A whole month on one meter. With no `feedstock`, it is at the base unit prices."""

    plan: Identifier | None = None
    month: MonthNumber
    usage: Limit
    charge: Whole
    subsidy: Price | None = None
    options: tuple[Identifier, ...] = ()
    feedstock: dict[Fuel, Whole] = Field(default_factory=dict)
    quantities: dict[Identifier, Whole] = Field(default_factory=dict)
