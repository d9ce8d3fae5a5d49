"""Setting credits against debts. The caller provides the transaction, and has locked the customers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

from django.db.models import F, QuerySet

from billing.models import Invoice, OpenItem
from contracts.models import Customer
from payments.models import Allocation, Entry


@dataclass
class Side:
    """What is left of one credit or debt: an entry, or else an invoice's open item."""

    record: Entry | OpenItem
    left: int
    dated: date

    @property
    def entry_id(self) -> int | None:
        return self.record.pk if isinstance(self.record, Entry) else None

    @property
    def invoice_id(self) -> int | None:
        return self.record.pk if isinstance(self.record, OpenItem) else None


Key = tuple[int | None, int | None]


def lock_customers(customer_ids: Iterable[int]) -> None:
    list(Customer.objects.filter(pk__in=list(customer_ids)).order_by("pk").select_for_update(no_key=True).values("pk"))


def _open_sides(customer_ids: list[int]) -> dict[int, tuple[list[Side], list[Side]]]:
    sides: dict[int, tuple[list[Side], list[Side]]] = defaultdict(lambda: ([], []))
    for entry in Entry.objects.filter(customer__in=customer_ids).exclude(unapplied=0).order_by("pk"):
        sides[entry.customer_id][entry.unapplied < 0].append(Side(entry, abs(entry.unapplied), entry.paid_on))
    for item in OpenItem.objects.filter(customer__in=customer_ids).order_by("pk"):
        sides[item.customer_id][item.outstanding > 0].append(Side(item, abs(item.outstanding), item.due_on or date.min))
    return sides


def allocate(customer_ids: Iterable[int], *, meant_for: Mapping[Key, list[int]] | None = None) -> set[int]:
    """Each credit goes to the invoices that it was meant for, and then to the debts that fell due first.

    `meant_for` names invoices by a credit's (entry id, credit note id). Returns the ids of the invoices reached.
    """
    allocations: list[Allocation] = []
    touched: dict[int, Side] = {}

    def apply(credit: Side, debt: Side) -> None:
        if amount := min(credit.left, debt.left):
            credit.left, debt.left = credit.left - amount, debt.left - amount
            touched.update({id(credit): credit, id(debt): debt})
            allocations.append(
                Allocation(
                    from_entry_id=credit.entry_id,
                    from_note_id=credit.invoice_id,
                    to_entry_id=debt.entry_id,
                    to_invoice_id=debt.invoice_id,
                    amount=amount,
                )
            )

    for funds, debts in _open_sides(list(customer_ids)).values():
        funds.sort(key=lambda side: side.dated)
        debts.sort(key=lambda side: side.dated)
        by_invoice = {debt.invoice_id: debt for debt in debts}
        for credit in funds:
            named = credit.record.invoice_ids if isinstance(credit.record, Entry) else []
            for invoice_id in [*(meant_for or {}).get((credit.entry_id, credit.invoice_id), []), *named]:
                if invoice_id in by_invoice:
                    apply(credit, by_invoice[invoice_id])
        for credit in funds:
            for debt in debts:
                apply(credit, debt)
    Allocation.objects.bulk_create(allocations)
    _store(touched.values())
    return {allocation.to_invoice_id for allocation in allocations if allocation.to_invoice_id}


def _store(sides: Iterable[Side]) -> None:
    spent_entries: list[int] = []
    spent_items: list[int] = []
    for side in sides:
        record = side.record
        if not side.left:
            (spent_entries if isinstance(record, Entry) else spent_items).append(record.pk)
        elif isinstance(record, Entry):
            Entry.objects.filter(pk=record.pk).update(unapplied=side.left if record.amount > 0 else -side.left)
        else:
            OpenItem.objects.filter(pk=record.pk).update(
                outstanding=side.left if record.outstanding > 0 else -side.left
            )
    Entry.objects.filter(pk__in=spent_entries).update(unapplied=0)
    OpenItem.objects.filter(pk__in=spent_items).delete()


def _reopen(invoice: Invoice, amount: int) -> None:
    if not OpenItem.objects.filter(pk=invoice.pk).update(outstanding=F("outstanding") + amount):
        OpenItem.objects.create(
            invoice_id=invoice.pk, customer_id=invoice.customer_id, due_on=invoice.due_on, outstanding=amount
        )


def release(allocations: QuerySet[Allocation]) -> list[Allocation]:
    """Undo allocations, giving each side its yen back."""
    undone = list(
        allocations.select_related("from_note", "to_invoice").defer("from_note__content", "to_invoice__content")
    )
    for each in undone:
        for entry_id, invoice, amount in (
            (each.from_entry_id, each.from_note, -each.amount),
            (each.to_entry_id, each.to_invoice, each.amount),
        ):
            if invoice:
                _reopen(invoice, amount)
            elif entry_id:
                Entry.objects.filter(pk=entry_id).update(unapplied=F("unapplied") - amount)
    Allocation.objects.filter(pk__in=[each.pk for each in undone]).delete()
    return undone


def cancel_out(invoice: Invoice, credit_note: Invoice) -> None:
    """Close an invoice, freed of all allocations, with the credit note that cancels it."""
    if invoice.total:
        debt, credit = (invoice, credit_note) if invoice.total > 0 else (credit_note, invoice)
        Allocation.objects.create(from_note=credit, to_invoice=debt, amount=debt.total)
        OpenItem.objects.filter(pk__in=[invoice.pk, credit_note.pk]).delete()
