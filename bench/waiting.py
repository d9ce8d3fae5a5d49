"""How long one customer's receipt takes alone, and during each kind of long work on the others."""

import io
import multiprocessing
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, islice

from django.db import connections, transaction

from bench import book, workers
from bench.book import FIRST_MONTH
from billing.models import BillRun, FeedstockFigure, OpenItem
from billing.services import runs
from common.imports.importing import IMPORTERS, batches, run_import
from common.models import User
from contracts.models import Customer
from contracts.services.customers import save_customer
from corrections.models import Correction
from corrections.services.corrections import approve_correction, request_correction
from corrections.services.mistakes import WrongFacts
from payments.models import BankRecord, Entry
from payments.services.banks import bank_jobs, transfers
from payments.services.ledger import entries

TODAY, NEXT_MONTH = FIRST_MONTH.day(25), FIRST_MONTH + 1
ROWS_A_CUSTOMER, RECEIPTS_ALONE, SECONDS_BETWEEN = 2, 40, 0.05
BYSTANDERS = 1000


def _bystanders() -> Iterator[Customer]:
    """They have no contract, so no work reaches them, and a debt for each receipt to be set against.

    They take turns, since a receipt sets all of its customer's money of that day against the debts again.
    """
    customers = [
        save_customer(customer=Customer(name="架空商店", kana="カクウショウテン")) for _each in range(BYSTANDERS)
    ]
    debts = [Entry(customer=each, kind=Entry.Kind.OPENING, amount=-(10**9), paid_on=TODAY) for each in customers]
    entries.book(entries=debts, today=TODAY)
    return cycle(customers)


def _receipt_ms(customer: Customer) -> float:
    time.sleep(SECONDS_BETWEEN)
    receipt = Entry(customer=customer, amount=1000, method=Entry.Method.CASH, paid_on=TODAY)
    began = time.perf_counter()
    entries.record_receipt(receipt=receipt, today=TODAY)
    return (time.perf_counter() - began) * 1000


def _times_during(work: Callable[[], object], customers: Iterator[Customer]) -> list[float]:
    """The work gets a process of its own, as it has in an installation."""
    connections.close_all()
    process = multiprocessing.get_context("fork").Process(target=work)
    process.start()
    times = [_receipt_ms(next(customers))]
    while process.is_alive():
        times.append(_receipt_ms(next(customers)))
    if process.exitcode:
        raise RuntimeError("The work beside the receipts failed.")
    return times


def _import_receipts(*, keep: bool) -> None:
    numbers = list(OpenItem.objects.order_by("customer").values_list("customer__number", flat=True))
    rows = enumerate(islice(cycle(numbers), ROWS_A_CUSTOMER * len(numbers)))
    lines = "".join(f"{number},{TODAY},{1 + place // len(numbers)}\n" for place, number in rows)
    file = io.BytesIO(f"お客さま番号,入金日,入金額\n{lines}".encode())
    if problems := run_import(IMPORTERS["receipts"], file, user=None, today=TODAY, keep=keep)["problems"]:
        raise RuntimeError(problems[0])


def _book_transfers() -> None:
    """Everyone pays what is left, and it is booked in parts, as a bank job does it."""
    same = {"origin": BankRecord.Origin.NOTICE, "state": BankRecord.State.DOUBTFUL, "paid_on": str(TODAY)}
    rows = [
        same | {"identity": f"bench:{pk}", "payer_name": "ｶｸｳ", "amount": yen, "suggestions": [customer_id]}
        for pk, customer_id, yen in OpenItem.objects.values_list("pk", "customer", "outstanding")
    ]
    for part in batches(rows, bank_jobs.RECORDS_AT_ONCE):
        with transaction.atomic():
            if not transfers.book_transfers(part, today=TODAY)[BankRecord.State.BOOKED]:
                raise RuntimeError("No transfer was booked.")


def _preview_correction() -> None:
    figure = FeedstockFigure.objects.get(fuel="lng", month=FIRST_MONTH - 3)
    lower = {"thousand_yen": (figure.thousand_yen or 0) * 9 // 10}
    mistake = WrongFacts([{"record": f"feedstock-figures/{figure.pk}/", "set": lower}])
    clerk = User.objects.create_user("waiting-clerk", role="clerk")
    _correct(lambda: request_correction(mistake=mistake, reason="転記誤り", user=clerk, today=TODAY))


def _issue_correction() -> None:
    approver = User.objects.create_user("waiting-approver", role="approver")
    _correct(lambda: approve_correction(correction=Correction.objects.get(), user=approver, today=TODAY))


def _correct(start: Callable[[], object]) -> None:
    workers.seconds_until(start, lambda: not Correction.objects.get().is_working)


def _run(start: Callable[[], object]) -> None:
    workers.seconds_until(start, lambda: not BillRun.objects.get(month=NEXT_MONTH).is_working)


def _issue_run() -> None:
    run = BillRun.objects.get(month=NEXT_MONTH)
    _run(lambda: runs.issue_run(run=run, reviewed_round=run.round, actor="approver", today=NEXT_MONTH.day(15)))


def receipts_during_long_work() -> dict[str, dict[str, float]]:
    """It needs the first month billed and nothing after it, and workers on the default queue."""
    customers = _bystanders()
    times = {"alone": [_receipt_ms(each) for each in islice(customers, RECEIPTS_ALONE)]}
    works: dict[str, Callable[[], object]] = {
        "import_preview": partial(_import_receipts, keep=False),
        "import_saving": partial(_import_receipts, keep=True),
        "bank_file": _book_transfers,
        "correction_preview": _preview_correction,
        "correction_issue": _issue_correction,
    }
    times |= {name: _times_during(work, customers) for name, work in works.items()}
    book.read_month(NEXT_MONTH)
    _run(lambda: runs.start_run(month=NEXT_MONTH, reading_group="", actor="clerk"))
    times["run_issue"] = _times_during(_issue_run, customers)
    alone = statistics.median(times["alone"])
    return {
        f"receipt_{name}": {
            "receipts": len(each),
            "median_ms": round(statistics.median(each), 1),
            "slowest_ms": round(max(each), 1),
            "ratio": round(statistics.median(each) / alone, 2),
        }
        for name, each in times.items()
    }
