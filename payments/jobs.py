from contextlib import suppress
from datetime import date

from django.utils.translation import gettext_lazy as _

from common.scheduling import Job, register
from contracts.unreadable import UnreadableVersion
from payments import selectors
from payments.services import bank_jobs, late_charges, ledger


def carry_credit_forward(_today: date, cursor: int) -> int | None:
    waiting = sorted(pk for pk in selectors.customers_with_credit_to_apply() if pk > cursor)[: ledger.CUSTOMERS_AT_ONCE]
    ledger.apply_credits(waiting)
    return waiting[-1] if len(waiting) == ledger.CUSTOMERS_AT_ONCE else None


def invoice_leftovers(today: date, cursor: int) -> int | None:
    contract = late_charges.contracts_with_no_bill_to_come().filter(pk__gt=cursor).order_by("pk").first()
    if contract is None:
        return None
    with suppress(UnreadableVersion):
        late_charges.invoice_leftover_charges(contract=contract, today=today)
    return contract.pk


register(Job("credits", _("Set credit against new invoices"), carry_credit_forward, daily=False))
register(Job(bank_jobs.JOB, _("Write and import large bank files"), bank_jobs.work, daily=False))
register(Job("leftovers", _("Invoice late charges that no bill will carry"), invoice_leftovers))
