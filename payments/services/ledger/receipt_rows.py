"""Sorting the rows of a receipts file into those imported before, those that wait for a clerk, and the new ones."""

from collections import Counter, defaultdict
from hashlib import sha256
from typing import NamedTuple

from payments.models import BankRecord, Entry
from payments.selectors.doubts import Lookalikes, standing_receipts


class ReceiptRow(NamedTuple):
    """`identity` is the customer, day, amount and invoice. `method` is empty if the row does not give one."""

    number: int
    identity: str
    method: str
    receipt: Entry


class Held(NamedTuple):
    row: ReceiptRow
    record: BankRecord
    lookalike: Entry


class ReceiptsFile:
    """Rows that are alike in every column count separately within a file, and once across files."""

    def __init__(self) -> None:
        self._seen: Counter[str] = Counter()
        # The sources of the entries that this file's own rows account for.
        self._own: set[str] = set()

    def _fingerprint(self, row: ReceiptRow) -> str:
        facts = f"{row.identity}|{row.method}|{row.receipt.note}"
        self._seen[facts] += 1
        return sha256(f"{facts}|{self._seen[facts]}".encode()).hexdigest()

    def _claim(self, row: ReceiptRow, imported: list[Entry]) -> bool:
        for entry in imported:
            if entry.source not in self._own and entry.note == row.receipt.note and row.method in ("", entry.method):
                self._own.add(entry.source)
                return True
        return False

    def _is_repeat(self, receipt: Entry, other: Entry) -> bool:
        """Files give the true day, so two of them report different payments if their days differ."""
        is_from_file = other.source.startswith("file:")
        return other.source not in self._own and (not is_from_file or other.paid_on == receipt.paid_on)

    def sort(self, rows: list[ReceiptRow]) -> tuple[list[ReceiptRow], list[Held]]:
        """The rows to book, each with its source, and those to hold. The caller saves both."""
        customer_ids, days = {row.receipt.customer_id for row in rows}, {row.receipt.paid_on for row in rows}
        imported = defaultdict(list)
        for entry in Entry.objects.filter(customer__in=customer_ids, paid_on__in=days, source__startswith="file:"):
            imported[entry.source.rpartition(":")[0]].append(entry)
        fingerprints = {self._fingerprint(row): row for row in rows}
        held_before = set(BankRecord.objects.filter(identity__in=fingerprints).values_list("identity", flat=True))
        unknown = {
            fingerprint: row
            for fingerprint, row in fingerprints.items()
            if fingerprint not in held_before and not self._claim(row, imported[row.identity])
        }
        entered = Lookalikes(standing_receipts(), customer_ids, days)
        new, held = [], []
        for fingerprint, row in unknown.items():
            receipt = row.receipt
            alike = entered.of([receipt.customer_id], receipt.paid_on, receipt.amount)
            if lookalike := next((each for each in alike if self._is_repeat(receipt, each)), None):
                held.append(Held(row, _waiting_record(receipt, fingerprint), lookalike))
            else:
                imported[row.identity].append(receipt)
                receipt.source = f"{row.identity}:{len(imported[row.identity])}"
                self._own.add(receipt.source)
                new.append(row)
        return new, held


def _waiting_record(receipt: Entry, identity: str) -> BankRecord:
    return BankRecord(
        identity=identity,
        origin=BankRecord.Origin.RECEIPTS,
        state=BankRecord.State.DOUBTFUL,
        doubt=BankRecord.Doubt.ENTERED,
        method=receipt.method,
        paid_on=receipt.paid_on,
        amount=receipt.amount,
        payer_name=receipt.customer.name[:48],
        invoice_id=receipt.invoice_ids[0] if receipt.invoice_ids else None,
        suggestions=[receipt.customer_id],
        note=receipt.note,
    )
