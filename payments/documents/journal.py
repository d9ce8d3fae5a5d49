"""A month's journal, summed by day. Each row is one debit and its credit. Like the accounts, it is in Japanese."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Count, Q, Sum
from django.db.models.functions import Coalesce
from django.utils import translation

from billing.models import Invoice
from common.tables.writing import csv_chunks
from contracts.selectors.catalog import Catalog
from payments.models import Entry, PaymentSettings
from payments.models.accounts import INTEREST_PAID
from payments.selectors.accounts import entries_of, forgone_sales, sales_by
from tariffs.months import Month

HEADINGS = ("日付", "借方勘定科目", "借方金額", "貸方勘定科目", "貸方金額", "摘要")


class Posting(NamedTuple):
    day: date
    debit: str
    credit: str
    amount: int
    description: str

    def positive(self) -> "Posting":
        return self if self.amount > 0 else self._replace(debit=self.credit, credit=self.debit, amount=-self.amount)


def _sales(month: Month, accounts: PaymentSettings) -> Iterator[Posting]:
    names = dict(Catalog().tariff_choices())
    invoiced = sales_by(month, "issued_on", "tariff_version__code", "kind")
    groups = [
        *((day, code, Invoice.Kind(kind).label, sales) for (day, code, kind), sales in invoiced.items()),
        *((day, code, Entry.Kind.FORGONE.label, sales) for (day, code), sales in forgone_sales(month).items()),
    ]
    for day, code, label, sales in groups:
        description = f"{label} {names.get(code, code)} {sales.count}件"
        yield Posting(day, accounts.receivable_account, accounts.sales_account, sales.net, description)
        yield Posting(day, accounts.receivable_account, accounts.tax_account, sales.tax, description)
        yield Posting(day, accounts.receivable_account, accounts.interest_account, sales.untaxed, description)


def _other_account(accounts: PaymentSettings, kind: str, method: str) -> str:
    money = accounts.cash_account if method == Entry.Method.CASH else accounts.bank_account
    return {
        Entry.Kind.RECEIPT: money,
        Entry.Kind.REFUND: money,
        Entry.Kind.BANK_FEE: accounts.fee_account,
        Entry.Kind.WRITE_OFF: accounts.write_off_account,
        Entry.Kind.INTEREST: accounts.refund_interest_account or INTEREST_PAID,
        Entry.Kind.OPENING: accounts.opening_account,
    }[Entry.Kind(kind)]


def entry_postings(month: Month, accounts: PaymentSettings) -> Iterator[tuple[str, Posting]]:
    """Each with the kind of its entries."""
    # A reversal goes to the accounts of the entry that it reverses; its amount already has the other sign.
    entries = entries_of(month).annotate(nature=Coalesce("reverses__kind", "kind"), lowers=Q(amount__gt=0))
    # What is forgone is among the sales.
    entries = entries.exclude(nature=Entry.Kind.FORGONE)
    groups = ("booked_on", "kind", "nature", "method", "lowers")
    rows = entries.values_list(*groups).annotate(Count("pk"), Sum("amount")).order_by(*groups)
    for day, kind, nature, method, _lowers, count, amount in rows:
        words = [str(Entry.Kind(nature).label)]
        if method:
            words.append(str(Entry.Method(method).label))
        if kind != nature:
            words.append(str(Entry.Kind(kind).label))
        words.append(f"{count}件")
        description = " ".join(words)
        debit = _other_account(accounts, nature, method)
        yield nature, Posting(day, debit, accounts.receivable_account, amount, description)


def postings(month: Month) -> list[Posting]:
    accounts = PaymentSettings.current()
    with translation.override("ja"):
        found = [*_sales(month, accounts), *(posting for _kind, posting in entry_postings(month, accounts))]
    return sorted((posting.positive() for posting in found if posting.amount), key=lambda posting: posting.day)


def journal_csv(month: Month) -> bytes:
    rows = ((each.day, each.debit, each.amount, each.credit, each.amount, each.description) for each in postings(month))
    return b"".join(csv_chunks(HEADINGS, rows))
