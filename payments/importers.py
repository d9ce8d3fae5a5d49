import pickle
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from tempfile import TemporaryFile
from typing import Any

from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.services.locking import lock_customers
from common import formatting
from common.accounts.roles import ENTER_BILLING
from common.approvals import Figure
from common.errors import Refusal
from common.imports.importing import Importer, Outcome, batches, register
from common.tables import FileColumn, Row, cells, units
from common.tables.checks import between, fitting
from common.text import in_both_languages
from contracts.importers.references import CUSTOMER, customers_of
from contracts.models import Customer
from payments.forms.ledger import LARGEST_AMOUNT
from payments.models import BankRecord, Entry
from payments.selectors.credit import balances_of
from payments.selectors.doubts import already_entered, far_above
from payments.services.ledger.entries import ReceiptWithLoss, book, first_open_day, reversed_days
from payments.services.ledger.late_charges import invoice_former_holders
from payments.services.ledger.receipt_rows import ReceiptRow, ReceiptsFile

METHODS = {
    **dict.fromkeys(("transfer", "振込", "銀行振込"), Entry.Method.TRANSFER.value),
    **dict.fromkeys(("slip", "払込票", "払込書", "コンビニ"), Entry.Method.SLIP.value),
    **dict.fromkeys(("debit", "口座振替"), Entry.Method.DEBIT.value),
    **dict.fromkeys(("cash", "現金"), Entry.Method.CASH.value),
}
NOTE = FileColumn("note", "備考", fitting(Entry, "note"), aliases=("摘要",), required=False, joint=" ", is_remark=True)

RECEIPT_COLUMNS = (
    CUSTOMER,
    FileColumn("paid_on", "入金日", cells.day_of_moment, aliases=("入金日時",), example="2026-12-10"),
    FileColumn(
        "amount", "入金額", between(1, LARGEST_AMOUNT), aliases=("金額", "入金金額"), example="1158955", unit=units.YEN
    ),
    FileColumn("method", "支払方法", cells.choice(METHODS), aliases=("入金方法",), required=False, example="払込票"),
    FileColumn(
        "invoice",
        "請求書番号",
        between(1, LARGEST_AMOUNT, lambda raw: cells.integer(cells.code(raw).lstrip("0") or "0")),
        aliases=("請求番号",),
        required=False,
    ),
    NOTE,
)
BALANCE_COLUMNS = (
    CUSTOMER,
    FileColumn("due_on", "支払期限日", cells.day, aliases=("期限日",), example="2026-11-09"),
    FileColumn(
        "amount",
        "未収額",
        between(-LARGEST_AMOUNT, LARGEST_AMOUNT, cells.signed_integer),
        aliases=("残高",),
        example="1158955",
        unit=units.YEN,
    ),
    NOTE,
)

Build = Callable[[Customer, dict[str, Any]], Entry]


def _report_earlier_dates(receipts: list[Entry], outcome: Outcome) -> None:
    """As for a typed receipt, a date before that of a reversed one may waive a late charge."""
    days = reversed_days(receipt.customer_id for receipt in receipts)
    for receipt in (each for each in receipts if each.paid_on < days.get(each.customer_id, each.paid_on)):
        for figure in ReceiptWithLoss.of(receipt, 0).waivers(outcome.today):
            message = _("Late charge of %(customer)s: the receipt of %(day)s is dated before one that was reversed")
            label = in_both_languages(message, customer=str(receipt.customer), day=receipt.paid_on)
            outcome.losses.add(figure._replace(label=label))


def _locked_batches(rows: Iterable[Row], today: date) -> Iterator[list[Row]]:
    """The file is read to its end first, since its customers must be locked together. What it issues comes last."""
    customer_ids: set[int] = set()
    with TemporaryFile() as spool:
        for some in batches(rows):
            customer_ids.update(each.survivor.pk for each in customers_of(some).values())
            pickle.dump(some, spool)
        lock_customers(customer_ids)
        end = spool.tell()
        spool.seek(0)
        while spool.tell() < end:
            yield pickle.load(spool)
    invoice_former_holders(today=today, customer_ids=customer_ids)


def _entries_of(rows: list[Row], outcome: Outcome, build: Build) -> Iterator[tuple[Row, str, Entry]]:
    """Each good row, with what identifies it and its entry."""
    customers = customers_of(rows)
    for row in rows:
        try:
            if row.values["customer"] not in customers:
                raise Refusal(_("No customer has this number."), field="customer")
            named = customers[row.values["customer"]]
            entry = build(named.survivor, row.values)
        except Refusal as refusal:
            outcome.refuse(row.number, refusal)
            continue
        entry.note = row.values["note"] or ""
        # By the customer that the row names, so that a file is still known after a merge.
        identity = f"file:{entry.kind}:{named.pk}:{entry.paid_on}:{entry.amount}:{row.values.get('invoice') or ''}"
        yield row, identity, entry


def _book_balances(rows: list[Row], outcome: Outcome, build: Build, seen: Counter[str]) -> list[Entry]:
    """Rows that are alike count separately within a file, and once across files."""
    entries = []
    for _row, identity, entry in _entries_of(rows, outcome, build):
        seen[identity] += 1
        entry.source = f"{identity}:{seen[identity]}"
        entries.append(entry)
    known = set(
        Entry.objects.filter(source__in=[e.source for e in entries]).exclude(source="").values_list("source", flat=True)
    )
    new = [entry for entry in entries if entry.amount and entry.source not in known]
    outcome.saved, outcome.already_there = outcome.saved + len(new), outcome.already_there + len(entries) - len(new)
    book(entries=new, today=outcome.today, more_to_come=True)
    return new


def _receipt_builder(rows: list[Row], outcome: Outcome) -> Build:
    named = Invoice.objects.filter(number__in={row.values["invoice"] for row in rows})
    invoices = {(number, customer_id): pk for pk, number, customer_id in named.values_list("pk", "number", "customer")}

    def build(customer: Customer, values: dict[str, Any]) -> Entry:
        if values["paid_on"] > outcome.today:
            raise Refusal(_("The date is in the future."), field="paid_on")
        if values["invoice"] and (values["invoice"], customer.pk) not in invoices:
            raise Refusal(_("This customer has no invoice with this number."), field="invoice")
        return Entry(
            customer=customer,
            kind=Entry.Kind.RECEIPT,
            method=values["method"] or customer.payment_method,
            amount=values["amount"],
            paid_on=values["paid_on"],
            invoice_ids=[invoices[values["invoice"], customer.pk]] if values["invoice"] else [],
        )

    return build


def _question_amounts(rows: list[ReceiptRow], outcome: Outcome) -> None:
    balances = balances_of({row.receipt.customer_id for row in rows})
    for row in rows:
        for warning in far_above(row.receipt.amount, balances[row.receipt.customer_id]):
            outcome.warn(row.number, "amount", warning)
        balances[row.receipt.customer_id] -= row.receipt.amount


def save_receipts(rows: Iterable[Row], outcome: Outcome) -> None:
    file, open_day, in_closed_months = ReceiptsFile(), first_open_day(date.min), 0
    for some in _locked_batches(rows, outcome.today):
        built = _entries_of(some, outcome, _receipt_builder(some, outcome))
        good = [ReceiptRow(row.number, identity, row.values["method"] or "", entry) for row, identity, entry in built]
        new, held = file.sort(good)
        outcome.saved += len(new) + len(held)
        outcome.already_there += len(good) - len(new) - len(held)
        waits = _("This row is not booked, but waits for a clerk under Incoming transfers.")
        for each in held:
            outcome.warn(each.row.number, "amount", f"{already_entered(each.lookalike)} {waits}")
        _question_amounts(new, outcome)
        in_closed_months += sum(row.receipt.paid_on < open_day for row in new)
        _report_earlier_dates([row.receipt for row in (*new, *(each.row for each in held))], outcome)
        book(entries=[row.receipt for row in new], today=outcome.today, more_to_come=True)
        BankRecord.objects.bulk_create([each.record for each in held])
    if in_closed_months:
        message = _("Receipts dated in a closed month: %(count)s. They keep their dates, and are booked on %(day)s.")
        outcome.warn(None, "paid_on", message % {"count": f"{in_closed_months:,}", "day": formatting.day(open_day)})
    if outcome.already_there:
        message = _("Rows that an earlier file had in every column are skipped. Give a second payment its own note.")
        outcome.warn(None, "note", str(message))


def save_balances(rows: Iterable[Row], outcome: Outcome) -> None:
    """A credit gives up money, unless the utility is still moving in and it cancels no debt of an earlier file."""
    is_live, last_entry = Invoice.objects.exists(), Entry.objects.order_by("pk").last()
    earlier_debts = Entry.objects.filter(
        pk__lte=last_entry.pk if last_entry else 0, amount__lt=0, reverses=None, reversal=None
    )

    def build(customer: Customer, values: dict[str, Any]) -> Entry:
        dates = {"paid_on": values["due_on"], "booked_on": outcome.today}
        return Entry(customer=customer, kind=Entry.Kind.OPENING, amount=-values["amount"], **dates)

    seen: Counter[str] = Counter()
    for some in _locked_batches(rows, outcome.today):
        in_credit = [entry for entry in _book_balances(some, outcome, build, seen) if entry.amount > 0]
        in_debt = set(
            earlier_debts.filter(customer__in=[each.customer_id for each in in_credit]).values_list(
                "customer", flat=True
            )
        )
        for entry in in_credit:
            if is_live or entry.customer_id in in_debt:
                label = in_both_languages(_("Opening credit for %(customer)s"), customer=str(entry.customer))
                outcome.losses.add(Figure(label, 0, -entry.amount))


register(
    Importer(
        "balances",
        _("Import open balances"),
        _("What each customer still owes, by due date; credit is negative. It bears no late charge here."),
        BALANCE_COLUMNS,
        ENTER_BILLING,
        save_balances,
        "ageing",
        order=40,
    )
)
register(
    Importer(
        "receipts",
        _("Import receipts"),
        _("Payments reported by a collection agent or the counter. The bank's own files have their own pages."),
        RECEIPT_COLUMNS,
        ENTER_BILLING,
        save_receipts,
        "entries",
        order=90,
    )
)
