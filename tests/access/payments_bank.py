from datetime import date

from common.models import User
from payments.models import BankJob, BankRecord, Collector
from payments.services.banks.debits import request_debits
from payments.services.banks.transfers import import_transfers
from tests.access.routes import ADMIN, CLERK_ADMIN, SIGNED_IN, Route, button
from tests.payments.bank import active_mandate, notice, set_up_originator, transfer
from tests.support.builders import bill, make_contract, read, set_prices

ROUTES = {
    "bank-jobs": Route(SIGNED_IN),
    "bank-job": Route(SIGNED_IN, "bank_job"),
    "bank-job-cancel": button(CLERK_ADMIN, "bank_job"),
    "debits": Route(SIGNED_IN),
    "debit-new": Route(CLERK_ADMIN),
    "debit-results": Route(CLERK_ADMIN),
    "debits-failed": Route(SIGNED_IN),
    "debits-doubled": Route(SIGNED_IN),
    "collectors": Route(ADMIN),
    "collector-new": Route(ADMIN),
    "collector-edit": Route(ADMIN, "collector"),
    "debit": Route(SIGNED_IN, "debit_batch"),
    "debit-file": Route(CLERK_ADMIN, "debit_batch"),
    "debit-withdraw": button(CLERK_ADMIN, "debit_batch"),
    "mandates-shared": Route(SIGNED_IN),
    "mandates": Route(SIGNED_IN),
    "mandate-new": Route(CLERK_ADMIN, "debtor"),
    "mandate-activate": button(CLERK_ADMIN, "mandate"),
    "mandate-end": button(CLERK_ADMIN, "mandate"),
    "transfers": Route(SIGNED_IN),
    "transfer-import": Route(CLERK_ADMIN),
    "transfer": Route(SIGNED_IN, "transfer", post=CLERK_ADMIN),
    "transfer-ignore": button(CLERK_ADMIN, "transfer"),
    "transfer-entered": button(CLERK_ADMIN, "transfer"),
    "agency-import": Route(CLERK_ADMIN),
    "agency-layout": Route(ADMIN),
}


def add_samples(samples):
    contract, today = make_contract(first_month="2026-08"), date(2026, 12, 20)
    samples.mandate = active_mandate(contract.customer)
    set_prices("2026-08")
    read(contract, "2026-08", 9_000)
    bill("2026-08")
    set_up_originator()
    samples.collector = Collector.objects.create(name="架空収納")
    samples.debit_batch = request_debits(debit_on=date(2026, 12, 25), today=today)
    import_transfers(content=notice(transfer(123)), today=today)
    samples.transfer = BankRecord.objects.get()
    samples.bank_job = BankJob.objects.create(kind="transfers", state="done", started_by=User.objects.first())
