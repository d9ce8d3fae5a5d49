"""Moving the ledger from cancelled invoices to those that replace them. The caller has locked the customers."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from billing.domain.document import Term
from billing.models import Invoice, OpenItem
from common.database.bulk import copy_records
from payments.models import Allocation, BillPart, Entry
from payments.selectors.forgone import forgone_on
from payments.services.ledger.allocation import Key, allocate, release

# Entries that forgive a debt. They shrink with it, and never become money to pay back.
GIVEN_UP = (Entry.Kind.WRITE_OFF, Entry.Kind.FORGONE)


class Replacement(NamedTuple):
    """`new` needs its id, but need not be stored before the transaction ends. `terms` are its deadlines."""

    old: Invoice | None
    credit_note: Invoice | None
    new: Invoice | None
    terms: Sequence[Term] = ()


class Covered(NamedTuple):
    """What the old invoice had had: payments and credit, and what was forgiven and still is."""

    paid: int = 0
    given_up: int = 0


def replace_in_ledger(
    replacements: Sequence[Replacement], *, booked: Sequence[Entry] = (), today: date
) -> tuple[dict[int, Covered], set[int]]:
    """Each new invoice takes its old one's payments first, and then each customer's surplus is netted.

    It makes the entries `booked`. Returns what each old invoice had had, under its own id and that of the same
    customer's new one, and the invoices that money reached.
    """
    old_ids = [each.old.pk for each in replacements if each.old]
    forgone, undone = forgone_on(old_ids), defaultdict(list)
    for allocation in release(Allocation.objects.filter(Q(to_invoice__among=old_ids) | Q(from_note__among=old_ids))):
        undone[allocation.to_invoice_id].append(allocation)
    OpenItem.objects.filter(pk__among=old_ids).delete()
    copy_records([each for replacement in replacements for each in _cancelling(replacement)])
    new = [each.new for each in replacements if each.new and each.new.total]
    copy_records(
        [OpenItem(invoice_id=n.pk, customer_id=n.customer_id, due_on=n.due_on, outstanding=n.total) for n in new]
    )
    copy_records([part for each in replacements for part in _parts(each)])

    entry_ids = {each.from_entry_id for allocations in undone.values() for each in allocations}
    forgiving = Entry.objects.filter(pk__among=list(entry_ids - {None}), kind__in=GIVEN_UP).in_bulk()
    carried: dict[Key, list[tuple[int, int]]] = defaultdict(list)
    covered: dict[int, Covered] = defaultdict(Covered)
    cuts: Counter[int] = Counter()
    forgone_from: dict[int, list[int]] = {}
    for old, _note, replacement, _terms in replacements:
        stays = replacement if old and replacement and old.customer_id == replacement.customer_id else None
        had = undone[old.pk] if old else []
        paid = sum(each.amount for each in had if each.from_entry_id not in forgiving)
        kept = {each.entry_id: each.kept(stays.total if stays else 0) for each in forgone[old.pk]} if old else {}
        for entry_id, yen in kept.items():
            cuts[entry_id] = forgiving[entry_id].amount - yen
            if stays and yen:
                carried[entry_id, None], forgone_from[entry_id] = [(stays.pk, yen)], [stays.pk]
        room = given_up_room = max(stays.total - sum(kept.values()) - paid, 0) if stays else 0
        for each in (each for each in had if each.from_entry_id not in kept):
            amount = each.amount
            if each.from_entry_id and each.from_entry_id in forgiving:
                amount = min(amount, room)
                room -= amount
                cuts[each.from_entry_id] += each.amount - amount
            if stays:
                carried[each.from_entry_id, each.from_note_id].append((stays.pk, amount))
        for invoice in filter(None, (old, stays)):
            covered[invoice.pk] = Covered(paid, given_up_room - room + sum(kept.values()))
    reached = {pk for pk in undone if pk}
    for pk, cut in cuts.items():
        if cut:
            rest, reopened = shrink(forgiving[pk], cut, today, forgone_from.get(pk, []))
            reached |= {invoice_id for invoice_id, _yen in reopened}
            if rest:
                carried[rest.pk, None] = [*carried.pop((pk, None), []), *reopened]
    Entry.objects.bulk_create(booked)
    customers = {invoice.customer_id for each in replacements for invoice in (each.old, each.new) if invoice}
    return covered, reached | allocate(customers, carried=carried)


def shrink(entry: Entry, cut: int, today: date, invoice_ids: list[int]) -> tuple[Entry | None, list[tuple[int, int]]]:
    """Reverse it, and book it again `cut` smaller. Also returns the invoices that it had covered, with their yen."""
    undone = release(Allocation.objects.filter(from_entry=entry))
    Entry.objects.filter(pk=entry.pk).update(unapplied=0)
    same = {"customer_id": entry.customer_id, "paid_on": today, "booked_on": today, "note": entry.note}
    Entry.objects.create(kind=Entry.Kind.REVERSAL, amount=-entry.amount, unapplied=0, reverses=entry, **same)
    left = entry.amount - cut
    rest = Entry(kind=entry.kind, amount=left, unapplied=left, invoice_ids=invoice_ids, **same) if left else None
    if rest:
        rest.save()
    return rest, [(each.to_invoice_id, each.amount) for each in undone if each.to_invoice_id]


def _cancelling(replacement: Replacement) -> Iterator[Allocation]:
    """The credit note closes the invoice that it cancels, and nothing else."""
    old, note = replacement.old, replacement.credit_note
    if old and note and old.total:
        debt, credit = (old, note) if old.total > 0 else (note, old)
        yield Allocation(from_note_id=credit.pk, to_invoice_id=debt.pk, amount=debt.total)


def _parts(replacement: Replacement) -> Iterator[BillPart]:
    """Whatever the bill carries beside its gas charge belongs to the first part."""
    bill, terms, later = replacement.new, replacement.terms, 0
    if bill is None or len(terms) < 2:
        return
    for term in reversed(terms[1:]):
        yield BillPart(invoice_id=bill.pk, due_on=term.due_on, amount=term.amount, later=later)
        later += term.amount
    yield BillPart(invoice_id=bill.pk, due_on=terms[0].due_on, amount=bill.total - later, later=later)
