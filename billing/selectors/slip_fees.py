from decimal import Decimal

from billing.models import PendingCharge
from contracts.models import Contract, Customer, PaymentMethod, Utility
from metering.models import Period
from tariffs import wording
from tariffs.months import Month
from tariffs.schema import Tariff
from tariffs.working import Step

FEE = "slip_fee"


def fee_for_period(utility: Utility, contract: Contract, tariff: Tariff, period: Period) -> PendingCharge | None:
    """On the terms that held on the day of its reading."""
    day = period.ends_on
    if contract.as_on(day).slip_fee_waived:
        return None
    return slip_fee(utility.as_on(day), contract.customer.as_on(day), tariff, period.month)


def slip_fee(utility: Utility, customer: Customer, tariff: Tariff, month: Month) -> PendingCharge | None:
    """The fee for one bill's slip. It belongs to that bill alone, so it is never saved."""
    clause, amount = tariff.payment.slip_fee_clause, utility.slip_fee
    if not clause or not amount or customer.payment_method != PaymentMethod.SLIP or customer.slip_fee_exempt:
        return None
    if utility.slip_fee_from and month < utility.slip_fee_from:
        return None
    return fee_charge(tariff, amount, tariff.tax_rate)


def fee_charge(tariff: Tariff, amount: int, tax_rate: Decimal) -> PendingCharge:
    working = [Step(FEE, tariff.payment.slip_fee_clause or "", "", "", str(amount))]
    return PendingCharge(key=FEE, label=wording.LINES[FEE].ja, amount=amount, tax_rate=tax_rate, working=working)
