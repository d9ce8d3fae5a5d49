"""Setting credits against debts. The caller provides the transaction, and has locked the customers."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

from django.db import connection
from django.db.models import Max, QuerySet

from billing.models import Invoice, OpenItem
from billing.services.locking import lock_customers as lock_customers
from common.database.bulk import copy_records
from payments.models import Allocation, BillPart, Entry
from payments.selectors.bill_parts import bill_parts

# The entries whose date decides a late charge.
MONEY = (Entry.Kind.RECEIPT, Entry.Kind.BANK_FEE)


@dataclass
class Side:
    """What is left of one credit or debt: an entry, or else an invoice's open item."""

    record: Entry | OpenItem
    left: int
    dated: date
    # The parts of a corrected bill, each with its own deadline.
    terms: list[tuple[int, str]] = field(default_factory=list)

    def stages(self) -> list[tuple[date, int]]:
        """Each deadline, with the yen that may still be open after it."""
        if not self.terms:
            return [(self.dated, 0)]
        return [
            (date.fromisoformat(day), sum(later for later, _day in self.terms[position + 1 :]))
            for position, (_amount, day) in enumerate(self.terms)
        ]

    @property
    def named(self) -> list[int]:
        return self.record.invoice_ids if isinstance(self.record, Entry) else []

    @property
    def is_money(self) -> bool:
        return isinstance(self.record, Entry) and self.record.kind in MONEY

    @property
    def is_forgone(self) -> bool:
        return isinstance(self.record, Entry) and self.record.kind == Entry.Kind.FORGONE

    @property
    def entry_id(self) -> int | None:
        return self.record.pk if isinstance(self.record, Entry) else None

    @property
    def invoice_id(self) -> int | None:
        return self.record.pk if isinstance(self.record, OpenItem) else None


# A credit's (entry id, credit note id), of which one is None.
Key = tuple[int | None, int | None]


@dataclass
class _Account:
    """All that one customer has open."""

    funds: list[Side] = field(default_factory=list)
    debts: list[Side] = field(default_factory=list)


def _open_accounts(customer_ids: list[int]) -> list[_Account]:
    accounts: dict[int, _Account] = defaultdict(_Account)
    for entry in Entry.objects.filter(customer__in=customer_ids).exclude(unapplied=0).order_by("pk"):
        side = Side(entry, abs(entry.unapplied), entry.paid_on)
        if entry.unapplied < 0:
            accounts[entry.customer_id].debts.append(side)
        else:
            accounts[entry.customer_id].funds.append(side)
    items = OpenItem.objects.filter(customer__in=customer_ids).annotate(terms=bill_parts())
    for item in items.order_by("pk"):
        side = Side(item, abs(item.outstanding), item.due_on or date.min, item.terms)
        if item.outstanding > 0:
            accounts[item.customer_id].debts.append(side)
        else:
            accounts[item.customer_id].funds.append(side)
    return list(accounts.values())


def _by_deadline(debts: list[Side]) -> list[tuple[date, int, Side]]:
    return sorted(((*stage, debt) for debt in debts for stage in debt.stages()), key=lambda stage: stage[0])


def left_to_pay(customer_ids: Iterable[int], credit_to_come: Mapping[int, int]) -> Counter[int]:
    """By invoice, once each customer's credit has gone to the earliest deadlines, as `allocate` will give it."""
    left: Counter[int] = Counter()
    for account in _open_accounts(list(customer_ids)):
        credit = credit_to_come.get(account.debts[0].record.customer_id, 0) if account.debts else 0
        for _due_on, leave, debt in _by_deadline(account.debts):
            used = max(min(credit, debt.left - leave), 0)
            credit, debt.left = credit - used, debt.left - used
        left.update({debt.invoice_id: debt.left for debt in account.debts if debt.invoice_id})
    return left


def _replacements(invoice_ids: Iterable[int]) -> dict[int, int]:
    """The live bill for each of these that has been corrected."""
    periods = dict(Invoice.objects.filter(pk__in=list(invoice_ids), cancelled=True).values_list("pk", "period"))
    live = dict(Invoice.objects.bills().filter(period__in=periods.values()).values_list("period", "pk"))
    return {pk: live[period] for pk, period in periods.items() if period in live}


def allocate(
    customer_ids: Iterable[int],
    *,
    meant_for: Mapping[Key, list[int]] | None = None,
    carried: Mapping[Key, list[tuple[int, int]]] | None = None,
) -> set[int]:
    """Each credit goes to the invoices that it was meant for, and then to the debts that fell due first.

    Money takes its turn by date, so that receipts booked together pay what they would have paid one by one.
    `meant_for` names invoices by a credit's (entry id, credit note id), and `carried` does so with the most yen for
    each. Returns the ids of the invoices reached.
    """
    allocations: list[Allocation] = []
    touched: dict[int, Side] = {}

    def apply(credit: Side, debt: Side, leave: int = 0) -> None:
        if (amount := min(credit.left, debt.left - leave)) > 0:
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

    def carried_by(credit: Side) -> list[tuple[int, int]]:
        return (carried or {}).get((credit.entry_id, credit.invoice_id), [])

    def carry(credit: Side, debts: Mapping[int | None, Side]) -> None:
        for invoice_id, yen in carried_by(credit):
            if invoice_id in debts:
                apply(credit, debts[invoice_id], max(debts[invoice_id].left - yen, 0))

    accounts = _open_accounts(list(customer_ids))
    replaced = _replacements(pk for account in accounts for credit in account.funds for pk in credit.named)
    for account in accounts:
        funds, debts = account.funds, account.debts
        # The oldest credit goes first. On the same day, one that names invoices goes before one that does not.
        funds.sort(key=lambda side: (side.dated, not side.named))
        by_invoice = {debt.invoice_id: debt for debt in debts}
        stages = _by_deadline(debts)
        named = {id(credit): [replaced.get(pk, pk) for pk in credit.named] for credit in funds}
        # First, whatever does not wait its turn: reserved credits, and those that are not money and name invoices.
        # What was forgone goes before all else, since only money can be left over.
        for credit in sorted(funds, key=lambda side: not side.is_forgone):
            if not credit.is_money:
                carry(credit, by_invoice)
        for credit in funds:
            reserved = (meant_for or {}).get((credit.entry_id, credit.invoice_id), [])
            out_of_turn = reserved if credit.is_money else [*reserved, *named[id(credit)]]
            for invoice_id in out_of_turn:
                if invoice_id in by_invoice:
                    apply(credit, by_invoice[invoice_id])
        # Then each credit in turn pays the invoices that it names, and after them the earliest deadlines.
        # Money that is carried goes before credit notes, but not before earlier money, which was there in time.
        carried_until = max((each.dated for each in funds if each.is_money and carried_by(each)), default=date.min)
        for credit in sorted(funds, key=lambda side: not (side.is_money and side.dated <= carried_until)):
            if credit.is_money:
                carry(credit, by_invoice)
            for invoice_id in named[id(credit)]:
                if invoice_id in by_invoice:
                    apply(credit, by_invoice[invoice_id])
            for _due_on, leave, debt in stages:
                apply(credit, debt, leave)
    copy_records(allocations)
    _store(touched.values())
    return {allocation.to_invoice_id for allocation in allocations if allocation.to_invoice_id}


def _store(sides: Iterable[Side]) -> None:
    entries: dict[int, int] = {}
    items: dict[int, int] = {}
    for side in sides:
        record = side.record
        if isinstance(record, Entry):
            entries[record.pk] = side.left if record.amount > 0 else -side.left
        else:
            items[record.pk] = side.left if record.outstanding > 0 else -side.left
    _set_each(Entry, "unapplied", entries)
    _set_each(OpenItem, "outstanding", {pk: yen for pk, yen in items.items() if yen})
    OpenItem.objects.filter(pk__in=[pk for pk, yen in items.items() if not yen]).delete()


def _set_each(model: type[Entry | OpenItem], column: str, yen_by_id: dict[int, int]) -> None:
    """Set one column of many rows. `bulk_update` is too slow: it walks a CASE as long as the list for every row."""
    if yen_by_id:
        with connection.cursor() as cursor:
            cursor.execute(
                f"UPDATE {model._meta.db_table} SET {column} = new.yen "
                f"FROM unnest(%s::bigint[], %s::bigint[]) AS new (key, yen) WHERE {model._meta.pk.column} = new.key",
                [list(yen_by_id), list(yen_by_id.values())],
            )


def _reopen(yen_by_invoice: Counter[Invoice]) -> None:
    still_open = OpenItem.objects.filter(pk__in=[invoice.pk for invoice in yen_by_invoice])
    outstanding = dict(still_open.values_list("pk", "outstanding"))
    _set_each(
        OpenItem,
        "outstanding",
        {each.pk: outstanding[each.pk] + yen for each, yen in yen_by_invoice.items() if each.pk in outstanding},
    )
    if closed := {each: yen for each, yen in yen_by_invoice.items() if each.pk not in outstanding}:
        parts = BillPart.objects.filter(invoice__among=[each.pk for each in closed])
        days = dict(parts.values_list("invoice").annotate(Max("due_on")))
        OpenItem.objects.bulk_create(
            OpenItem(pk=each.pk, customer_id=each.customer_id, due_on=days.get(each.pk, each.due_on), outstanding=yen)
            for each, yen in closed.items()
        )


def release(allocations: QuerySet[Allocation]) -> list[Allocation]:
    """Undo allocations, giving each side its yen back."""
    undone = list(
        allocations.select_related("from_note", "to_invoice").defer("from_note__content", "to_invoice__content")
    )
    invoices: Counter[Invoice] = Counter()
    entries: Counter[int] = Counter()
    for each in undone:
        for entry_id, invoice, amount in (
            (each.from_entry_id, each.from_note, -each.amount),
            (each.to_entry_id, each.to_invoice, each.amount),
        ):
            if invoice:
                invoices[invoice] += amount
            elif entry_id:
                entries[entry_id] -= amount
    _reopen(invoices)
    unapplied = Entry.objects.filter(pk__in=list(entries)).values_list("pk", "unapplied")
    _set_each(Entry, "unapplied", {pk: yen + entries[pk] for pk, yen in unapplied})
    Allocation.objects.filter(pk__in=[each.pk for each in undone]).delete()
    return undone


def release_since(days: Mapping[int, date]) -> set[int]:
    """Free each customer's money from that day on, to be allocated again. Returns the ids of the invoices reopened."""
    if not days:
        return set()
    money = Allocation.objects.filter(
        from_entry__customer__in=list(days), from_entry__kind__in=MONEY, from_entry__paid_on__gte=min(days.values())
    )
    rows = money.values_list("pk", "from_entry__customer", "from_entry__paid_on")
    later = [pk for pk, customer_id, paid_on in rows if paid_on >= days[customer_id]]
    return {each.to_invoice_id for each in release(Allocation.objects.filter(pk__in=later)) if each.to_invoice_id}


def cancel_out(invoice: Invoice, credit_note: Invoice) -> None:
    """Close an invoice, freed of all allocations, with the credit note that cancels it."""
    if invoice.total:
        debt, credit = (invoice, credit_note) if invoice.total > 0 else (credit_note, invoice)
        Allocation.objects.create(from_note=credit, to_invoice=debt, amount=debt.total)
        OpenItem.objects.filter(pk__in=[invoice.pk, credit_note.pk]).delete()
