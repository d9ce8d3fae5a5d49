"""Importing the bank's transfers: what is certain is booked, and the rest waits for a clerk."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.selectors.covers import paid_by_slips
from billing.services.locking import lock_customers
from common import formatting
from common.approvals import Preview, Request, Subject, require_approver, trial
from common.database.numbering import draw_numbers
from common.errors import Refusal
from common.imports import capped
from common.models import User
from common.text import in_both_languages
from contracts.models import Customer
from payments.domain.zengin.records import error_at
from payments.domain.zengin.transfers import read_transfers
from payments.models import BankRecord, Entry, PayerAlias, PaymentSettings
from payments.models.banks import FROM_BANK
from payments.selectors.doubts import Lookalikes, lookalikes_of, unconfirmed_receipts
from payments.selectors.ledger import balance_of
from payments.services.banks.overlaps import STORED, likeness, new_records
from payments.services.ledger import bank_fees, matching
from payments.services.ledger.entries import (
    apply_credits,
    book,
    check_bank_fee,
    fee_figure,
    fee_for,
    first_open_day,
    reverse,
)
from tariffs.text import Text

State, Doubt = BankRecord.State, BankRecord.Doubt
_CHECKED = (*STORED, "state", "doubt", "suggestions")
# How an entry's source begins.
_SOURCES: dict[str, str] = {BankRecord.Origin.AGENCY: "agency", BankRecord.Origin.RECEIPTS: "file"}
_CANCELLED_NOTE = "銀行による振込の取消"


class ImportedTransfers(NamedTuple):
    booked: int = 0
    doubtful: int = 0
    cancelled: int = 0
    repeated: int = 0


def lock_records() -> None:
    """Let one import or decision run at a time. Drawing no numbers just locks the counter's row."""
    draw_numbers("transfers", 0)


def waiting_transfers() -> QuerySet[BankRecord]:
    reversed_entries = Entry.objects.filter(reverses__isnull=False).values("reverses")
    undone = BankRecord.objects.filter(state__in=(State.BOOKED, State.SAME), entry__in=reversed_entries).values("pk")
    # With OR, every record would be read.
    return BankRecord.objects.filter(pk__in=BankRecord.objects.filter(state=State.DOUBTFUL).values("pk").union(undone))


def undo(record: BankRecord, note: str, today: date) -> None:
    """The bank or agency has taken this payment back."""
    if record.entry and not hasattr(record.entry, "reversal"):
        reverse(entry=record.entry, note=note, today=today)
    record.state = State.CANCELLED
    if record.pk:
        record.save(update_fields=["state"])


def _cancel(cancellation: BankRecord, original: BankRecord, today: date) -> None:
    for record in (cancellation, original):
        undo(record, _CANCELLED_NOTE, today)


def _cancellable() -> QuerySet[BankRecord]:
    return BankRecord.objects.filter(origin__in=FROM_BANK, is_cancellation=False).exclude(state=State.CANCELLED)


def _apply_cancellations(new: list[BankRecord], today: date) -> None:
    """A cancellation that came before its transfer is tried again with every file."""
    earlier = BankRecord.objects.filter(state=State.DOUBTFUL, doubt=Doubt.ORIGINAL)
    cancellations = [*earlier, *(record for record in new if record.doubt == Doubt.ORIGINAL)]
    stored = _cancellable().filter(
        paid_on__in={each.paid_on for each in cancellations}, amount__in={each.amount for each in cancellations}
    )
    originals = defaultdict(list)
    for record in [*stored.select_related("entry__reversal").order_by("pk"), *new]:
        if not record.is_cancellation:
            originals[likeness(record)].append(record)
    if paid := [each.entry.customer_id for one in cancellations for each in originals[likeness(one)] if each.entry]:
        # A small file is booked in this same transaction.
        lock_customers([*paid, *(pk for record in new for pk in record.suggestions)])
    for cancellation in cancellations:
        if alike := originals[likeness(cancellation)]:
            same_reference = [each for each in alike if each.reference == cancellation.reference]
            original = (same_reference or alike)[-1]
            alike.remove(original)
            _cancel(cancellation, original, today)


def _entry_ids(count: int) -> list[int]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s)",
            [Entry._meta.db_table, count],
        )
        return [pk for (pk,) in cursor.fetchall()]


def book_matches(matches: Sequence[tuple[BankRecord, matching.Match]], today: date) -> None:
    """A fee names its receipt, so the ids are drawn first: both can then close their invoices in one pass."""
    entries, open_day = [], first_open_day(date.min)
    for (record, match), pk in zip(matches, _entry_ids(len(matches)), strict=True):
        receipt = Entry(
            pk=pk,
            customer_id=match.customer_id,
            kind=Entry.Kind.RECEIPT,
            method=record.method,
            amount=record.amount,
            paid_on=record.paid_on,
            booked_on=max(record.paid_on, open_day),
            invoice_ids=match.invoice_ids,
            note=record.payer_name if record.is_from_bank else record.note,
            source=f"{_SOURCES.get(record.origin, 'transfer')}:{record.identity}:{record.entry_id or 0}",
        )
        entries += [receipt, fee_for(receipt, match.fee)] if match.fee else [receipt]
        record.entry_id = pk
        record.state = State.BOOKED
        record.doubt = ""
    book(entries=entries, today=today)


def _find_payers(records: list[BankRecord]) -> None:
    if not records:
        return
    payers = matching.Payers()
    for record in records:
        record.suggestions, is_safe = payers.find(record)
        if not is_safe:
            record.doubt = record.doubt or Doubt.SEVERAL


def _match(records: list[BankRecord]) -> list[tuple[BankRecord, matching.Match]]:
    customer_ids = {pk for record in records for pk in record.suggestions}
    apply_credits(customer_ids)
    debts = matching.open_debts(customer_ids)
    fees = PaymentSettings.current().bank_fees
    matches = []
    with_a_fee = bank_fees.invoices_with_a_fee(customer_ids)
    entered = Lookalikes(unconfirmed_receipts(), customer_ids, {each.paid_on for each in records})
    for record in (each for each in records if not each.doubt):
        if entered.of(record.suggestions, record.paid_on, record.amount, fees):
            record.doubt = Doubt.ENTERED
            continue
        outcome = matching.decide(record, record.suggestions, debts, fees)
        if isinstance(outcome, matching.Match) and outcome.fee and with_a_fee.intersection(outcome.invoice_ids):
            outcome = Doubt.AMOUNT
        if isinstance(outcome, matching.Match):
            owed = debts[outcome.customer_id]
            owed[:] = [debt for debt in owed if debt.invoice_id not in outcome.invoice_ids]
            matches.append((record, outcome))
        else:
            record.doubt = outcome
    return matches


def check_transfers(*, content: bytes, today: date) -> tuple[list[dict[str, Any]], Counter[str]]:
    """Refuse the file, or give the records to book, oldest first and fit for JSON, and counts of the others.

    What needs the whole file is settled here: repeats, payers, and which transfer a cancellation undoes.
    """
    transfers = capped.call(lambda: read_transfers(content), size=len(content))
    for transfer in transfers:
        if transfer.paid_on > today:
            raise error_at(transfer.number, _("The date is in the future. Its year must be of the Reiwa era."))
    lock_records()
    records = new_records(transfers)
    _find_payers([each for each in records if not each.is_cancellation])
    _apply_cancellations(records, today)
    # A pair that cancels out is stored now, both or neither: half of one could be booked when the file is read again.
    cancelled = BankRecord.objects.bulk_create([each for each in records if each.state == State.CANCELLED], 2000)
    rest = sorted((each for each in records if each.state != State.CANCELLED), key=lambda each: each.paid_on)
    rows = [{name: getattr(each, name) for name in _CHECKED} | {"paid_on": str(each.paid_on)} for each in rest]
    return rows, Counter(cancelled=len(cancelled), repeated=len(transfers) - len(records))


def book_transfers(rows: Sequence[dict[str, Any]], *, today: date) -> Counter[str]:
    """Match and store some or all of what `check_transfers` gave. The caller provides the transaction."""
    lock_records()
    records = [BankRecord(**row | {"paid_on": date.fromisoformat(row["paid_on"])}) for row in rows]
    book_matches(_match([each for each in records if not each.is_cancellation]), today)
    BankRecord.objects.bulk_create(records, batch_size=2000)
    return Counter(str(record.state) for record in records)


@transaction.atomic
def import_transfers(*, content: bytes, today: date) -> ImportedTransfers:
    rows, counts = check_transfers(content=content, today=today)
    return ImportedTransfers(**counts + book_transfers(rows, today=today))


def _lock_undecided(record: BankRecord) -> BankRecord:
    """The record as it is now, if it is still undecided. A name learned from a reversed match is forgotten."""
    lock_records()
    record = BankRecord.objects.get(pk=record.pk)
    if not record.can_be_matched:
        raise Refusal(_("This transfer has already been dealt with."))
    if record.entry and record.is_reversed:
        PayerAlias.objects.filter(name_key=matching.payer_key(record), customer=record.entry.customer_id).delete()
    return record


def _match_by_hand(record: BankRecord, customer_id: int, fee: int) -> tuple[matching.Match, Text | None]:
    """The match with the customer that a clerk chose, and the reason, if any, why an approver must decide its fee."""
    fitting = matching.explain(record, customer_id, matching.open_debts([customer_id])[customer_id], [fee])
    ids = fitting.invoice_ids if fitting else []
    if record.invoice and record.invoice.customer_id == customer_id:
        ids = paid_by_slips([record.invoice.pk])[record.invoice.pk]
    doubt = bank_fees.doubt_about(
        fee, customer_id=customer_id, amount=record.amount, paid_on=record.paid_on, invoice_ids=ids
    )
    return matching.Match(customer_id, ids, fee), doubt


@dataclass
class TransferWithFee(Request):
    record_id: int
    customer_id: int
    bank_fee: int
    remember: bool

    kind, label = "transfer_fee", gettext_lazy("Bank fee on a transfer")

    def _records(self) -> tuple[BankRecord, Customer]:
        return BankRecord.objects.get(pk=self.record_id), Customer.objects.get(pk=self.customer_id)

    def subject(self) -> Subject:
        record, customer = self._records()
        return Subject(str(record.pk), str(customer), record.get_absolute_url())

    def preview(self, today: date) -> Preview:
        record, customer = self._records()
        _unused_match, doubt = _match_by_hand(record, customer.pk, self.bank_fee)
        with trial():
            assign(record=record, customer=customer, bank_fee=self.bank_fee, today=today)
            figure = fee_figure(customer, self.bank_fee)
        facts = {"yen": formatting.yen(record.amount), "payer": record.payer_name, "day": record.paid_on}
        transfer = in_both_languages(gettext_lazy("Transfer of %(yen)s from %(payer)s, dated %(day)s."), **facts)
        return Preview((transfer, doubt) if doubt else (transfer,), (figure,))

    def carry_out(self, user: User, today: date) -> None:
        record, customer = self._records()
        assign(record=record, customer=customer, bank_fee=self.bank_fee, remember=self.remember, today=today)


@transaction.atomic
def assign(*, record: BankRecord, customer: Customer, bank_fee: int = 0, remember: bool = False, today: date) -> None:
    record = _lock_undecided(record)
    if record.is_cancellation:
        raise Refusal(_("A cancellation cannot be booked as a receipt."))
    if bank_fee and record.method != Entry.Method.TRANSFER:
        raise Refusal(_("A bank fee is deducted only from a bank transfer."), field="bank_fee")
    apply_credits([customer.pk])
    check_bank_fee(bank_fee, balance_after_receipt=balance_of(customer) - record.amount)
    match, doubt = _match_by_hand(record, customer.pk, bank_fee)
    if doubt:
        require_approver(TransferWithFee(record.pk, customer.pk, bank_fee, remember), today=today)
    book_matches([(record, match)], today)
    record.note = ""
    record.save()
    if remember and record.is_from_bank and (key := matching.payer_key(record)):
        PayerAlias.objects.get_or_create(name_key=key, customer=customer)


@transaction.atomic
def ignore(*, record: BankRecord, note: str) -> None:
    record = _lock_undecided(record)
    if record.state == State.SAME:
        record.entry = None
    record.state, record.note = State.IGNORED, note
    record.save()


@transaction.atomic
def mark_as_entered(*, record: BankRecord, receipt: Entry | None) -> None:
    """Book nothing: the money is in the ledger as `receipt` or, with none, through an earlier file.

    The record then stands for that receipt, which a cancellation reverses and no other record is taken for.
    """
    record = _lock_undecided(record)
    if receipt is None and record.doubt != Doubt.REPEAT:
        raise Refusal(_("Choose the receipt that this is."))
    if receipt and (record.is_cancellation or receipt not in lookalikes_of(record, [receipt.customer_id], ())):
        raise Refusal(_("That receipt has another amount or day, has been reversed, or belongs to another payment."))
    record.state, record.note, record.entry = State.SAME, "", None
    # A row of a receipts file leaves the receipt free for the bank's own record of it.
    if receipt and record.origin != BankRecord.Origin.RECEIPTS:
        BankRecord.objects.filter(entry=receipt).update(entry=None, state=State.SAME)
        record.entry = receipt
    record.save()


def originals_for(cancellation: BankRecord) -> QuerySet[BankRecord]:
    return _cancellable().filter(amount=cancellation.amount, payer_name=cancellation.payer_name).order_by("-paid_on")


@transaction.atomic
def cancel(*, cancellation: BankRecord, original: BankRecord, today: date) -> None:
    cancellation = _lock_undecided(cancellation)
    if not (cancellation.is_cancellation and (current := originals_for(cancellation).filter(pk=original.pk).first())):
        raise Refusal(_("This transfer has already been dealt with."))
    _cancel(cancellation, current, today)
