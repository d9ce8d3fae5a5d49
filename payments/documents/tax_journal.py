"""The journal as accounting packages take it: amounts include their tax, and each side has a tax class."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.utils import translation
from django.utils.translation import gettext as _

from billing.domain.content import percent
from billing.models import Invoice
from common.errors import Refusal
from common.tables.escaping import escape
from common.tables.writing import csv_chunks
from contracts.selectors.catalog import Catalog
from payments.documents.journal import HEADINGS, entry_postings
from payments.models import Entry, PaymentSettings
from payments.selectors.accounts import entries_of, invoiced_by_rate
from payments.selectors.forgone import forgone_among
from tariffs.deadlines import included_tax, statutory_tax_rate
from tariffs.months import Month

SALE, RETURN, PURCHASE, OUTSIDE = "課税売上込{}%", "課税売返込{}%", "課対仕入込{}%", "対象外"
TAX_HEADINGS = ("借方税区分", "借方税額", "貸方税区分", "貸方税額")
YAYOI_ENCODING, YAYOI_ONE_ROW, YAYOI_DESCRIPTION_BYTES = "cp932", "2000", 64


class Side(NamedTuple):
    account: str
    tax_class: str = OUTSIDE
    tax: int = 0


class TaxedPosting(NamedTuple):
    day: date
    debit: Side
    credit: Side
    amount: int
    description: str

    def positive(self) -> "TaxedPosting":
        if self.amount > 0:
            return self
        debit, credit = (side._replace(tax=-side.tax) for side in (self.credit, self.debit))
        return self._replace(debit=debit, credit=credit, amount=-self.amount)


def _sales(month: Month, accounts: PaymentSettings) -> Iterator[TaxedPosting]:
    names, receivable = dict(Catalog().tariff_choices()), Side(accounts.receivable_account)
    for each in invoiced_by_rate(month):
        income = Side(accounts.interest_account)
        if each.percent is not None:
            tax_class = RETURN if each.kind == Invoice.Kind.CREDIT else SALE
            income = Side(accounts.sales_account, tax_class.format(each.percent), each.tax)
        description = (
            f"{Invoice.Kind(each.kind).label} {each.records}件 {names.get(each.tariff_code, each.tariff_code)}"
        )
        yield TaxedPosting(each.day, receivable, income, each.total, description)
    forgone = defaultdict(list)
    for sale in forgone_among(entries_of(month)):
        forgone[sale.day, sale.tariff_code, sale.percent].append(sale)
    for (day, code, rate), sales in sorted(forgone.items()):
        given_up = Side(accounts.sales_account, RETURN.format(rate), sum(sale.tax for sale in sales))
        description = f"{Entry.Kind.FORGONE.label} {len(sales)}件 {names.get(code, code)}"
        yield TaxedPosting(day, given_up, receivable, sum(sale.yen for sale in sales), description)


def _entries(month: Month, accounts: PaymentSettings) -> Iterator[TaxedPosting]:
    for kind, each in entry_postings(month, accounts):
        debit = Side(each.debit)
        if kind == Entry.Kind.BANK_FEE:
            rate = statutory_tax_rate(each.day)
            debit = Side(each.debit, PURCHASE.format(percent(rate)), included_tax(each.amount, rate))
        yield TaxedPosting(each.day, debit, Side(each.credit), each.amount, each.description)


def taxed_postings(month: Month) -> list[TaxedPosting]:
    accounts = PaymentSettings.current()
    with translation.override("ja"):
        found = [*_sales(month, accounts), *_entries(month, accounts)]
    return sorted((posting.positive() for posting in found if posting.amount), key=lambda posting: posting.day)


def tax_journal_csv(month: Month) -> bytes:
    """The plain journal's columns, and then each side's class and the tax in its amount."""
    rows = (
        (day, debit.account, yen, credit.account, yen, text, debit.tax_class, debit.tax, credit.tax_class, credit.tax)
        for day, debit, credit, yen, text in taxed_postings(month)
    )
    return b"".join(csv_chunks((*HEADINGS, *TAX_HEADINGS), rows))


def yayoi_csv(month: Month) -> bytes:
    """弥生会計's import layout: 25 columns and no heading."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\r\n")
    for each in taxed_postings(month):
        slip = (YAYOI_ONE_ROW, "", "", f"{each.day:%Y/%m/%d}")
        sides = (*_yayoi_side(each.debit, each.amount), *_yayoi_side(each.credit, each.amount))
        writer.writerow((*slip, *sides, _yayoi_description(each.description), "", "", 0, "", "", 0, 0, "no"))
    return buffer.getvalue().encode(YAYOI_ENCODING)


def _yayoi_side(side: Side, amount: int) -> tuple[str | int, ...]:
    """With no sub-account or department. An account is found by its name, so that is never altered to fit."""
    try:
        side.account.encode(YAYOI_ENCODING)
    except UnicodeEncodeError as error:
        message = _("The account %(name)s has a character that Shift_JIS lacks. Rename it under Payment settings.")
        raise Refusal(message % {"name": side.account}) from error
    return escape(side.account), "", "", side.tax_class, amount, side.tax


def _yayoi_description(text: str) -> str:
    encoded = " ".join(text.split()).encode(YAYOI_ENCODING, "replace")
    # Decoding drops the half of a character that the cut may leave.
    return encoded[:YAYOI_DESCRIPTION_BYTES].decode(YAYOI_ENCODING, "ignore")
