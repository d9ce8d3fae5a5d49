"""The cases of kind `settlement` and `termination`."""

from typing import Annotated, Any, Literal

from pydantic import Field

from tariffs.calculate.cases import Case, CaseContract, Day, DecimalString, Whole
from tariffs.schema import Tariff
from tariffs.settlement import HOURLY, KINDS, Actuals, Cap, excess, rules_of, settle_year
from tariffs.termination import Cause, NewContract, Successor, excess_months, remaining_months, termination_fee

_TWELVE = Field(min_length=12, max_length=12)
Excesses = list[Literal["hourly", "peak"]]


class CappedCase(Case):
    contract: CaseContract
    charges_paid: Whole
    general_tariff_total: Whole

    def cap(self) -> Cap:
        return Cap(self.charges_paid, self.general_tariff_total)


class SettlementCase(CappedCase):
    actual: Annotated[list[Whole], _TWELVE]
    actual_max_hourly: Annotated[list[Whole | None], _TWELVE]
    unit_prices: Annotated[list[DecimalString], _TWELVE]
    raised_next_year: Excesses = Field(default_factory=list)
    unsettled_last_year: Excesses = Field(default_factory=list)

    def result(self, tariff: Tariff) -> dict[str, Any]:
        actuals = Actuals(
            self.actual,
            self.actual_max_hourly,
            self.unit_prices,
            frozenset(f"{kind}_excess" for kind in self.raised_next_year),
            frozenset(f"{kind}_excess" for kind in self.unsettled_last_year),
        )
        settled = settle_year(tariff, self.plan, self.contract.quantities_for(tariff, self.plan), actuals, self.cap)
        amounts = {kind: settled.amount(kind) for kind in KINDS}
        return {"average_unit_price": str(settled.average_unit_price), **amounts, "total": settled.total}


class TerminationCase(CappedCase):
    terminated_on: Day
    cause: Cause
    successor: Literal["other_retailer"] | CaseContract | None = None
    hourly_excess_billed_on: Whole | None = None

    def result(self, tariff: Tariff) -> dict[str, Any]:
        rules = rules_of(tariff)
        quantities = self.contract.quantities_for(tariff, self.plan)
        day = self.terminated_on
        tariff.plan(self.plan)
        successor: Successor = (
            NewContract(tariff, self.plan, self.successor.quantities_for(tariff, self.plan))
            if isinstance(self.successor, CaseContract)
            else self.successor
        )
        fee = termination_fee(
            tariff, self.plan, quantities, terminated_on=day, cause=self.cause, successor=successor, cap=self.cap
        )
        refund = 0
        if rules.hourly_excess:
            billed, recomputed = (
                excess(HOURLY, tariff, self.plan, quantities, self.hourly_excess_billed_on, months=months).amount
                for months in (12, excess_months(tariff, quantities, day, self.cause))
            )
            refund = billed - recomputed
        return {"remaining_months": remaining_months(quantities, day), "fee": fee.yen, "refund": refund}
