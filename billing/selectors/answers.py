"""What lower apps ask of this one."""

from django.db.models import Exists, OuterRef

from billing.models import Invoice
from contracts.models import ContractYear
from metering.models import Period


def year_is_billed(year: ContractYear) -> bool:
    invoices = year.contract.invoices.live()
    in_its_months = invoices.filter(month__range=(year.first_month, year.last_month))
    return in_its_months.exists() or invoices.priced_on(year).exists()


def is_invoiced(period_field: str) -> Exists:
    return Exists(Invoice.objects.live().filter(period=OuterRef(period_field)))


def live_invoice(period: Period) -> Invoice | None:
    return period.invoices.live().first()


def was_ever_invoiced(period: Period) -> bool:
    return period.invoices.exists()
