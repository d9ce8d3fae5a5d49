"""What a tariff file may say. Each difference between tariffs is a named setting here, with its clause."""

from tariffs.schema.life import Excess, SettlementRules
from tariffs.schema.tariff import (
    Adjustment,
    ByObligationDate,
    Minimum,
    Plan,
    RatedOutput,
    Season,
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
    "PeriodReason",
    "Plan",
    "RatedOutput",
    "Rule",
    "Season",
    "SettlementRules",
    "SplitByDays",
    "Tariff",
]
