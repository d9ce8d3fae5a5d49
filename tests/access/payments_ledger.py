from datetime import date

from common.models import User
from payments.models import CutOff, Entry, Postponement
from payments.services.ledger.entries import record_receipt
from payments.services.ledger.reminders import record_promise, send_reminders
from tests.access.routes import ADMIN, APPROVER_ADMIN, CLERK_ADMIN, CLERK_APPROVER_ADMIN, SIGNED_IN, Route, button
from tests.support.builders import bill, make_contract, read, set_prices

ROUTES = {
    "ageing": Route(SIGNED_IN),
    "cut-offs": Route(SIGNED_IN),
    "cut-off": Route(SIGNED_IN, "cut_off", post=CLERK_APPROVER_ADMIN),
    "cut-off-new": Route(CLERK_APPROVER_ADMIN, "debtor"),
    "cut-off-take-back": button(CLERK_APPROVER_ADMIN, "cut_off"),
    "reminders": Route(SIGNED_IN),
    "reminders-send": Route(CLERK_APPROVER_ADMIN),
    "reminder-settings": Route(ADMIN),
    "reminder-batches": Route(SIGNED_IN),
    "reminder-batch": Route(SIGNED_IN, "reminder_batch", post=CLERK_APPROVER_ADMIN),
    "reminder-batch-print": Route(SIGNED_IN, "reminder_batch"),
    "reminder-sent": Route(SIGNED_IN, "reminder", post=CLERK_APPROVER_ADMIN),
    "reminder-pdf": Route(SIGNED_IN, "reminder"),
    "promise-withdraw": button(CLERK_APPROVER_ADMIN, "promise"),
    "customer-reminders": Route(SIGNED_IN, "debtor", post=CLERK_APPROVER_ADMIN),
    "postponements": Route(SIGNED_IN),
    "postponement": Route(SIGNED_IN, "postponement"),
    "postponement-new": Route(APPROVER_ADMIN),
    "postponement-withdraw": Route(APPROVER_ADMIN, "postponement"),
    "entries": Route(SIGNED_IN),
    "entry": Route(SIGNED_IN, "entry", post=CLERK_APPROVER_ADMIN),
    "ledger": Route(SIGNED_IN, "debtor"),
    "receipt-new": Route(CLERK_ADMIN, "debtor"),
    "refund-new": Route(APPROVER_ADMIN, "debtor"),
    "write-off-new": Route(APPROVER_ADMIN, "debtor"),
    "reminder": Route(SIGNED_IN, "debtor"),
}


def add_samples(samples):
    contract = make_contract(first_month="2026-09")
    set_prices("2026-09")
    read(contract, "2026-09", 9_000)
    bill("2026-09")
    samples.debtor, today = contract.customer, date(2026, 12, 20)
    samples.entry = record_receipt(receipt=Entry(customer=samples.debtor, amount=1_000, paid_on=today), today=today)
    samples.reminder_batch = send_reminders(stage="first", customer_ids=[samples.debtor.pk], today=today)
    samples.reminder = samples.reminder_batch.reminders.get()
    samples.promise = record_promise(customer=samples.debtor, pay_by=today, note="", today=today)
    samples.cut_off = CutOff.objects.create(customer=samples.debtor, supply_point=contract.supply_point, cut_on=today)
    samples.postponement = Postponement.objects.create(
        reason="台風", due_from=today, due_to=today, months=1, decided_by=User.objects.earliest("pk"), decided_on=today
    )
