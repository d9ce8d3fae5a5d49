"""What a tariff file may say. Each difference between tariffs is a named setting here, with its clause."""

from tariffs.schema.conditions import Minimum, RatedOutput
from tariffs.schema.discounts import Option
from tariffs.schema.life import Excess, SettlementRules
from tariffs.schema.plans import Plan, Season
from tariffs.schema.quantities import Quantity
from tariffs.schema.tariff import (
    Adjustment,
    ByObligationDate,
    SplitByDays,
    Tariff,
)
from tariffs.schema.values import FUELS, PERIOD_REASONS, PeriodReason, Rule

__all__ = [
    "FUELS",
    "PERIOD_REASONS",
    "Adjustment",
    "ByObligationDate",
    "Excess",
    "Minimum",
    "Option",
    "PeriodReason",
    "Plan",
    "Quantity",
    "RatedOutput",
    "Rule",
    "Season",
    "SettlementRules",
    "SplitByDays",
    "Tariff",
]
