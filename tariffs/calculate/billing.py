"""The cases of kind `bill`, `eligibility` and `payment`."""

from decimal import Decimal
from typing import Any

from pydantic import Field

from tariffs.bill import BillInput, CurtailedHours, calculate_bill
from tariffs.calculate.cases import Case, CaseContract, CaseFields, Day, DecimalString, Positive, Usage, Whole
from tariffs.deadlines import deadline
from tariffs.eligibility import check_quantities
from tariffs.late import Payment, late_charge
from tariffs.schema import PeriodReason, Tariff
from tariffs.working import plain_price


class Feedstock(CaseFields):
    lng: Positive | None = None
    lpg: Positive | None = None
    propane: Positive | None = None
    butane: Positive | None = None


class CurtailmentFields(CaseFields):
    hours: DecimalString
    hourly_reduction: DecimalString


class BillCase(Case):
    period_start: Day
    period_end: Day
    usage: Usage
    feedstock: Feedstock = Feedstock()
    contract: CaseContract | None = None
    meters: Positive = 1
    subsidy: DecimalString = Decimal(0)
    curtailments: list[CurtailmentFields] = Field(default_factory=list)
    period_reason: PeriodReason = "regular"
    lengthened_by_utility: bool = False
    options: list[str] = Field(default_factory=list)
    prices: dict[str, DecimalString] = Field(default_factory=dict)
    interrupted_days: Whole = 0

    def result(self, tariff: Tariff) -> dict[str, Any]:
        bill_input = BillInput(
            period_start=self.period_start,
            period_end=self.period_end,
            usage=self.usage,
            feedstock=self.feedstock.model_dump(exclude_none=True),
            quantities=self.contract.quantities_for(tariff, self.plan) if self.contract else None,
            meters=self.meters,
            subsidy=self.subsidy,
            curtailments=tuple(CurtailedHours(event.hours, event.hourly_reduction) for event in self.curtailments),
            period_reason=self.period_reason,
            lengthened_by_utility=self.lengthened_by_utility,
            options=tuple(self.options),
            prices=self.prices,
            interrupted_days=self.interrupted_days,
        )
        bill = calculate_bill(tariff, self.plan, bill_input)
        result = {
            "average_feedstock_price": bill.average_feedstock_price,
            "unit_price": plain_price(bill.unit_price),
            "charge": bill.charge,
            "tax": bill.tax,
        }
        return result if bill.late_charge is None else {**result, "late_charge": bill.late_charge}


class EligibilityCase(Case):
    contract: CaseContract

    def result(self, tariff: Tariff) -> dict[str, Any]:
        quantities = self.contract.quantities_for(tariff, self.plan)
        conditions = check_quantities(tariff, self.plan, quantities)
        return {
            "load_factor": quantities.load_factor(tariff),
            "failed": [condition.key for condition in conditions if not condition.holds],
        }


class PaymentCase(Case):
    charge: Whole
    obligation_date: Day
    paid_on: Day
    debit_delayed_by_utility: bool = False

    def result(self, tariff: Tariff) -> dict[str, Any]:
        if self.plan:
            tariff.plan(self.plan)  # No plan is needed, but one that the tariff lacks is a mistake.
        due_on, _step = deadline(tariff, self.obligation_date)
        payment = Payment(self.charge, self.paid_on, self.debit_delayed_by_utility)
        return {"deadline": due_on.isoformat(), "extra": late_charge(tariff, self.charge, due_on, [payment]).amount}
