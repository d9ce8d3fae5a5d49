from contextlib import suppress
from datetime import date, datetime

from django.utils.translation import gettext_lazy as _

from billing.models import FreeMonth, Invoice
from common.jobs.scheduling import Job, register
from common.reports.keeping import Report, register_report
from contracts.domain import UnreadableVersion
from contracts.models import Contract, ContractYear, SupplyPoint, Utility
from metering.models import Meter, Period
from payments.documents.reports import accrual_workbook, returns_workbook
from payments.models import ClosedMonth, Entry, PaymentSettings
from payments.selectors.accrual import AccrualSummary, accrual_at_end_of
from payments.selectors.ledger import customers_with_credit_to_apply
from payments.selectors.returns import MonthlyReturn, monthly_return
from payments.services.banks import bank_jobs
from payments.services.ledger import late_charges
from payments.services.ledger.entries import CUSTOMERS_AT_ONCE, apply_credits
from tariffs.months import Month


def carry_credit_forward(_today: date, cursor: int) -> int | None:
    waiting = sorted(pk for pk in customers_with_credit_to_apply() if pk > cursor)[:CUSTOMERS_AT_ONCE]
    apply_credits(waiting)
    return waiting[-1] if len(waiting) == CUSTOMERS_AT_ONCE else None


def invoice_unbilled(today: date, cursor: int) -> int | None:
    contract = late_charges.contracts_with_no_bill_to_come().filter(pk__gt=cursor).order_by("pk").first()
    if contract is None:
        return None
    with suppress(UnreadableVersion):
        late_charges.invoice_unbilled_charges(contract=contract, today=today)
    return contract.pk


def _return_with_workbook(month: Month, as_of: datetime) -> tuple[MonthlyReturn, bytes]:
    found = monthly_return(month)
    return found, returns_workbook(found, as_of)


def _accrual_with_workbook(month: Month, as_of: datetime) -> tuple[AccrualSummary, bytes]:
    accrual = accrual_at_end_of(month)
    return accrual.summary(), accrual_workbook(accrual, as_of)


register(Job("credits", _("Set credit against new invoices"), carry_credit_forward, daily=False))
register(Job(bank_jobs.JOB, _("Write and import large bank files"), bank_jobs.work, daily=False))
register(Job("unbilled-charges", _("Invoice late charges that no bill will carry"), invoice_unbilled))

_BOOK = (Utility, SupplyPoint, Contract, Period, Invoice)
RETURNS = register_report(
    Report(
        "returns",
        MonthlyReturn,
        monthly_return,
        reads=(*_BOOK, ContractYear, Meter, Entry, ClosedMonth),
        with_workbook=_return_with_workbook,
    )
)
ACCRUAL = register_report(
    Report(
        "accrual",
        AccrualSummary,
        lambda month: accrual_at_end_of(month).summary(),
        reads=(*_BOOK, FreeMonth, PaymentSettings),
        with_workbook=_accrual_with_workbook,
    )
)
