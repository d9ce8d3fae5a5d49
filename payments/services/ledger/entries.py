"""Booking and reversing entries. Every way in which money moves comes through `book`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import Max, Min, Q, Sum
from django.urls import reverse as url_of
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice, OpenItem, PendingCharge
from common import formatting
from common.approvals import (
    Figure,
    Preview,
    Request,
    Subject,
    close_overtaken,
    may_give_up_money,
    require_approver,
    trial,
)
from common.errors import Refusal, refusing
from common.models import User
from common.text import in_both_languages
from contracts.models import Customer
from contracts.services.customers import refuse_merged
from payments.models import Allocation, ClosedMonth, Entry
from payments.selectors.ledger import balance_of
from payments.services.ledger import bank_fees, notices
from payments.services.ledger.allocation import MONEY, Key, allocate, lock_customers, release, release_since
from payments.services.ledger.late_charges import invoice_former_holders, update_late_charges
from payments.services.ledger.matching import open_debts
from payments.services.ledger.replacements import Replacement, replace_in_ledger
from tariffs.text import Text

CUSTOMERS_AT_ONCE = 2000
_CONFLICTS = {
    "booked_once": _("This has already been booked."),
    "month_is_closed": _("That month is closed, and takes no more entries."),
}


def first_open_day(day: date) -> date:
    """`day` itself, unless its month is closed."""
    closed = ClosedMonth.objects.order_by("month").last()
    return max(day, (closed.month + 1).first_day) if closed else day


@transaction.atomic
def apply_credits(customer_ids: Iterable[int], *, meant_for: dict[Key, list[int]] | None = None) -> None:
    ids = sorted(set(customer_ids))
    lock_customers(ids)
    _apply_credits(ids, meant_for)


def _apply_credits(ids: list[int], meant_for: dict[Key, list[int]] | None = None) -> None:
    for start in range(0, len(ids), CUSTOMERS_AT_ONCE):
        batch = ids[start : start + CUSTOMERS_AT_ONCE]
        update_late_charges(allocate(batch, meant_for=_credit_written_off_invoices(batch) | (meant_for or {})))


def _credit_written_off_invoices(customer_ids: list[int]) -> dict[Key, list[int]]:
    """A credit note for an invoice that was written off lowers the write-off: nothing was paid to give back."""
    written_off = Allocation.objects.filter(from_entry__kind=Entry.Kind.WRITE_OFF, to_invoice__isnull=False)
    notes = OpenItem.objects.filter(customer__in=customer_ids, outstanding__lt=0)
    meant_for: dict[Key, list[int]] = {}
    for item in notes.filter(customer__in=written_off.values("from_entry__customer")).select_related("invoice"):
        own = written_off.filter(from_entry__customer=item.customer_id).select_related("from_entry")
        invoice_id = item.invoice.reduces_id
        if invoice_id and (found := list(own.filter(to_invoice=invoice_id))):
            owed = OpenItem.objects.filter(pk=invoice_id).values_list("outstanding", flat=True).first() or 0
            _lower_write_offs(found, -item.outstanding - owed, invoice_id, first_open_day(item.invoice.issued_on))
            meant_for[None, item.pk] = [invoice_id]
    return meant_for


def book(*, entries: Sequence[Entry], today: date, more_to_come: bool = False) -> Sequence[Entry]:
    """Save new entries, set them against their customers' invoices, and work out any late charge. All or nothing.

    Give each its `source` where it has one, so that it cannot be booked twice. `booked_on` defaults to `paid_on` or,
    if that month is closed, to the first open day. With `more_to_come` it issues nothing, and so leaves the invoice
    numbers free: the caller ends with `invoice_former_holders`.
    """
    open_day = first_open_day(date.min)
    for entry in entries:
        if entry.paid_on > today and entry.kind != Entry.Kind.OPENING:
            raise Refusal(_("The date is in the future."), field="paid_on")
        if entry.kind in (Entry.Kind.FORGONE, Entry.Kind.INTEREST):
            raise Refusal(_("Only an approved correction can forgo an undercharge or add interest."), field="kind")
        if not entry.amount:
            raise Refusal(_("The amount cannot be zero."), field="amount")
        entry.unapplied, entry.booked_on = entry.amount, entry.booked_on or max(entry.paid_on, open_day)
    with refusing(_CONFLICTS):
        lock_customers(entry.customer_id for entry in entries)
        for merged in Customer.objects.filter(pk__among=[e.customer_id for e in entries], merged_into__isnull=False):
            refuse_merged(merged)
        Entry.objects.bulk_create(entries, batch_size=2000)
        _allocate_by_date(entries, today)
        if not more_to_come:
            invoice_former_holders(today=today, customer_ids={entry.customer_id for entry in entries})
    return entries


def _allocate_by_date(entries: Sequence[Entry], today: date) -> None:
    """New money goes before any with a later date, so the order of entering it changes no amount."""
    money = sorted((entry for entry in entries if entry.kind in MONEY), key=lambda entry: entry.paid_on, reverse=True)
    earliest = {entry.customer_id: entry.paid_on for entry in money}
    reopened = release_since(earliest)
    before = notices.late_charges_of(earliest) if reopened and not may_give_up_money() else None
    _apply_credits(sorted({entry.customer_id for entry in entries}))
    update_late_charges(reopened)
    if before:
        notices.report_earlier_receipts(money, before=before, today=today)


def record_receipt(*, receipt: Entry, bank_fee: int = 0, today: date) -> Entry:
    """`bank_fee` is what the payer's bank took out on the way, which the utility bears."""
    if OpenItem.objects.filter(pk__in=receipt.invoice_ids).exclude(customer=receipt.customer_id).exists():
        raise Refusal(_("One of these invoices is another customer's."), field="invoice_ids")
    if bank_fee and receipt.method != Entry.Method.TRANSFER:
        raise Refusal(_("A bank fee is deducted only from a bank transfer."), field="bank_fee")
    receipt.kind = Entry.Kind.RECEIPT
    with transaction.atomic():
        request = ReceiptWithLoss.of(receipt, bank_fee)
        if may_give_up_money():
            close_overtaken(request, today=today)
        else:
            apply_credits([receipt.customer_id])
            if request.doubts():
                require_approver(request, today=today)
        book(entries=[receipt], today=today)
        if bank_fee:
            check_bank_fee(bank_fee, balance_after_receipt=balance_of(receipt.customer))
            book(entries=[fee_for(receipt, bank_fee)], today=today)
    return receipt


def check_bank_fee(bank_fee: int, *, balance_after_receipt: int) -> None:
    """A fee beyond what is owed would turn the utility's own expense into the customer's credit."""
    if bank_fee > (owed := max(balance_after_receipt, 0)):
        message = _("After this receipt only %(owed)s is owed, so the fee cannot be more than that.")
        raise Refusal(message % {"owed": formatting.yen(owed)}, field="bank_fee")


def fee_for(receipt: Entry, amount: int) -> Entry:
    """The entry for the fee deducted from a booked receipt. It is reversed with that receipt."""
    same = {name: getattr(receipt, name) for name in ("customer_id", "paid_on", "booked_on", "invoice_ids")}
    return Entry(kind=Entry.Kind.BANK_FEE, amount=amount, source=f"fee:{receipt.pk}", **same)


@transaction.atomic
def refund(*, customer: Customer, amount: int, method: str, paid_on: date, note: str, today: date) -> Entry:
    require_approver(Refund(customer.pk, amount, method, str(paid_on), note), today=today)
    apply_credits([customer.pk])
    if amount > (credit := max(-balance_of(customer), 0)):
        message = _("The customer is in credit by only %(credit)s.")
        raise Refusal(message % {"credit": formatting.yen(credit)}, field="amount")
    entry = Entry(customer=customer, kind=Entry.Kind.REFUND, amount=-amount, method=method, paid_on=paid_on, note=note)
    return book(entries=[entry], today=today)[0]


@transaction.atomic
def write_off(*, customer: Customer, amount: int, invoice_ids: list[int], note: str, today: date) -> Entry:
    require_approver(WriteOff(customer.pk, amount, invoice_ids, note), today=today)
    apply_credits([customer.pk])
    chosen = OpenItem.objects.filter(customer=customer, pk__in=invoice_ids).aggregate(yen=Sum("outstanding"))["yen"]
    if amount > (owed := max((chosen or 0) if invoice_ids else balance_of(customer), 0)):
        raise Refusal(_("Only %(owed)s is owed.") % {"owed": formatting.yen(owed)}, field="amount")
    entry = Entry(
        customer=customer, kind=Entry.Kind.WRITE_OFF, amount=amount, invoice_ids=invoice_ids, paid_on=today, note=note
    )
    return book(entries=[entry], today=today)[0]


def reverse(*, entry: Entry, note: str, today: date) -> Entry:
    """Cancel a wrong entry with its opposite, dated today. Later money pays as if it had never been entered."""
    with refusing(_CONFLICTS):
        lock_customers([entry.customer_id])
        if merged := Entry.objects.filter(pk=entry.pk).exclude(customer=entry.customer_id).first():
            return reverse(entry=merged, note=note, today=today)
        if entry.kind == Entry.Kind.REVERSAL or Entry.objects.filter(reverses=entry).exists():
            raise Refusal(_("This entry is a reversal, or has already been reversed."))
        if entry.kind == Entry.Kind.FORGONE:
            # The amount would be overdue at once, though no paper ever asked for it.
            raise Refusal(_("What was forgone is taken back only by correcting the bill back to what it was."))
        if entry.amount < 0 or entry.kind in (Entry.Kind.WRITE_OFF, Entry.Kind.INTEREST):
            require_approver(Reversal(entry.pk, note), today=today)
        paid_since = entry.taken.aggregate(day=Min("from_entry__paid_on"))["day"]
        reversal, reopened = _reverse(entry, note, today)
        for fee in Entry.objects.filter(source=f"fee:{entry.pk}", reversal=None):
            reopened |= _reverse(fee, note, today)[1]
        if day := entry.paid_on if entry.kind in MONEY else paid_since:
            reopened |= release_since({entry.customer_id: day})
        update_late_charges(reopened | allocate([entry.customer_id]))
        invoice_former_holders(today=today, customer_ids=[entry.customer_id])
    return reversal


def _reverse(entry: Entry, note: str, today: date) -> tuple[Entry, set[int]]:
    undone = release(Allocation.objects.filter(Q(from_entry=entry) | Q(to_entry=entry)))
    Entry.objects.filter(pk=entry.pk).update(unapplied=0)
    reversal = Entry.objects.create(
        customer_id=entry.customer_id,
        kind=Entry.Kind.REVERSAL,
        method=entry.method,
        amount=-entry.amount,
        unapplied=0,
        paid_on=today,
        booked_on=today,
        note=note,
        reverses=entry,
    )
    return reversal, {each.to_invoice_id for each in undone if each.to_invoice_id}


def carry_over(*, cancelled: Invoice, credit_note: Invoice, replacement: Invoice, today: date) -> None:
    """Move what was paid on a cancelled bill to the one that replaces it. The caller provides the transaction."""
    lock_customers([cancelled.customer_id])
    OpenItem.objects.filter(pk__in=[credit_note.pk, replacement.pk]).delete()
    one = Replacement(cancelled, credit_note, replacement, replacement.document.terms)
    _covered, reached = replace_in_ledger([one], today=today)
    update_late_charges(reached | {replacement.pk})


def _lower_write_offs(allocations: list[Allocation], surplus: int, invoice_id: int, today: date) -> None:
    """A write-off forgives a debt; it must not become money to pay back if the debt turns out `surplus` smaller."""
    shares: Counter[Entry] = Counter()
    for each in allocations:
        if each.from_entry and each.from_entry.kind == Entry.Kind.WRITE_OFF:
            shares[each.from_entry] += each.amount
    for entry, share in shares.items():
        if (cut := min(surplus, share)) <= 0:
            break
        surplus -= cut
        reopened = _reverse(entry, entry.note, today)[1] - {invoice_id}
        if rest := entry.amount - cut:
            Entry.objects.create(
                customer_id=entry.customer_id,
                kind=entry.kind,
                amount=rest,
                unapplied=rest,
                paid_on=today,
                booked_on=today,
                invoice_ids=[invoice_id, *sorted(reopened)],
                note=entry.note,
            )


def reversed_days(customer_ids: Iterable[int]) -> dict[int, date]:
    """By customer, the latest date on a receipt that has been reversed."""
    undone = Entry.objects.filter(customer__in=list(customer_ids), kind=Entry.Kind.RECEIPT, reversal__isnull=False)
    return dict(undone.values_list("customer").annotate(Max("paid_on")))


def _ledger_of(customer_id: int, key: str) -> Subject:
    return Subject(
        f"{customer_id}:{key}", str(Customer.objects.get(pk=customer_id)), url_of("ledger", args=[customer_id])
    )


def _describe(entry: Entry) -> Text:
    facts = {"kind": Entry.Kind(entry.kind).label, "yen": formatting.yen(abs(entry.amount)), "day": entry.paid_on}
    return in_both_languages(_("%(kind)s of %(yen)s, dated %(day)s."), **facts)


def fee_figure(customer: Customer, fee: int) -> Figure:
    """Asked once the receipt and its fee are booked."""
    owed = balance_of(customer)
    return Figure(in_both_languages(_("Balance after this receipt")), owed + fee, owed)


@dataclass
class ReceiptWithLoss(Request):
    """A receipt with a bank fee that is not a clerk's to book, or whose mark or date spares a late charge."""

    customer_id: int
    amount: int
    method: str
    paid_on: str
    invoice_ids: list[int]
    delayed_by_utility: bool
    note: str
    source: str
    bank_fee: int

    kind, label, always_needs_approver = "receipt", _("Receipt with a fee or a waiver"), True

    @classmethod
    def of(cls, receipt: Entry, bank_fee: int) -> "ReceiptWithLoss":
        names = ("customer_id", "amount", "method", "invoice_ids", "delayed_by_utility", "note", "source")
        return cls(paid_on=str(receipt.paid_on), bank_fee=bank_fee, **{name: getattr(receipt, name) for name in names})

    def _receipt(self, **changes: object) -> Entry:
        fields = {name: value for name, value in vars(self).items() if name != "bank_fee"}
        return Entry(**fields | {"paid_on": date.fromisoformat(self.paid_on)} | changes)

    def _day_replaced(self) -> date | None:
        """Reversing a late receipt and entering it again with an earlier date would waive its late charge."""
        paid_on, day = date.fromisoformat(self.paid_on), reversed_days([self.customer_id]).get(self.customer_id)
        if day is None or day <= paid_on:
            return None
        debts = open_debts([self.customer_id])[self.customer_id]
        return day if any(debt.surcharge(day) > debt.surcharge(paid_on) for debt in debts) else None

    def doubts(self) -> list[Text]:
        fee = bank_fees.doubt_about(
            self.bank_fee,
            customer_id=self.customer_id,
            amount=self.amount,
            paid_on=date.fromisoformat(self.paid_on),
            invoice_ids=self.invoice_ids,
        )
        doubts = [fee] if fee else []
        # These count even if no late charge would arise today: none does until the rest of the bill is paid.
        if self.delayed_by_utility:
            doubts.append(
                in_both_languages(_("It is marked as a debit that the utility delayed, so it bears no late charge."))
            )
        if day := self._day_replaced():
            message = _("A late receipt dated %(day)s was reversed, and this one has an earlier date.")
            doubts.append(in_both_languages(message, day=day))
        return doubts

    def _late_charges(self, today: date, **changes: object) -> int:
        charges = PendingCharge.objects.filter(owed_by=self.customer_id, late_for__isnull=False)
        with trial():
            before = sum(charges.values_list("amount", flat=True))
            record_receipt(receipt=self._receipt(**changes), bank_fee=self.bank_fee, today=today)
            return sum(charges.values_list("amount", flat=True)) - before

    def waivers(self, today: date) -> list[Figure]:
        if not ((day := self._day_replaced()) or self.delayed_by_utility):
            return []
        otherwise = self._late_charges(today, delayed_by_utility=False, paid_on=day or date.fromisoformat(self.paid_on))
        return [Figure(in_both_languages(_("Late charge")), otherwise, self._late_charges(today))]

    def subject(self) -> Subject:
        return _ledger_of(self.customer_id, f"{self.paid_on}:{self.amount}")

    def why(self) -> str:
        return self.note

    def preview(self, today: date) -> Preview:
        with trial():
            receipt = record_receipt(receipt=self._receipt(), bank_fee=self.bank_fee, today=today)
            figures = [fee_figure(receipt.customer, self.bank_fee)] if self.bank_fee else []
        return Preview((_describe(receipt), *self.doubts()), (*figures, *self.waivers(today)))

    def carry_out(self, user: User, today: date) -> Entry:
        return record_receipt(receipt=self._receipt(), bank_fee=self.bank_fee, today=today)


@dataclass
class Refund(Request):
    customer_id: int
    amount: int
    method: str
    paid_on: str
    note: str

    kind, label, always_needs_approver = "refund", _("Refund"), True

    def subject(self) -> Subject:
        return _ledger_of(self.customer_id, "refund")

    def why(self) -> str:
        return self.note

    def _book(self, today: date) -> Entry:
        customer, day = Customer.objects.get(pk=self.customer_id), date.fromisoformat(self.paid_on)
        return refund(
            customer=customer, amount=self.amount, method=self.method, paid_on=day, note=self.note, today=today
        )

    def preview(self, today: date) -> Preview:
        with trial():
            entry = self._book(today)
        return Preview((_describe(entry),), (Figure(in_both_languages(self.label), 0, -self.amount),))

    def carry_out(self, user: User, today: date) -> Entry:
        return self._book(today)


@dataclass
class WriteOff(Request):
    customer_id: int
    amount: int
    invoice_ids: list[int]
    note: str

    kind, label, always_needs_approver = "write_off", _("Write-off"), True

    def subject(self) -> Subject:
        return _ledger_of(self.customer_id, "write-off")

    def why(self) -> str:
        return self.note

    def _book(self, today: date) -> Entry:
        customer = Customer.objects.get(pk=self.customer_id)
        return write_off(
            customer=customer, amount=self.amount, invoice_ids=self.invoice_ids, note=self.note, today=today
        )

    def preview(self, today: date) -> Preview:
        with trial():
            owed = balance_of(self._book(today).customer)
        return Preview((), (Figure(in_both_languages(_("Balance")), owed + self.amount, owed),))

    def carry_out(self, user: User, today: date) -> Entry:
        return self._book(today)


@dataclass
class Reversal(Request):
    """Of an entry that the customer owes, or of one that only an approver can make."""

    entry_id: int
    note: str

    kind, label, always_needs_approver = "reversal", _("Reversal of a ledger entry"), True

    def subject(self) -> Subject:
        entry = Entry.objects.get(pk=self.entry_id)
        return Subject(str(entry.pk), f"{entry.customer}: {entry}", entry.get_absolute_url())

    def why(self) -> str:
        return self.note

    def preview(self, today: date) -> Preview:
        entry = Entry.objects.get(pk=self.entry_id)
        with trial():
            before = balance_of(entry.customer)
            reverse(entry=entry, note=self.note, today=today)
            figure = Figure(in_both_languages(_("Balance")), before, balance_of(entry.customer))
        return Preview((in_both_languages(_("To be reversed: %(entry)s"), entry=_describe(entry)),), (figure,))

    def carry_out(self, user: User, today: date) -> Entry:
        return reverse(entry=Entry.objects.get(pk=self.entry_id), note=self.note, today=today)
