"""The steps that `bench.operating` times. Each takes a folder for its files, and returns how many items it did."""

from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

from django.core.management import call_command
from django.db import connection, transaction
from django.db.models import Max

from billing.models import Invoice, OpenItem
from common.database.timeouts import limited, request_limits, task_limits
from common.encryption import keys
from common.imports.importing import batches
from common.jobs import scheduling
from common.models import User
from contracts.models import Customer, PaymentMethod
from payments.models import BankJob, DebitBatch, DebitItem, Mandate, PaymentSettings
from payments.models.reminders import Stage
from payments.selectors.reminders import due_for
from payments.services.banks import bank_jobs
from payments.services.ledger import reminders
from tariffs.deadlines import working_day_from

CLERK = "operating-clerk"
# One debit in this many fails, and its customer is reminded.
FAILING = 20
_ACCOUNT = {"bank_code": "9999", "bank_name": "ｶｸｳ", "branch_code": "001", "branch_name": "ﾎﾝﾃﾝ"}
_RESULT, _AMOUNT = 111, slice(80, 90)

# The month was billed with every way of paying, so that its own figures are those of a mixed book.
_AS_IF_ISSUED_FOR_DEBIT = """
UPDATE billing_invoice SET content = jsonb_set(content, '{payment,method}', to_jsonb(%(debit)s::text))
WHERE id IN (SELECT invoice_id FROM billing_openitem) AND content #>> '{payment,method}' <> %(debit)s
"""


@transaction.atomic
def put_everyone_on_debit() -> None:
    """Straight into the tables, like the rest of the book."""
    User.objects.create_user(CLERK, role="clerk")
    PaymentSettings(originator_code="9" * 10, originator_name="ﾐﾎﾝｶﾞｽ(ｶ", account_number="0" * 7, **_ACCOUNT).save()
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")  # No trigger fires.
        cursor.execute(_AS_IF_ISSUED_FOR_DEBIT, {"debit": PaymentMethod.DEBIT.value})
    Customer.objects.exclude(payment_method=PaymentMethod.DEBIT).update(payment_method=PaymentMethod.DEBIT)
    for some in batches(Customer.objects.order_by("pk").values_list("pk", flat=True)):
        Mandate.objects.bulk_create(
            Mandate(
                customer_id=pk,
                state=Mandate.State.ACTIVE,
                account_number=f"{pk:07d}",
                holder=f"ｶ)ｶｸｳﾀﾞｲ{pk}ｺｳｷﾞﾖｳ",
                **_ACCOUNT,
            )
            for pk in some
        )


def _work(today: date) -> None:
    """What a worker does with a large file, under a worker's time limits."""
    with limited(task_limits()):
        scheduling.run_to_end(name=bank_jobs.JOB, today=today)
    if stopped := BankJob.objects.exclude(state=BankJob.State.DONE).first():
        raise RuntimeError(stopped.problem)


def _request_debits(_folder: Path) -> int:
    today = Invoice.objects.latest("pk").issued_on
    debit_on = working_day_from(today + timedelta(10), ())
    with limited(request_limits()):
        bank_jobs.start_request(debit_on=debit_on, user=User.objects.get(username=CLERK), today=today)
    _work(today)
    return DebitItem.objects.count()


def _answer(request: bytes) -> bytes:
    """The bank's result file."""
    header, *records, trailer, end = request.splitlines()
    records[::FAILING] = [each[:_RESULT] + b"1" + each[_RESULT + 1 :] for each in records[::FAILING]]
    trailer = trailer[:19]
    for code in b"01":
        amounts = [int(each[_AMOUNT]) for each in records if each[_RESULT] == code]
        trailer += b"%06d%012d" % (len(amounts), sum(amounts))
    return b"\r\n".join((header, *records, trailer.ljust(len(header)), end))


def _book_debits(_folder: Path) -> int:
    batch, clerk = DebitBatch.objects.get(), User.objects.get(username=CLERK)
    today, content = batch.debit_on + timedelta(3), _answer(bytes(batch.content))
    with limited(request_limits()):
        bank_jobs.start_import(kind=BankJob.Kind.RESULTS, name="result.txt", content=content, user=clerk, today=today)
    _work(today)
    return DebitItem.objects.exclude(result="").count()


def _remind(_folder: Path) -> int:
    """As a clerk does: a batch at a time, each chosen, recorded and printed."""
    today, sent = OpenItem.objects.aggregate(day=Max("due_on"))["day"] + timedelta(14), 0
    with limited(request_limits()):
        while due := due_for(Stage.FIRST, today, reminders.LARGEST_BATCH):
            ids = [each.customer.pk for each in due]
            reminders.print_file(reminders.send_reminders(stage=Stage.FIRST, customer_ids=ids, today=today))
            sent += len(ids)
    return sent


def _verify(_folder: Path) -> int:
    call_command("verify")
    return Invoice.objects.count()


def _back_up(folder: Path) -> int:
    (folder / "key").write_text(keys.current_key().printed)
    call_command("backup", folder / "backup")
    return Invoice.objects.count()


def _restore(folder: Path) -> int:
    call_command("restore", folder / "backup", key_file=[folder / "key"])
    return Invoice.objects.count()


STEPS: dict[str, Callable[[Path], int]] = {
    "debit_request": _request_debits,
    "debit_results": _book_debits,
    "reminders": _remind,
    "verify": _verify,
    "backup": _back_up,
    "restore": _restore,
}
