"""The cases of kind `settlement` and `termination`."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import Field

from tariffs.calculate.cases import Case, CaseContract, Day, DecimalString, Usage, Whole
from tariffs.errors import invalid
from tariffs.excesses import kind_of, measured_quantities, terms_of
from tariffs.quantities import Quantities
from tariffs.schema import Tariff
from tariffs.settlement import HOURLY, KINDS, Actuals, Cap, excess, settle_year
from tariffs.termination import Cause, NewContract, Successor, excess_months, remaining_months, termination_fee

_TWELVE = Field(min_length=12, max_length=12)
# Each is `hourly`, `peak` or a declared quantity.
Excesses = list[str]


def _refuse_unknown(field: str, names: Iterable[str], known: Iterable[str]) -> None:
    if unknown := sorted(set(names) - set(known)):
        raise invalid(field, f"{unknown[0]} に超過の精算はありません。", f"{unknown[0]} has no excess on this plan")


class CappedCase(Case):
    contract: CaseContract
    charges_paid: Whole
    general_tariff_total: Whole
    prices: dict[str, DecimalString] = Field(default_factory=dict)

    def cap(self) -> Cap:
        return Cap(self.charges_paid, self.general_tariff_total)

    def quantities(self, tariff: Tariff) -> Quantities:
        if self.contract.first_month is None:
            raise invalid("contract.first_month", "必須の項目です。", "is required")
        return self.contract.quantities_for(tariff, self.plan)


class SettlementCase(CappedCase):
    actual: Annotated[list[Usage], _TWELVE]
    actual_max_hourly: Annotated[list[Whole | None], _TWELVE] | None = None
    actual_quantities: dict[str, Annotated[list[Whole | None], _TWELVE]] = Field(default_factory=dict)
    unit_prices: Annotated[list[DecimalString], _TWELVE]
    raised_next_year: Excesses = Field(default_factory=list)
    unsettled_last_year: Excesses = Field(default_factory=list)

    def _check(self, tariff: Tariff) -> None:
        measured = measured_quantities(tariff, self.plan)
        _refuse_unknown("actual_quantities", self.actual_quantities, measured)
        _refuse_unknown("raised_next_year", self.raised_next_year, ("hourly", "peak", *measured))
        _refuse_unknown("unsettled_last_year", self.unsettled_last_year, ("hourly", "peak", *measured))
        missing = [f"actual_quantities.{name}" for name in measured if name not in self.actual_quantities]
        if self.actual_max_hourly is None and terms_of(tariff, HOURLY):
            missing.insert(0, "actual_max_hourly")
        if missing:
            raise invalid(missing[0], "必須の項目です。", "is required")
        if not tariff.usage_places and not all(isinstance(each, int) for each in self.actual):
            raise invalid("actual", "この約款の使用量は1m³単位です。", "must be whole: this tariff counts whole m³")

    def result(self, tariff: Tariff) -> dict[str, Any]:
        self._check(tariff)
        tariff = tariff.at_prices(self.plan, self.prices)
        actuals = Actuals(
            self.actual,
            self.actual_max_hourly or [None] * 12,
            self.unit_prices,
            frozenset(map(kind_of, self.raised_next_year)),
            frozenset(map(kind_of, self.unsettled_last_year)),
            measured=self.actual_quantities,
        )
        settled = settle_year(tariff, self.plan, self.quantities(tariff), actuals, self.cap)
        result: dict[str, Any] = {kind: settled.amount(kind) for kind in KINDS}
        if settled.average_unit_price is not None:
            result = {"average_unit_price": str(settled.average_unit_price), **result}
        if self.actual_quantities:
            result["excesses"] = {name: settled.amount(kind_of(name)) for name in self.actual_quantities}
        return {**result, "total": settled.total}


class TerminationCase(CappedCase):
    terminated_on: Day
    cause: Cause
    successor: Literal["other_retailer"] | CaseContract | None = None
    hourly_excess_billed_on: Whole | None = None
    excesses_billed_on: dict[str, Whole] = Field(default_factory=dict)

    def result(self, tariff: Tariff) -> dict[str, Any]:
        if tariff.settlement is None and tariff.termination.fee is None:
            raise invalid(
                "tariff", "この約款に精算や解約料の定めはありません。", "this tariff has no settlements or fee"
            )
        _refuse_unknown("excesses_billed_on", self.excesses_billed_on, measured_quantities(tariff, self.plan))
        quantities = self.quantities(tariff)
        day = self.terminated_on
        tariff.plan(self.plan)
        successor: Successor = (
            NewContract(tariff, self.plan, self.successor.quantities_for(tariff, self.plan))
            if isinstance(self.successor, CaseContract)
            else self.successor
        )
        # Own prices are the old contract's, so its successor has the plan's.
        tariff = tariff.at_prices(self.plan, self.prices)
        fee = termination_fee(
            tariff, self.plan, quantities, terminated_on=day, cause=self.cause, successor=successor, cap=self.cap
        )
        refund = 0
        billed_on = {"hourly": self.hourly_excess_billed_on} if terms_of(tariff, HOURLY) else {}
        for name, actual in (billed_on | self.excesses_billed_on).items():
            billed, recomputed = (
                excess(kind_of(name), tariff, self.plan, quantities, actual, months=months).amount
                for months in (12, excess_months(tariff, quantities, day, self.cause))
            )
            refund += billed - recomputed
        return {"remaining_months": remaining_months(quantities, day), "fee": fee.yen, "refund": refund}
