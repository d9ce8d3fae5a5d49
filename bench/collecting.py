"""What a year of collecting leaves beside a book's ledger: mandates, bank files, reminders and cut-offs."""

from datetime import timedelta
from uuid import uuid4

from django.db import connection, transaction
from django.db.models import Count, Sum

from bench.paperwork import MADE_UP, Office, copies, create
from billing.models import BillRun
from contracts.models import Contract, Customer, PaymentMethod
from payments.models import (
    BankJob,
    BankRecord,
    Collector,
    CutOff,
    DebitBatch,
    Mandate,
    PaymentSettings,
    Postponement,
    Promise,
    Reminder,
    ReminderBatch,
)
from payments.models.reminders import Stage
from payments.selectors.ledger import customers_in_arrears
from payments.services.ledger.one_offs import OneOff, enter_one_off
from payments.services.ledger.reminders import send_reminders

BANK = {"bank_code": "9999", "bank_name": "ｶｸｳ", "branch_code": "001", "branch_name": "ﾎﾝﾃﾝ"}

# What is still open from an earlier month failed for lack of funds. The latest request awaits its result.
_DEBITS = """
INSERT INTO payments_debititem (batch_id, mandate_id, reference, invoice_ids, amounts, amount, result, extra_debits)
SELECT %(batch)s, m.id, lpad(m.customer_id::text, 20, '0'), ARRAY[i.id], ARRAY[i.total], i.total,
       CASE WHEN %(awaited)s THEN '' WHEN o.invoice_id IS NULL THEN '0' ELSE '1' END,
       (NOT %(awaited)s AND (m.id - (SELECT min(id) FROM payments_mandate)) %% 10000 = 0)::int
FROM billing_invoice i
JOIN payments_mandate m ON m.customer_id = i.customer_id AND m.state = 'active'
LEFT JOIN billing_openitem o ON o.invoice_id = i.id
WHERE i.run_id = %(run)s ORDER BY i.id
"""
# One customer in five pays by transfer.
_TRANSFERS = """
INSERT INTO payments_bankrecord (
  identity, reference, paid_on, amount, payer_code, payer_name, sending_bank, is_cancellation, state, doubt, entry_id,
  suggestions, note
)
SELECT id::text, (id % 1000000)::text, paid_on, amount, '', 'ｶｸｳﾀﾞｲ' || customer_id, 'ｶｸｳ', false, 'booked', '', id,
       '[]', ''
FROM payments_entry WHERE kind = 'receipt' AND customer_id % 5 = 4 ORDER BY payments_entry.id
"""


def _debits(office: Office) -> None:
    terms = {"originator_name": "ﾐﾎﾝｶﾞｽ(ｶ", "account_number": "0000000", **BANK}
    PaymentSettings.objects.create(originator_code="9000000000", **terms)
    Collector.objects.create(name="架空収納", bank_codes=["9900"], originator_code="9000000001", **terms)
    on_debit = Customer.objects.filter(payment_method=PaymentMethod.DEBIT).order_by("pk").values_list("pk", flat=True)
    create(
        Mandate(
            customer_id=pk,
            state=Mandate.State.APPLIED if place % 500 == 7 else Mandate.State.ACTIVE,
            # A few share an account with their neighbour.
            account_number=f"{place - (place % 1000 == 2):07d}",
            holder=f"ｶｸｳﾀﾞｲ{pk}",
            **BANK,
        )
        for place, pk in enumerate(on_debit, 1)
    )
    for run in BillRun.objects.filter(reading_group="", state=BillRun.State.DONE).order_by("month"):
        batch = DebitBatch.objects.create(debit_on=run.month.day(25), made_on=run.month.day(16), content=b"")
        with connection.cursor() as cursor:
            cursor.execute(_DEBITS, {"batch": batch.pk, "run": run.pk, "awaited": run == office.run})
        DebitBatch.objects.filter(pk=batch.pk).update(
            **batch.items.aggregate(count=Count("pk"), total=Sum("amount", default=0))
        )
        BankJob.objects.create(
            kind=BankJob.Kind.REQUEST,
            state=BankJob.State.DONE,
            debit_on=batch.debit_on,
            batch=batch,
            started_by=office.user,
        )


def _transfers(office: Office) -> None:
    with connection.cursor() as cursor:
        cursor.execute(_TRANSFERS)
    unmatched = {"state": BankRecord.State.DOUBTFUL, "doubt": BankRecord.Doubt.PAYER, "paid_on": office.today}
    create(
        BankRecord(identity=f"unmatched {n}", reference=n, amount=5_000 + n, payer_name=f"ﾐﾎﾝ{n}", **unmatched)
        for n in range(office.count(1000))
    )


def _reminders(office: Office) -> None:
    today = office.today
    debtors = list(customers_in_arrears(today).order_by("pk").values_list("pk", flat=True))
    if not debtors:
        return
    first = send_reminders(stage=Stage.FIRST, customer_ids=debtors[:1], today=today).reminders.get()
    reminded = debtors[1:][::2]
    for weeks in range(48, 0, -4):
        sent_on = today - timedelta(weeks=weeks)
        batch = ReminderBatch.objects.create(stage=Stage.FIRST, sent_on=sent_on)
        letter = Reminder.objects.get(pk=first.pk)
        letter.batch, letter.sent_on, letter.pay_by = batch, sent_on, sent_on + timedelta(10)
        copies(letter, len(reminded), lambda n: {"customer_id": reminded[n]})
    create(Promise(customer_id=pk, made_on=today, pay_by=today + timedelta(7)) for pk in debtors[1::20])
    create(
        CutOff(customer_id=each.customer_id, supply_point_id=each.supply_point_id, cut_on=today)
        for each in Contract.objects.filter(customer__among=debtors[::10])
    )


def _counter(office: Office) -> None:
    contract, today = Contract.objects.earliest("pk"), office.today
    work = OneOff(contract.customer_id, contract.pk, "開栓作業費", 3_300, True, MADE_UP, str(uuid4()), at_once=False)
    enter_one_off(asked=work, today=today)
    Postponement.objects.create(
        reason=MADE_UP, due_from=today, due_to=today, months=1, decided_by=office.user, decided_on=today
    )


@transaction.atomic
def add_collecting(office: Office) -> None:
    for add in (_reminders, _debits, _transfers, _counter):
        add(office)
