"""The settings for a contract's life: settlements, termination, renewal and revision."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, StrictBool

from tariffs.schema.values import Clause, Days, Factor, Rule, Section, Words


class LoadFactorShortfall(Rule):
    truncate_volume: StrictBool = False


class Waiver(Rule):
    """No excess is due if next year's contract is raised to this year's actual, and these hold too."""

    limit: Factor | None = None
    needs_last_year_settled: StrictBool = False


class FloorRule(Rule):
    """After an excess, next year's contract is in principle at least this year's actual."""

    whole_year: StrictBool = False


class Excess(Rule):
    """Arises above ⌈contracted × trigger⌉, and costs (actual − contracted × allowance) × rate × premium × 12.

    The rate is that of the basic charge on the quantity.
    """

    trigger: Factor
    allowance: Factor = Decimal(1)
    premium: Factor = Decimal(1)
    waiver: Waiver | None = None
    floor: FloorRule | None = None

    def _check_plausible(self) -> None:
        if self.allowance > self.trigger:
            raise ValueError("allowance: must not be above trigger, or an excess would be paid back")


class SettlementRules(Rule):
    term: Words
    taxed: StrictBool = True
    due: Literal["payment_terms", "with_next_bill"] = "payment_terms"
    shortfall_multiplier: Factor = Decimal(1)
    cap_ratio: Factor | None = None
    agreed_figure_clause: Clause | None = None
    meter_capacity_clause: Clause | None = None
    multiple_shortfall: Rule | None = None
    load_factor_shortfall: LoadFactorShortfall | None = None
    take_shortfall: Rule | None = None
    hourly_excess: Excess | None = None
    peak_excess: Excess | None = None

    @property
    def counts_take(self) -> bool:
        """Every shortfall does, since what lies below the take is not counted twice."""
        return any((self.multiple_shortfall, self.load_factor_shortfall, self.take_shortfall))


class Fee(Rule):
    difference_for: Literal["same_tariff", "any_tariff_with_a_fee"] = "same_tariff"
    needs_changed_quantities: StrictBool = False
    other_retailer_ratio: Factor | None = None
    waived_if_volume_kept: StrictBool = False
    capped: StrictBool = False


class Mains(Rule):
    add_tax: StrictBool


class Notice(Rule):
    """The customer gives notice beforehand: `switch_days` ahead for a switch that the new retailer does not report."""

    switch_days: Days = 0


class TerminationRules(Section):
    fee: Fee | None = None
    refund: Rule | None = None
    mains: Mains | None = None
    insolvency: Rule | None = None
    breach: Rule | None = None
    utility_proposal: Rule | None = None
    change_of_law: Rule | None = None
    notice: Notice | None = None
    debts_fall_due: Rule | None = None
    at_regular_reading: Rule | None = None
    back_billing: Rule | None = None


class RenewalRules(Section):
    clause: Clause | None = None
    notice_months: Annotated[int, Field(strict=True, ge=0, le=11)] = 0
    arrears_clause: Clause | None = None
    early_return_clause: Clause | None = None
    mid_term_switch_clause: Clause | None = None
    lost_eligibility_clause: Clause | None = None
    repeated_settlements_clause: Clause | None = None


class RevisionRules(Section):
    paper_clause: Clause | None = None
