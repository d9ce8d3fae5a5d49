"""What lower apps ask of this one."""

from datetime import date

from django.db.models import Exists, Max, OuterRef, Q

from billing.models import FreeMonth, Invoice
from common.dated import Dated
from contracts.models import Contract, ContractYear, Customer, SupplyPoint
from metering.models import Meter, Period


def year_is_billed(year: ContractYear) -> bool:
    invoices = year.contract.invoices.live()
    its_months = Q(month__range=(year.first_month, year.last_month))
    billed, free = (rows.filter(its_months).values("month") for rows in (invoices, year.contract.free_months))
    return billed.union(free, all=True).exists() or invoices.priced_on(year).exists()


def bills_resting_on(record: Dated) -> Q:
    """The triggers `keeps_former_values` go by the same conditions."""
    match record:
        case Contract():
            return Q(contract=record)
        case Customer():
            return Q(customer=record)
        case SupplyPoint():
            return Q(contract__supply_point=record)
        case Meter():
            return Q(contract__supply_point=record.supply_point_id, period_end__gte=record.installed_on)
    # The utility's terms are behind every bill.
    return Q(kind=Invoice.Kind.BILL)


def last_billed_day(record: Dated) -> date | None:
    """A month with no charge counts too, but for payment terms, which did not bear on it."""
    free = [FreeMonth.objects.all()] if isinstance(record, Contract | SupplyPoint | Meter) else []
    resting = (rows.filter(bills_resting_on(record)) for rows in (Invoice.objects.bills(), *free))
    return max(filter(None, (rows.aggregate(day=Max("period_end"))["day"] for rows in resting)), default=None)


def is_invoiced(period_field: str) -> Exists:
    """A month with no charge is closed as a billed one is."""
    billed = Invoice.objects.live().filter(period=OuterRef(period_field)).values("period")
    return Exists(billed.union(FreeMonth.objects.filter(period=OuterRef(period_field)).values("period"), all=True))


def live_invoice(period: Period) -> Invoice | FreeMonth | None:
    return period.invoices.live().first() or FreeMonth.objects.filter(period=period).first()


def was_ever_invoiced(period: Period) -> bool:
    return period.invoices.exists() or FreeMonth.objects.filter(period=period).exists()
