from contextlib import suppress
from datetime import date

from django.utils.translation import gettext_lazy as _

from common.jobs.scheduling import Job, register
from contracts.domain import UnreadableVersion
from payments.selectors.ledger import customers_with_credit_to_apply
from payments.services.banks import bank_jobs
from payments.services.ledger import late_charges
from payments.services.ledger.entries import CUSTOMERS_AT_ONCE, apply_credits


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


register(Job("credits", _("Set credit against new invoices"), carry_credit_forward, daily=False))
register(Job(bank_jobs.JOB, _("Write and import large bank files"), bank_jobs.work, daily=False))
register(Job("unbilled-charges", _("Invoice late charges that no bill will carry"), invoice_unbilled))
